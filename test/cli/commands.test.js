import fs from "node:fs";
import path from "node:path";
import { parse as parseCsv } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { progressLine } from "../../src/cli/output/progress.ts";
import { parseSitemap } from "../../src/index.ts";
import { CrawlWriter } from "../../src/store/writer.ts";
import { crawled, scratch, scratchFile, sitewalk, start } from "../support/run.js";
import { deadOrigin, hub, moved, page, serve, served, upTo } from "../support/server.js";

const SITE = {
  "/": page("Home", "/a", "/old", "/gone", "http://127.0.0.2:9/"),
  "/a": {
    headers: { "last-modified": "Sat, 01 Jan 2000 00:00:00 GMT" },
    body: page("=SUM(1) \x1b[2J\u009b&lt;b&gt;", "/q?x=1&amp;y='2'", "/"),
  },
  "/q?x=1&y=%272%27": page("Query"),
  "/old": moved("/new"),
  "/new": `${page("New")}<meta name=robots content=noindex>`,
};

describe("crawl", () => {
  test("takes a bare host, ends with a summary, and says when there is nothing left to do", async () => {
    const site = await serve(SITE);
    const cwd = scratch();
    const run = () => start([`127.0.0.1:${site.port}`, "--delay", 0], { cwd });
    const first = await run();
    expect([first.code, first.stdout]).toEqual([0, ""]);
    expect(first.stderr).toMatch(
      /Finished: 5 URLs fetched[\s\S]*failed +1 +\(1 http-error\)[\s\S]*Saved in data\/127.0.0.1_\d+[\s\S]*Try next/,
    );
    const requests = site.log.length;
    expect([(await run()).stderr, site.log.length]).toEqual([expect.stringContaining("already finished"), requests]);
  });

  test("resumes from its folder alone", async () => {
    const { out } = await crawled(hub(5), { limit: 2 });
    expect(JSON.parse((await sitewalk([out, "--limit", 0, "--json"])).stdout)).toMatchObject({
      state: "finished",
      fetched: 6,
      run: { fetched: 4 },
    });
  });

  test("a flag beats a variable, which beats the file, which beats the last run", async () => {
    const { out } = await crawled(hub(9), { limit: 1 });
    const limitWith = async (words, env) =>
      JSON.parse((await sitewalk(["crawl", out, "--json", ...words], { env })).stdout).limit;
    const config = ["--config", scratchFile("c.yaml", "limit: 2")];
    expect(await limitWith([])).toBe(1);
    expect(await limitWith(config)).toBe(2);
    expect(await limitWith(config, { SITEWALK_LIMIT: "3" })).toBe(3);
    expect(await limitWith([...config, "-l", 4], { SITEWALK_LIMIT: "3" })).toBe(4);
  });

  test("takes seeds from standard input, such as another crawl's export", async () => {
    const { out, site } = await crawled(hub(3));
    const run = start(["--seeds", "-", "--depth", 0, "-o", scratch(), "--delay", 0, "--json"]);
    run.child.stdin.end((await sitewalk(["export", out, "--format", "csv", "--match", "re:/[12]$"])).stdout);
    expect(JSON.parse((await run).stdout).seeds).toEqual([site.url("/1"), site.url("/2")]);
  });

  test.each([
    ["refuses connections", null, /robots.txt could not be read: connection refused/],
    ["is not found", {}, /the server answered 404/],
    [
      "is forbidden",
      { "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /") },
      /forbidden by robots.txt line 2/,
    ],
  ])("a seed that %s gives exit code 1, and is tried again by the same command", async (_name, routes, message) => {
    const site = routes && (await serve(routes));
    const words = [site?.origin ?? (await deadOrigin()), "-o", scratch(), "--retries", 0, "-q"];
    expect(await sitewalk(words)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
    if (site) site.routes = hub(0);
    expect((await sitewalk(words)).code).toBe(site ? 0 : 1);
  });

  test("the summary names a trap and the way past it", async () => {
    const site = await serve(() => page("", "x/"));
    expect((await sitewalk([site.origin, "-o", scratch(), "--delay", 0])).stderr).toMatch(
      /Skipped 1 URL as a trap: .*\n.*--follow-traps/,
    );
  });
});

