import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { Credentials } from "../../src/fetch/identity/credentials.ts";
import { seedsInMemory } from "../../src/fetch/identity/typed-seeds.ts";
import { crawled, scratch, scratchFile, sitewalk } from "../support/run.js";
import { hub, moved, page, serve } from "../support/server.js";

const SECRET = "s3cr3t-value";
const WAYS = [
  ["--header", (url) => [url, "-H", `X-Key: ${SECRET}`], "x-key", SECRET],
  [
    "--cookies",
    (url) => [url, "--cookies", scratchFile("c.txt", `127.0.0.1\tFALSE\t/\tFALSE\t0\tk\t${SECRET}`)],
    "cookie",
    `k=${SECRET}`,
  ],
  ["credentials", (url) => [url.replace("//", `//me:${SECRET}@`)], "authorization", `Basic ${btoa(`me:${SECRET}`)}`],
];

function everythingIn(folder) {
  const files = fs.readdirSync(folder, { recursive: true }).map((name) => path.join(folder, name));
  return files.map((file) => (fs.statSync(file).isFile() ? fs.readFileSync(file, "latin1") : "")).join();
}

test.each(WAYS)(
  "%s go to the seed's host alone, and into no file or output",
  async (_name, wordsFor, header, value) => {
    const other = await serve(hub(0)); // The same address, and another port.
    const site = await serve({
      "/": { headers: { "set-cookie": "own=1; Path=/own" }, body: page("", "/out", "/gone") },
      "/out": moved(other.url()),
    });
    const out = scratch();
    const run = await sitewalk([
      ...wordsFor(site.url()),
      "-o",
      out,
      "--delay",
      0,
      "--scope",
      "any",
      "-v",
      "--json",
      "--log-dir",
      out,
    ]);
    expect(site.log.map(({ headers }) => headers[header])).toEqual(Array(4).fill(value));
    expect(other.log.map(({ headers }) => headers[header])).toEqual([undefined, undefined]);
    const written = everythingIn(out) + run.stdout + run.stderr + (await sitewalk(["export", out, "--all"])).stdout;
    expect(written).not.toContain(SECRET);
    expect(written).not.toContain(value);
    expect(written).toContain("/gone");
  },
);

test.each(WAYS)("a resume that lacks the %s says so before it fetches", async (name, wordsFor) => {
  const site = await serve(hub(3));
  const common = ["-o", scratch(), "--delay", 0];
  await sitewalk([...wordsFor(site.url()), ...common, "--limit", 1]);
  const refused = await sitewalk([site.url(), ...common, "--limit", 2]);
  expect([refused.code, refused.stderr, site.log.length]).toEqual([2, expect.stringContaining(name), 2]);
  expect((await sitewalk([...wordsFor(site.url()), ...common, "--limit", 2])).code).toBe(0);
  expect((await sitewalk([site.url(), ...common, "--limit", 3, "--without-secrets"])).code).toBe(0);
  expect(site.targets()).toHaveLength(3);
});

test("a host that the seed redirects to is crawled without them", async () => {
  const other = await serve(hub(1), { address: "127.0.0.2" });
  await crawled({ "/": moved(other.url()) }, { header: { Authorization: SECRET } });
  expect(other.log.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined, undefined]);
});

test("what was given for https is not sent over http, nor to another port", () => {
  const credentials = new Credentials({ key: SECRET }, seedsInMemory(["https://a.test/"]), () => null);
  const sent = ["https://a.test/x", "http://a.test/x", "https://a.test:8443/", "https://www.a.test/"].map(
    (url) => credentials.headersFor(url).key,
  );
  expect(sent).toEqual([SECRET, undefined, undefined, undefined]);
});

test("the site's own cookies survive a resume, in a file for its owner alone", async () => {
  const routes = {
    ...hub(1),
    "/": { headers: { "set-cookie": ["a=1", "b=2; Path=/other", "c=3; Max-Age=0"] }, body: hub(1)["/"] },
  };
  const { site, out } = await crawled(routes, { limit: 1 });
  expect(fs.statSync(path.join(out, "cookies.db")).mode & 0o777).toBe(0o600);
  await crawled(site, { out, limit: 2 });
  expect(site.log.at(-1)).toMatchObject({ target: "/0", headers: { cookie: "a=1" } });
});

test("a site that names a new cookie on every page is sent no more than a browser would send", async () => {
  const { site } = await crawled(
    ({ target }) => ({ headers: { "set-cookie": `c${target.slice(1)}=1` }, body: hub(200)[target] }),
    { concurrency: 1 },
  );
  expect(site.log.at(-1).headers.cookie.split("; ")).toHaveLength(180);
});
