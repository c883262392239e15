import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { crawled, scratch, scratchFile, sitewalk, start, until } from "../support/run.js";
import { hub, moved, page, serve, served } from "../support/server.js";

const json = (value, headers) => served("application/json", JSON.stringify(value), headers);
const isAt = (target, { url }) => new URL(url).pathname === target;

describe("onRequest", () => {
  test("changes headers, which are sent and never stored", async () => {
    const onRequest = async ({ headers }) => {
      await sleep(1);
      Object.assign(headers, { "X-Token": "s3cr3t-ä", "user-agent": "mine" });
      delete headers.accept;
    };
    const { site, out } = await crawled(hub(2), { onRequest });
    const sent = site.log.map(({ headers }) => ({
      token: headers["x-token"],
      agent: headers["user-agent"],
      accept: headers.accept,
    }));
    expect(sent).toEqual(Array(4).fill({ token: Buffer.from("s3cr3t-ä").toString("latin1"), agent: "mine" }));
    const files = fs.readdirSync(out, { recursive: true }).map((name) => path.join(out, name));
    for (const file of files.filter((name) => fs.statSync(name).isFile()))
      expect(fs.readFileSync(file, "latin1")).not.toContain("s3cr3t");
  });

  test("skips a URL until a later run lets it through, and cannot skip robots.txt", async () => {
    const routes = { ...hub(3), "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /2") };
    const { site, out, record, summary } = await crawled(routes, {
      onRequest: (request) => !/(1|txt)$/.test(request.url),
    });
    expect(record("/1")).toMatchObject({ state: "skipped", reason: "excluded", rule: "refused by the onRequest hook" });
    expect({ targets: site.targets(), fetched: summary.fetched }).toEqual({ targets: ["/", "/0"], fetched: 2 });
    await crawled(site, { out, onRequest() {} });
    expect(site.targets()).toEqual(["/", "/0", "/1"]);
  });

  test("cannot shorten the delay by taking its time", async () => {
    let count = 0;
    const sentAt = [];
    const onRequest = () => sleep(count++ % 2 === 0 ? 80 : 0).then(() => void sentAt.push(performance.now()));
    await crawled(hub(4), { delay: 0.05, onRequest });
    expect(Math.min(...sentAt.slice(1).map((at, index) => at - sentAt[index]))).toBeGreaterThanOrEqual(50);
  });

  test("counts as a credential", async () => {
    const { site, out } = await crawled({ "/": page("", "/logout", "/a") }, { onRequest() {}, limit: 1 });
    await expect(crawled(site, { out, limit: 0 })).rejects.toThrow("started with an onRequest hook");
    await crawled(site, { out, onRequest() {}, limit: 0 });
    expect({ logout: site.hits("/logout"), other: site.hits("/a") }).toEqual({ logout: 0, other: 1 });
  });
});

describe("onResponse", () => {
  test("sees every response to a URL, decompressed", async () => {
    const seen = {};
    const routes = {
      "/": page("Home", "/api", "/gone", "/old"),
      "/api": served("application/json", zlib.gzipSync("[1]"), { "content-encoding": "gzip", "x-a": ["1", "2"] }),
      "/gone": { status: 404, body: "No" },
      "/old": moved("/"),
    };
    const onResponse = ({ url, ...response }) => void Object.assign(seen, { [new URL(url).pathname]: response });
    const { record } = await crawled(routes, { onResponse });
    expect(
      Object.entries(seen)
        .map(([at, { status, body }]) => `${at} ${status} ${body}`)
        .sort(),
    ).toEqual([`/ 200 ${routes["/"]}`, "/api 200 [1]", "/gone 404 No", "/old 302 "]);
    expect({ header: seen["/api"].headers["x-a"], storedBody: record("/api").contentHash }).toEqual({
      header: "1, 2",
      storedBody: null,
    });
  });

  test("adds links, which pass the scope and robots.txt and are stored", async () => {
    const routes = {
      "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /no"),
      "/": `<base href="/elsewhere/">${page("Home", "/api/list")}`,
      "/api/list": json(["item", "/no", "http://127.0.0.2:9/"]),
    };
    const onResponse = (response) => ({
      links: isAt("/api/list", response) ? JSON.parse(response.body) : isAt("/", response) ? ["extra"] : [],
    });
    const { site, record, stored } = await crawled(routes, { onResponse });
    expect(record("/api/item")).toMatchObject({ depth: 2, parent: site.url("/api/list"), attempts: 1 });
    expect(record("/extra")).toMatchObject({ depth: 1, attempts: 1 });
    expect({ forbidden: record("/no").reason, offSite: record("http://127.0.0.2:9/").reason }).toEqual({
      forbidden: "robots",
      offSite: "out-of-scope",
    });
    expect(await stored.path("/api/item")).toEqual(["/", "/api/list", "/api/item"].map(site.url));
  });

  test("adds links that survive a crash", async () => {
    const site = await serve({
      "/": json(["/a", "/b"]),
      "/a": () => (site.isAnswering ? page("A") : null),
      "/b": page("B"),
    });
    const out = scratch();
    const plugin = scratchFile(
      "p.mjs",
      "export const onResponse = ({ url, body }) => url.endsWith('/') && { links: JSON.parse(body) }",
    );
    const run = start([site.origin, "-o", out, "--plugin", plugin, "-c", 1]);
    await until(() => site.hits("/a") > 0);
    await expect.poll(async () => (await sitewalk(["export", out, "-f", "urls"])).stdout).toContain(site.url());
    run.child.kill("SIGKILL");
    await run;
    site.isAnswering = true;
    expect((await crawled(site, { out })).summary.counts.done).toBe(3);
    expect(site.hits("/")).toBe(1);
  });

  test.each([
    [1, { state: "done", title: "Page /0" }, 2],
    [Infinity, { state: "failed", reason: "hook", rule: expect.stringContaining("after 2 retries") }, 3],
  ])("asks for a retry %s times", async (times, outcome, requests) => {
    let count = 0;
    const { site, record } = await crawled(hub(1), {
      onResponse: (response) => ({ retry: isAt("/0", response) && count++ < times }),
    });
    expect(record("/0")).toMatchObject(outcome);
    expect(site.hits("/0")).toBe(requests);
  });
});

