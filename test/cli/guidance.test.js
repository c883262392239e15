// What the command says when an answer could mislead, or a first guess is wrong.
import fs from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { queryProgress } from "../../src/cli/output/progress.ts";
import { crawled, scratch, sitewalk } from "../support/run.js";
import { hub, moved, page, serve } from "../support/server.js";

const SITE = { "/": page("Home", "/a"), "/a": page("A", "/b"), "/b": page("B") };

test("many failed URLs do not flood the terminal, and all reach the log", async () => {
  const [site, logs] = [await serve({ "/": hub(30)["/"] }), scratch()];
  const failuresIn = (text) => text.split("\n").filter((line) => line.includes("answered 404")).length;
  const run = (...flags) => sitewalk([site.origin, "--delay", 0, "--out", scratch(), ...flags]);
  const { stderr } = await run("--log-dir", logs);
  expect([failuresIn(stderr), failuresIn(fs.readFileSync(path.join(logs, "sitewalk.log"), "utf8"))]).toEqual([10, 30]);
  expect(stderr.match(/More URLs are failing/g)).toHaveLength(1);
  expect(failuresIn((await run("-v")).stderr)).toBe(30);
});

describe("crawl options on a question", () => {
  test("a flag that can do nothing to a folder is named, and a variable is not", async () => {
    const { out } = await crawled(SITE);
    expect(await sitewalk(["export", out, "--limit", 1])).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/^warning: --limit does nothing here.*sitewalk crawl /),
    });
    expect((await sitewalk(["export", out], { env: { SITEWALK_LIMIT: "1" } })).stderr).toBe("");
    expect((await sitewalk(["check", out, "--resources", "--delay", 0])).stderr).not.toContain("warning");
  });

  test("--refresh crawls a folder again first", async () => {
    const { out, site } = await crawled({ "/": `${page("Home")}Open` });
    site.routes["/"] = `${page("Home")}Closed`;
    expect(await sitewalk(["diff", out, "--refresh"])).toMatchObject({
      stdout: expect.stringContaining("-Open\n+Closed"),
      stderr: expect.stringContaining("1 changed, 0 removed from pass 1 to pass 2."),
    });
  });

  test("-o with a file's name makes no folder", async () => {
    const [site, out] = [await serve(SITE), path.join(scratch(), "pages.csv")];
    expect(await sitewalk(["export", site.origin, "-o", out])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("--output"),
    });
    expect({ madeFolder: fs.existsSync(out), requests: site.log }).toEqual({ madeFolder: false, requests: [] });
    expect((await sitewalk([site.origin, "-o", `${out}/`, "--delay", 0])).code).toBe(0);
  });

  test("a command's help lists the few that it takes", async () => {
    const { stdout } = await sitewalk(["worker", "--help"]);
    expect(stdout).toContain("--proxy");
    expect(stdout).not.toContain("--delay");
  });
});

test("a run says which options it kept, and a depth can be lifted", async () => {
  const { out } = await crawled(SITE, { depth: 1, exclude: ["a b", "/x"], scope: "host" });
  const { stderr } = await sitewalk([out]);
  expect(stderr).toContain("Keeping from an earlier run: --delay 0 --depth 1 --exclude 'a b' --exclude /x\n");
  expect(stderr).toContain("Skipped 1 URL because of --depth");
  expect(JSON.parse((await sitewalk([out, "--depth", "none", "--json"])).stdout).counts.done).toBe(3);
  expect((await sitewalk([out])).stderr).not.toContain("--depth");
});

test("a query on a URL says last when it shows stored results", async () => {
  const { out, site } = await crawled(SITE);
  const check = async (...flags) => (await sitewalk(["check", site.origin, "--out", out, ...flags])).stderr;
  expect(await check()).toMatch(/warning: Showing stored results from .* s ago. Add --refresh.*\n$/);
  expect(await check("--refresh")).not.toContain("warning");
});

test("check --refresh asks the resources again too", async () => {
  const { out, site } = await crawled({ "/": `${page("Home")}<img src=/a.png>`, "/a.png": "fine" });
  expect((await sitewalk(["check", out, "--resources"])).code).toBe(0);
  delete site.routes["/a.png"];
  expect((await sitewalk(["check", out, "--resources", "--refresh"])).code).toBe(1);
});

test.each(["export", "sitemap", "contacts", "markdown"])("%s warns of an unfinished crawl", async (command) => {
  const { out } = await crawled(hub(3), { limit: 2 });
  expect((await sitewalk([command, out])).stderr).toContain("2 URLs still to fetch");
});