describe("progress and logs", () => {
  test("the line holds the counts, the rate and the time left within the limit", () => {
    const progress = { counts: { done: 1200, pending: 5000, failed: 3 }, fetched: 1203, limit: 1803, waiting: null };
    expect(progressLine(progress, 20)).toBe("1,200 done, 5,000 queued, 3 failed, 20 pages/s, 30 s left");
  });

  test.each([true, false])("a long wait is shown with its cause (on a terminal: %s)", async (isTTY) => {
    const site = await serve({ ...hub(0), "/robots.txt": served("text/plain", "User-agent: *\nCrawl-delay: 2.2") });
    const { stderr } = await sitewalk([site.origin, "-o", scratch()], { isTTY });
    expect(stderr).toMatch(/0 done, 1 queued, 0 failed; waiting .* for 127.0.0.1/);
    expect(stderr).toContain("Crawl-delay of 2.2 s");
    expect({ redrawsItsLine: stderr.includes("\r") }).toEqual({ redrawsItsLine: isTTY });
  });

  test("levels", async () => {
    const site = await serve(SITE);
    const logDir = path.join(scratch(), "logs");
    const run = async (...words) => (await sitewalk([site.origin, "-o", scratch(), "--delay", 0, ...words])).stderr;
    expect(await run("-q", "--log-dir", logDir)).toBe("");
    expect(await run("-v", "--log-level", "warn")).toBe(`warning: ${site.url("/gone")}: the server answered 404\n`);
    expect(await run("-v")).toContain(`200 ${site.url("/a")}`);
    const entries = fs.readFileSync(path.join(logDir, "sitewalk.log"), "utf8").trim().split("\n").map(JSON.parse);
    expect(entries).toContainEqual(expect.objectContaining({ level: "warn", url: site.url("/gone"), status: 404 }));
  });
});

describe("wrong usage", () => {
  test.each([
    [["http://127.0.0.1/", "--limit", "many"], 2, /--limit must be a whole number, 0 or more; got "many"/],
    [["http://127.0.0.1/", "--limt", "1"], 2, /Did you mean --limit/],
    [["http://127.0.0.1/", "--heder=Key: secret"], 2, /^(?![\s\S]*secret)/],
    [["http://127.0.0.1/", "--include", "re:("], 2, /pattern/],
    [
      ["http://127.0.0.1/", "--config", "missing.json"],
      2,
      /Cannot read the config file missing.json: there is no such file/,
    ],
    [["ftp://127.0.0.1/"], 2, /not an http\(s\) URL/],
    [["crawl"], 2, /nothing to crawl/],
    [["exprot", "x"], 2, /Did you mean "export"/],
    [["export", "x", "--format", "xml"], 2, /one of jsonl, json, csv, urls/],
    [["status", "no/such/folder"], 1, /There is no crawl in no\/such\/folder/],
    [["no/such/folder"], 1, /There is no crawl/],
  ])("%j", async (words, code, message) => {
    expect(await sitewalk(words)).toEqual({ code, stdout: "", stderr: expect.stringMatching(message) });
  });

  test("a variable is named as a variable", async () => {
    expect((await sitewalk(["crawl"], { env: { SITEWALK_MAX_SIZE: "big" } })).stderr).toMatch(
      /SITEWALK_MAX_SIZE must be a size/,
    );
    expect((await sitewalk(["crawl"], { env: { SITEWALK_DEALY: "1" } })).stderr).toMatch(/Did you mean SITEWALK_DELAY/);
  });

  test("a mistyped folder gets the nearest one", async () => {
    const { out } = await crawled(hub(0), { out: path.join(scratch(), "shop") });
    expect((await sitewalk(["status", out.replace(/op$/, "po")])).stderr).toContain(`Did you mean "${out}"?`);
  });
});

