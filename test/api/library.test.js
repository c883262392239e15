import { execFile } from "node:child_process";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { Crawler, crawl } from "../../src/index.ts";
import { collect, crawled, scratch } from "../support/run.js";
import { deadOrigin, hub, moved, page, serve } from "../support/server.js";

const FAST = { delay: 0 };

test("a page is its record, with HTML and links", async () => {
  const site = await serve({ "/": page("Café", "/gone") });
  expect(await collect(crawl(new URL(site.origin), FAST))).toMatchObject([
    {
      url: site.url(),
      state: "done",
      title: "Café",
      html: site.routes["/"],
      contentPath: null,
      links: [{ to: site.url("/gone"), kind: "link" }],
    },
    { url: site.url("/gone"), state: "failed", status: 404, html: null, links: [] },
  ]);
});

test("a slow loop slows the crawl", async () => {
  const site = await serve(hub(500));
  const pages = crawl(site.origin, FAST);
  for (let count = 0; count < 3; count++) await pages.next();
  await sleep(300);
  expect(site.targets().length).toBeLessThanOrEqual(3 + 8);
  await pages.return();
});

test("leaving the loop frees the folder, and the next loop gets exactly the rest", async () => {
  const site = await serve(hub(40));
  const options = { ...FAST, out: scratch() };
  const seen = [];
  for await (const { url } of crawl(site.origin, options)) if (seen.push(url) === 10) break;
  for await (const { url } of crawl([], options)) seen.push(url);
  expect(seen.sort()).toEqual(Object.keys(site.routes).map(site.url).sort());
});

test("a signal stops a crawl that is waiting, and one that has not begun", async () => {
  const stop = new AbortController();
  const { signal } = stop;
  const site = await serve({ ...hub(1), "/0": () => stop.abort(new DOMException("Too late", "TimeoutError")) ?? null });
  for (const requests of [3, 3]) {
    await expect(collect(crawl(site.origin, { ...FAST, timeout: 600, signal }))).rejects.toMatchObject({
      name: "TimeoutError",
    });
    expect(site.log).toHaveLength(requests);
  }
});

test("an error in a callback ends the loop with that error", async () => {
  const site = await serve(hub(3));
  const error = new Error("mine");
  const filter = () => {
    throw error;
  };
  await expect(collect(crawl(site.origin, { ...FAST, filter }))).rejects.toBe(error);
});

test.each([
  [{ limt: 1 }, /"limt" is not known. Did you mean "limit"/],
  [{ limit: -1 }, /"limit" must be a whole number/],
  [{ header: { "X-A": "1\r\nX-B: 2" } }, /one line/],
  [{ proxy: "socks4://me:secret@127.0.0.1:1" }, /"socks4:\/\/\*\*\*@127.0.0.1:1" is not an HTTP proxy/],
  [{ dnsServer: "dns.example:53" }, /--dns-server must be an IP address/],
  [{ filter: "/docs" }, /must be a function/],
])("%j is refused", async (options, message) => {
  await expect(crawl("http://127.0.0.1/", options).next()).rejects.toMatchObject({
    code: "usage",
    message: expect.stringMatching(message),
  });
});

test("a site that cannot be reached is an error, not an empty loop", async () => {
  await expect(collect(crawl(await deadOrigin(), { retries: 0 }))).rejects.toMatchObject({
    code: "unreachable",
    message: expect.stringMatching(/refused/),
  });
});

test("Crawler gives the HTML pages, tells of each URL once, and can be used again", async () => {
  const site = await serve({
    ...hub(9),
    "/0": moved("/1"),
    "/1": ({ nth }) => (nth === 1 ? { status: 500 } : "<p>Untitled"),
  });
  const crawler = new Crawler(site.origin, { ...FAST, concurrency: 1 });
  const told = [];
  expect(await crawler.crawl(2, (url) => told.push(url))).toEqual([
    { url: site.url(), title: "Home", content: site.routes["/"] },
    { url: site.url("/1"), title: "", content: "<p>Untitled" },
  ]);
  expect(told).toEqual(["/", "/0", "/1"].map(site.url));
  expect(await crawler.crawl()).toHaveLength(9);
});

test("a program that leaves early prints nothing, writes nothing and ends by itself, threads and all", async () => {
  const site = await serve({ ...hub(400), "/399": () => null });
  const cwd = scratch();
  const program = `
    import { crawl } from ${JSON.stringify(new URL("../../dist/lib/index.js", import.meta.url).href)};
    let count = 0;
    for await (const page of crawl("${site.origin}", { delay: 0, threads: 3, timeout: 600 })) if (++count === 400) break;`;
  const output = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", program], { cwd });
  expect([output.stdout + output.stderr, fs.readdirSync(cwd)]).toEqual(["", []]);
});

test.each([
  [3, 4, 0],
  [300, 1, 0],
  [300, 2, 1],
])("%i pages with %i threads start %i workers", async (size, threads, workers) => {
  const site = await serve(hub(size));
  let started = 0;
  const count = () => started++;
  process.on("worker", count);
  await collect(crawl(site.origin, { ...FAST, threads }));
  process.off("worker", count);
  expect(started).toBe(workers);
});

test.each(["files", "db"])("a stored page comes back as the crawl gave it, with bodies in %s", async (bodies) => {
  const { stored, site, record } = await crawled({ "/": page("Café", "/gone") }, { bodies });
  const links = [expect.objectContaining({ to: site.url("/gone") })];
  expect(await stored.page("/")).toEqual({ ...record("/"), html: page("Café", "/gone"), links });
  expect(await stored.page("/gone")).toMatchObject({ status: 404, html: null });
  await expect(stored.page("/never")).rejects.toMatchObject({ code: "not-found" });
});

test("the same absolute link is sent in each page's own encoding", async () => {
  const html = (charset, word) =>
    Buffer.from(`<meta charset=${charset}><a href="http://127.0.0.2/?q=${word}">`, "latin1");
  const routes = {
    "/": page("Home", "/a", "/b"),
    "/a": { body: html("utf-8", "\xc3\xa9") },
    "/b": { body: html("latin1", "\xe9") },
  };
  const { records } = await crawled(routes);
  expect(records.flatMap(({ url }) => url.split("?q=")[1] ?? []).sort()).toEqual(["%C3%A9", "%E9"]);
});