test("a stray word does not become a seed", async () => {
  const { out, site, stored } = await crawled(SITE);
  for (const [words, message] of [
    [[site.origin, "check"], `The command comes first: sitewalk check ${site.origin}`],
    [[site.origin, "quickly"], '"quickly" is not an http(s) URL'],
    [[out], "give a crawl's folder alone"],
    [[out, "localhost"], "To add a seed to it, write: sitewalk URL --out"],
  ]) {
    expect(await sitewalk([...words, "--out", out])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  }
  expect((await stored.status()).seeds).toEqual([site.url()]);
});

test("a change in a later match of a field is not passed over in silence", async () => {
  const list = (second) => `${page("Shop")}<b>10</b><b>${second}</b>`;
  const { out, site } = await crawled({ "/": list(20) });
  site.routes["/"] = list(25);
  expect((await sitewalk(["diff", out, "--refresh", "--field", "price=b"])).stderr).toMatch(/first "price".*--each/);
});

test("--split spares the user's llms.txt, and its own files when nothing matches", async () => {
  const [{ out }, ours, theirs] = [await crawled(SITE), scratch(), scratch()];
  await sitewalk(["markdown", out, "--split", ours]);
  const before = fs.readdirSync(ours);
  expect((await sitewalk(["markdown", out, "--split", ours, "--match", "nothing"])).code).toBe(1);
  expect(fs.readdirSync(ours)).toEqual(before);
  fs.writeFileSync(path.join(theirs, "llms.txt"), "Mine");
  expect((await sitewalk(["markdown", out, "--split", theirs])).code).toBe(2);
  expect(fs.readFileSync(path.join(theirs, "llms.txt"), "utf8")).toBe("Mine");
});

test("the summary says why more is done than was fetched", async () => {
  const site = await serve({ "/": moved("/b"), "/b": page("B") });
  expect((await sitewalk([site.origin, "--delay", 0, "--out", scratch()])).stderr).toMatch(
    /1 URL fetched.*\n +done +2 +\(1 redirect/,
  );
});

test.each([
  ["map", "sitewalk sitemap <url>"],
  ["watch", "--every"],
  ["sitemap", "For example: sitewalk sitemap"],
  ["export x --output a.xlsx", ".csv"],
  ["scrape x --field l=a::attr(href)", "a@href"],
  ["check x --ignore broken-links", 'Did you mean "broken-link"?'],
])("sitewalk %s is told of %s", async (line, hint) => {
  expect((await sitewalk(line.split(" "))).stderr).toContain(hint);
});

test("credentials for a crawl that was made without them get a warning, and a refresh does not", async () => {
  const { out } = await crawled(SITE);
  const again = (...flags) => sitewalk([out, "--header", "Authorization: Bearer a", ...flags]);
  expect((await again()).stderr).toContain("were fetched without signing in. Add --refresh");
  expect((await again("--refresh")).stderr).not.toContain("without signing in");
});

test("check says when --match selects nothing", async () => {
  const { out } = await crawled(SITE);
  const check = (pattern) => sitewalk(["check", out, "--match", pattern, "--fail-on", "not-judged"]);
  expect(await check("/nope")).toMatchObject({ code: 1, stdout: expect.stringContaining("no page matches --match") });
  expect(await check("/a")).toMatchObject({ code: 0 });
});

test("explain names the sign-in form on a locked page that also says noindex", async () => {
  const locked = '<title>Permission Denied</title><meta name="robots" content="noindex"><input type="password">';
  const { out } = await crawled({ ...SITE, "/b": locked });
  expect((await sitewalk(["explain", out, "/b"])).stdout).toContain("sign-in form. To get the page behind it");
});

test("a phrase in quotes that no page has finds nothing", async () => {
  const { stored } = await crawled({ "/": "<title>Home</title><p>Common sense is evenly spread." });
  const count = async (words) => (await stored.search(words)).length;
  expect([await count('"common sense"'), await count('"sense common"'), await count('"nothing" sense')]).toEqual([
    1, 0, 0,
  ]);
  expect(await count('"common sense" evenly.unknown')).toBe(1);
});

test("a long query shows how far it is and how long it will take", () => {
  const lines = [];
  let now = 0;
  const onProgress = queryProgress({ isLive: true, setLiveLine: (line) => lines.push(line) }, false, () => now);
  for (const read of [1, 250, 1000]) {
    onProgress(read, 1000);
    now += 5000;
  }
  expect(lines).toEqual(["Read 250 of 1,000 pages, 15 s left", ""]);
});
