import { expect, test } from "vitest";
import { collect, crawled, prose, scratchFile, start } from "../support/run.js";
import { anchors, upTo } from "../support/server.js";

/** Enough to make a query use threads. */
const PADDING = `<!-- ${"x".repeat(5 * 1024 * 1024)} -->`;
const page = (title, body) => `<title>${title}</title><h1>${title}</h1>${body}`;
const posts = (from) =>
  Object.fromEntries(upTo(3).map((at) => [`/post-${from + at}`, page(`Post ${from + at}`, prose(from + at, 80))]));
const siteOf = (routes) =>
  crawled({ "/": page("Home", anchors(...Object.keys(routes))), ...routes }, { concurrency: 1 });

test("threads judge pages as the main thread does, and what is left out is reported once", async () => {
  const { stored, site } = await siteOf({
    ...posts(0),
    "/long": page("Long", prose(9, 80) + PADDING),
    "/copy": posts(0)["/post-1"],
    "/draft": page("Draft", `<meta name=robots content=noindex>${prose(10)}`),
    "/account": page("Log in", "<form><input name=u><input type=password></form>"),
  });
  const reports = [];
  const pages = await collect(stored.markdownPages({ onLeftOut: (counts) => reports.push(counts) }));
  expect(pages.map(({ url }) => url.slice(site.origin.length))).toEqual(["/", ...Object.keys(posts(0)), "/long"]);
  expect(reports).toEqual([{ duplicate: 1, noindex: 1, "sign-in": 1 }]);
});

test("a page that fills a thread's heap is named, and the pages before and after it are all there", async () => {
  const { out, site } = await siteOf({
    ...posts(0),
    "/dense": page("Dense", "<p>a".repeat(700_000)),
    ...posts(3),
    "/long": page("Long", prose(9, 80) + PADDING),
  });
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=64" };
  const { code, stdout, stderr } = await start(["markdown", out, "--json"], { env });
  expect(code).toBe(0);
  expect(JSON.parse(stdout).map(({ title }) => title)).toEqual(["Home", ...upTo(6).map((at) => `Post ${at}`), "Long"]);
  expect(stderr).toContain(`warning: ${site.origin}/dense was left out, since reading it took more memory`);
  expect(stderr).not.toContain("no stored body");
});

test("diff reports the other changes when an earlier version of a page fills a thread's heap", async () => {
  const { out, site } = await siteOf({ ...posts(0), "/dense": page("Dense", "<p>a".repeat(700_000) + PADDING) });
  Object.assign(site.routes, { "/dense": page("Dense", "Short now."), "/post-1": page("Post 1", "It has moved.") });
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=64" };
  const { code, stdout, stderr } = await start(["diff", out, "--refresh", "--json"], { env });
  expect([code, JSON.parse(stdout).changed.map(({ url }) => url)]).toEqual([0, [site.url("/post-1")]]);
  expect(stderr).toContain(`warning: ${site.origin}/dense was left out, since reading it took more memory`);
});

test.each([1, 3])("--threads %i starts that many threads for a query", async (count) => {
  const { out } = await siteOf({ ...posts(0), "/long": page("Long", prose(9, 80) + PADDING) });
  const counter = 'let n = 0; process.on("worker", () => n++).on("exit", () => console.error("threads", n))';
  const env = {
    ...process.env,
    NODE_OPTIONS: `--require ${scratchFile("count.cjs", `if (require("node:worker_threads").isMainThread) { ${counter} }`)}`,
  };
  expect((await start(["contacts", out, "--threads", count, "--quiet"], { env })).stderr).toBe(`threads ${count}\n`);
});