describe("priority", () => {
  const routes = { "/": page("", "/a", "/b", "/c"), "/b": page("", "/b/1"), "/a": page("a"), "/c": page("c") };
  const priority = ({ url }) => (url.includes("/b") ? 5 : url.endsWith("/a") ? -0.5 : 0);

  test("orders a host's URLs before their depth does", async () => {
    const { site, record } = await crawled(routes, { priority, concurrency: 1, delay: 0.05 });
    expect(site.targets()).toEqual(["/", "/b", "/b/1", "/c", "/a"]);
    expect(record("/b/1").depth).toBe(2);
  });

  test("also orders the URLs that an earlier run queued", async () => {
    const { site, out } = await crawled(routes, { limit: 1 });
    await crawled(site, { out, priority, limit: 2 });
    expect(site.targets()).toEqual(["/", "/b"]);
  });
});

test.each([
  ["onRequest", () => Promise.reject(new Error("no token")), "no token"],
  ["onRequest", ({ headers }) => Object.assign(headers, { a: "1\r\nb: 2" }), 'the header "a" must be one line'],
  ["onRequest", ({ headers }) => Object.assign(headers, { "a: 1\r\nb": "2" }), "must be"],
  ["onResponse", ({ body }) => JSON.parse(body), "JSON"],
  ["onResponse", () => ["/x"], "return { links"],
  ["onResponse", () => ({ links: [{}] }), "must be an array of URLs"],
  ["priority", async () => 1, "cannot be async"],
])("a faulty %s hook fails its URL with the cause, and the crawl goes on (%#)", async (name, fault, cause) => {
  const { record, summary, out, site } = await crawled(hub(12), {
    [name]: (given) => (isAt("/1", given) ? fault(given) : undefined),
  });
  expect(record("/1")).toMatchObject({ state: "failed", reason: "hook", rule: expect.stringContaining(cause) });
  expect(summary).toMatchObject({ state: "finished", counts: { done: 12 } });
  expect((await crawled(site, { out, [name]() {}, retryFailed: true })).record("/1").state).toBe("done");
});

describe("--plugin", () => {
  test("may be given several times", async () => {
    const site = await serve(hub(0));
    const plugins = [
      scratchFile("a.mjs", "export function onRequest({ headers }) { headers.a = '1' }"),
      scratchFile("b.mjs", "export default { onRequest({ headers }) { headers.a += '2' } }"),
    ];
    await sitewalk([site.origin, "-o", scratch(), ...plugins.flatMap((file) => ["--plugin", file])]);
    expect(site.log.at(-1).headers.a).toBe("12");
  });

  test.each([
    [null, "There is no plugin at"],
    ["export const = 1", "could not be loaded"],
    ["export const onRequest = 1", '"onRequest" must be a function'],
    ["export const onrequest = () => {}; export const priority = () => 0", 'Did you mean "onRequest"?'],
    ["export const other = 1", "must export onRequest, onResponse, onPage or priority"],
  ])("with %j is refused before any request", async (code, message) => {
    const file = code === null ? "missing.mjs" : scratchFile("p.mjs", code);
    expect(await start(["http://127.0.0.1:9/", "-o", scratch(), "--plugin", file])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });
});
