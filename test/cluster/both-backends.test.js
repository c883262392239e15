// The same cases on a crawl folder and on PostgreSQL, for the decisions in src/crawl/discovery.
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { collect, opened, scratch, scratchFile, sitewalk } from "../support/run.js";
import { anchors, hub, moved, page, serve, served, upTo } from "../support/server.js";
import { usePostgres } from "./support.js";

const { newCrawl } = usePostgres();

const BACKENDS = {
  async "a folder"(words) {
    const out = scratch();
    await sitewalk([...words, "--out", out]);
    return opened(out);
  },
  async PostgreSQL(words) {
    const { where, pulled } = newCrawl();
    await sitewalk([...words, ...where]);
    return pulled();
  },
};

const listOf = (root, tag, locs) =>
  `<${root}>${locs.map((loc) => `<${tag}><loc>${loc}</loc></${tag}>`).join("")}</${root}>`;
const urlset = (...locs) => served("application/xml", listOf("urlset", "url", locs));
const index = (...locs) => served("application/xml", listOf("sitemapindex", "sitemap", locs));
const PAGES = { "/": page("Home"), "/a": page("A") };

describe.each(Object.keys(BACKENDS))("in %s", (backend) => {
  async function crawled(routes, ...flags) {
    const site = routes.origin ? routes : await serve(routes);
    const stored = await BACKENDS[backend]([site.origin, "--delay", 0, ...flags]);
    const records = await collect(stored.records({ all: true }));
    const record = (target) => records.find(({ url }) => url === new URL(target, site.origin).href);
    return { site, records, record };
  }

  test("every URL seen has a state, and every refusal its rule", async () => {
    const other = await serve(hub(0), { address: "127.0.0.2" });
    const home = `${page("", other.url(), "/cart", "/a.pdf", "/no", "/shy", "/gone", "/file", "mailto:a@b.test")}<img src=/i><link rel=canonical href=/home>`;
    const routes = {
      "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /no"),
      "/": home,
      "/shy": `<meta name=robots content=nofollow>${anchors("/behind")}`,
      "/file": served("text/plain", anchors("/not-html")),
    };
    const { records, site } = await crawled(routes, "--exclude", "cart");
    const outcomes = records.map(({ url, state, reason, rule }) => [
      url.replace(site.origin, ""),
      [state, reason, rule],
    ]);
    expect(Object.fromEntries(outcomes)).toEqual({
      "/": ["done", null, null],
      [other.url()]: ["skipped", "out-of-scope", "--scope host: not on a seed's host"],
      "/cart": ["skipped", "excluded", "--exclude cart"],
      "/a.pdf": ["skipped", "file-type", "--ignore-types .pdf"],
      "/no": ["skipped", "robots", "robots.txt line 2: Disallow: /no"],
      "/shy": ["done", null, null],
      "/gone": ["failed", "http-error", "the server answered 404"],
      "/file": ["done", null, null],
      "/i": ["skipped", "resource", expect.any(String)],
      "/home": ["skipped", "not-linked", expect.any(String)],
      "/behind": ["skipped", "nofollow", expect.any(String)],
    });
    expect(other.log).toEqual([]);
  });

  test("a URL first seen as a resource or behind nofollow is fetched once a link leads to it, as that link spells it", async () => {
    const routes = {
      "/": `${page("", "/shy", "/a")}<img src=/x?utm_source=image>`,
      "/shy": { headers: { "x-robots-tag": "none" }, body: page("", "/y", "/z") },
      "/a": page("", "/b"),
      "/b": page("", "/x", "/y"),
    };
    const { record } = await crawled(routes, "-c", 1);
    expect(["/x", "/y", "/z"].map((target) => [record(target).attempts, record(target).depth])).toEqual([
      [1, 3],
      [1, 3],
      [0, null],
    ]);
  });

  test("a shorter route that is found late lowers the depth of all that hangs on it", async () => {
    const site = await serve({ "/": page("", "/slow", "/1"), "/1": page("", "/2"), "/2": page("", "/3") });
    const lastIsFetched = new Promise((resolve) => {
      site.routes["/3"] = () => resolve() ?? page("", "/4");
    });
    site.routes["/slow"] = () => lastIsFetched.then(() => page("", "/3"));
    const { record } = await crawled(site, "--depth", 3);
    expect(["/3", "/4"].map((target) => [record(target).depth, record(target).attempts])).toEqual([
      [2, 1],
      [3, 1],
    ]);
  });

  test("a redirect to another spelling of the same URL is a new request, and a loop fails", async () => {
    const { record } = await crawled({
      "/": page("", "/s", "/loop"),
      "/s": moved("/s?PHPSESSID=1"),
      "/s?PHPSESSID=1": page("Session"),
      "/loop": moved("/back"),
      "/back": moved("/loop"),
    });
    expect([record("/s?PHPSESSID=1").title, record("/loop").reason, record("/back").reason]).toEqual([
      "Session",
      "redirect-loop",
      "redirect-loop",
    ]);
  });

  test("links that were refused before a seed's redirect widened the scope are let in", async () => {
    const www = await serve({ "/": page("Home"), "/early": page("Early") }, { address: "127.0.0.2" });
    const site = await serve({ "/": { ...moved(www.url()), wait: 150 }, "/second": page("", www.url("/early")) });
    expect((await crawled(site, site.url("/second"))).record(www.url("/early")).title).toBe("Early");
  });

  test("the sitemaps that robots.txt names are read, on any host, and count neither for the limit nor against the patterns", async () => {
    const cdn = await serve({}, { address: "127.0.0.2" });
    const site = await serve({
      ...PAGES,
      "/b": page("B"),
      "/robots.txt": served("text/plain", `Sitemap: ${cdn.url("/i")}\nSitemap: /old`),
      "/old": moved("/new.gz"),
      "/new.gz": served("application/octet-stream", gzipSync(urlset("/b", "/excluded").body)),
    });
    cdn.routes = {
      "/i": served("text/html", index("/i", "/part").body),
      "/part": served(null, `${site.url("/a")}\n${cdn.url("/away")}`),
    };
    const { records } = await crawled(site, "--sitemaps", "--include", "re:/[ab]$", "--limit", 4);
    expect([site.targets().sort(), cdn.targets()]).toEqual([
      ["/", "/a", "/b", "/new.gz", "/old"],
      ["/i", "/part"],
    ]);
    expect(records.filter(({ state }) => state === "pending")).toEqual([]);
  });

  test.each([
    ["404", undefined],
    ["a catch-all page", page("Home", "/no")],
  ])("each usual place for a sitemap is tried, and %s there is no failure", async (_name, answer) => {
    const { records } = await crawled({ "/": page("Home"), "/sitemap.xml": answer }, "--sitemaps");
    expect(records.map(({ state, reason }) => reason ?? state)).toEqual(["done", ...upTo(7).map(() => "no-sitemap")]);
  });

  test.each([
    ["has one", urlset("/a"), false],
    ["redirects to one", moved("/maps/sitemap.xml"), false],
    ["redirects to the home page", moved("/"), true],
  ])("when the first place %s, the search goes on only if there is none", async (_name, answer, goesOn) => {
    const routes = {
      ...PAGES,
      "/sitemap.xml": answer,
      "/maps/sitemap.xml": urlset("/a"),
      "/sitemap_index.xml": urlset("/a"),
    };
    const { site, record } = await crawled(routes, "--sitemaps", "-c", 1);
    expect([record("/a").title, site.hits("/sitemap_index.xml"), site.hits("/wp-sitemap.xml")]).toEqual([
      "A",
      Number(goesOn),
      0,
    ]);
  });

  test("a sitemap that a page also links to is still read", async () => {
    const routes = {
      ...PAGES,
      "/": page("", "/map"),
      "/map": urlset("/a"),
      "/sitemap.xml": { ...index("/map"), wait: 200 },
    };
    expect((await crawled(routes, "--sitemaps")).record("/a").title).toBe("A");
  });

  test("a limit on a long list is spent on the seeds of its first hosts", async () => {
    const site = await serve(({ target }) => (target.endsWith("/") ? page(target, "/more") : undefined));
    const seeds = upTo(500).map((at) => `http://site${at}.test/`);
    const flags = ["--proxy", site.origin, "--limit", 100, "--delay", 0, "--max-connections", 8];
    await BACKENDS[backend](["--seeds", scratchFile("seeds.txt", seeds.join("\n")), ...flags]);
    const first = seeds.slice(0, 100);
    expect(site.log.map(({ target }) => target).sort()).toEqual(
      first.flatMap((url) => [url, `${url}robots.txt`]).sort(),
    );
  });
});
