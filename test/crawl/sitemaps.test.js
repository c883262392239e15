import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { crawled } from "../support/run.js";
import { moved, page, served } from "../support/server.js";

const urlset = (...locs) =>
  `<?xml version="1.0"?><urlset>${locs.map((loc) => `<url><loc>${loc}</loc></url>`).join("")}</urlset>`;
const index = (...locs) =>
  `<sitemapindex>${locs.map((loc) => `<sitemap><loc>${loc}</loc></sitemap>`).join("")}</sitemapindex>`;
const xml = (body) => served("application/xml", body);
const PAGES = { "/": page("Home"), "/a": page("A"), "/b": page("B") };

test("are not sought unless asked for, which a later run may do", async () => {
  const { site, out } = await crawled({ ...PAGES, "/sitemap.xml": xml(urlset("/a")) });
  expect(site.targets()).toEqual(["/"]);
  expect((await crawled(site, { out, sitemaps: true })).record("/a")).toMatchObject({ title: "A", depth: 1 });
});

test.each([
  ["XML", xml(urlset("/a"))],
  ["XML after a warning", xml(`<!-- made by us --><br /><b>Warning</b>${urlset("/a")}`)],
  ["XML called HTML", served("text/html", urlset("/a"))],
  ["gzip", served("application/x-gzip", gzipSync(urlset("/a")))],
  ["RSS", served("application/rss+xml", "<rss><channel><item><link>/a</link></item></channel></rss>")],
  ["an index behind a redirect", moved("/index")],
  ["a file larger than a page may be", xml(urlset("/a") + " ".repeat(2_000_000))],
])("a seed that is %s is read as a sitemap, and its pages as seeds", async (_name, answer) => {
  const routes = { "/seed": answer, "/index": xml(index("/part")), "/part": xml(urlset("/a")), "/a": page("A", "/b") };
  const { record } = await crawled(routes, { seed: "/seed", depth: 0, maxSize: "1MB" });
  expect([record("/a").title, record("/b").reason]).toEqual(["A", "too-deep"]);
});

test("endless nesting ends", async () => {
  const { summary } = await crawled(({ target }) => xml(index(`${target}x`)), { ignoreRobots: true });
  expect(summary.counts).toMatchObject({ done: 11, skipped: 1 });
});