describe("export", () => {
  test("the formats agree, and a page's text stays text", async () => {
    const { out, records } = await crawled(SITE);
    const printed = async (...words) => (await sitewalk(["export", out, ...words])).stdout;
    const fetched = records.filter(({ state }) => state !== "skipped");
    expect(JSON.parse(await printed("--json", "--all"))).toEqual(records);
    expect((await printed()).trim().split("\n").map(JSON.parse)).toEqual(fetched);
    expect(await printed("-f", "urls")).toBe(fetched.map(({ url }) => `${url}\n`).join(""));
    const rows = parseCsv(await printed("-f", "csv"), { columns: true });
    expect([Object.keys(rows[0]), rows[1].title]).toEqual([Object.keys(records[0]), "'=SUM(1) \ufffd[2J\ufffd<b>"]);
    expect((await printed()) + (await printed("-f", "csv"))).not.toMatch(/[\x1b\u009b]/);
    expect(JSON.parse(await printed("--links", "--json", "--match", "/old"))).toMatchObject([{ kind: "redirect" }]);
    expect(JSON.parse(await printed("--json", "--match", "nothing"))).toEqual([]);
  });

  test("works straight from a URL, and takes the format from the file's name", async () => {
    const site = await serve(hub(5));
    const file = path.join(scratch(), "new", "pages.csv");
    expect(
      (await sitewalk(["export", site.origin, "-o", scratch(), "--delay", 0, "--limit", 3, "--output", file])).code,
    ).toBe(0);
    expect(parseCsv(fs.readFileSync(file))).toHaveLength(4);
  });
});

describe("sitemap", () => {
  test("as a tree, a link listing and XML", async () => {
    const { out, site } = await crawled(SITE, { concurrency: 1 });
    const printed = async (...words) => (await sitewalk(["sitemap", out, ...words])).stdout.replaceAll(site.origin, "");
    expect(await printed()).toBe(
      "/  Home\n  /a  =SUM(1) \ufffd[2J\ufffd<b>\n    /q?x=1&y=%272%27  Query\n  /old  -> /new\n    /new  New\n  /gone  [404]\n",
    );
    expect(await printed("-f", "links", "--match", "re:/(a|old)$")).toBe("/a\n  /q?x=1&y=%272%27\n  /\n/old\n  /new\n");
    expect(JSON.parse(await printed("--json")).map(({ level }) => level)).toEqual([0, 1, 2, 1, 2, 1]);
    expect((await printed("-f", "xml")).match(/<url>.*/g)).toEqual([
      "<url><loc>/</loc></url>",
      "<url><loc>/a</loc><lastmod>2000-01-01T00:00:00Z</lastmod></url>",
      "<url><loc>/q?x=1&amp;y=%272%27</loc></url>",
    ]);
  });

  /** One chain of pages, written straight into a store. */
  function longChain(length) {
    const out = scratch();
    const store = CrawlWriter.open(out);
    store.write(() => {
      for (const depth of upTo(length)) {
        const url = `http://a.test/${depth}`;
        const id = store.urls.insert(
          url,
          url,
          { role: "page", depth, parentId: depth || null, hops: 0 },
          { lineage: 0, staleStreak: 0 },
          { state: "done" },
        );
        store.results.insert(id, "a.test", { fetchedAt: 0, status: 200, page: { hash: `${depth}` } });
      }
    });
    store.commit();
    store.close();
    return out;
  }

  test("a large site's XML is split under an index, and its tree ends quietly on a closed pipe", async () => {
    const out = longChain(50_001);
    expect(await sitewalk(["sitemap", out, "-f", "xml"])).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining("--output"),
    });
    await sitewalk(["sitemap", out, "--output", path.join(out, "map.xml")]);
    const read = (name) => parseSitemap(fs.readFileSync(path.join(out, name)), "http://a.test/");
    expect(read("map.xml").sitemaps).toEqual(["http://a.test/map-1.xml", "http://a.test/map-2.xml"]);
    expect([read("map-1.xml").pages.length, read("map-2.xml").pages]).toEqual([50_000, ["http://a.test/50000"]]);

    const run = start(["sitemap", out]);
    run.child.stdout.once("data", () => run.child.stdout.destroy());
    expect(await run).toMatchObject({ code: 0, stderr: "" });
  });
});
