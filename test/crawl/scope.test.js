import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { initial } from "../../src/store/migrations/001-initial.ts";
import { Database } from "../../src/store/sqlite/driver.ts";
import { collect, crawled, scratch, sitewalk } from "../support/run.js";
import { moved, page, serve, served, upTo } from "../support/server.js";

const urlset = (...entries) => served("application/xml", `<urlset>${entries.join("")}</urlset>`);
const loc = (url, more = "") => `<url><loc>${url}</loc>${more}</url>`;
const pages = (...targets) => Object.fromEntries(targets.map((target) => [target, page(target)]));
const doneOf = ({ records }) => records.filter(({ state }) => state === "done").map(({ url }) => url);
const donePaths = (result) => doneOf(result).map((url) => new URL(url).pathname);

/** The server is the proxy, so its routes are whole URLs and no name is looked up. */
async function crawledByName(routes, options = {}) {
  const site = routes.origin ? routes : await serve(routes);
  return crawled(site, { seed: "http://www.shop.test/", proxy: site.origin, ...options });
}

describe("a site with and without www", () => {
  /** Both names serve 20 pages, each of which links to all the others, under one name or the other. */
  function mirror({ target }) {
    const { pathname } = new URL(target);
    if (pathname === "/robots.txt") return undefined;
    const at = Number(pathname.slice(1));
    return page(pathname, ...upTo(20).map((to) => `http://${(at + to) % 2 ? "www." : ""}shop.test/${to || ""}`));
  }

  test.each(["http://www.shop.test/", "http://shop.test/"])("from %s, each page is stored once", async (seed) => {
    const result = await crawledByName(mirror, { seed });
    expect(donePaths(result).sort()).toEqual(
      upTo(20)
        .map((at) => `/${at || ""}`)
        .sort(),
    );
    expect(Object.values(await result.stored.graph()).map(({ length }) => length)).toEqual(Array(20).fill(19));
    await crawledByName(result.site, { seed, out: result.out, refresh: true });
    expect(await result.stored.diff({ allPages: true })).toEqual({ added: [], changed: [], removed: [] });
  });

  test("a page that only the other name links to is requested as linked, and found by either", async () => {
    const { stored } = await crawledByName({
      "http://www.shop.test/": page("Home", "http://shop.test/a"),
      "http://shop.test/a": page("A"),
    });
    expect(await stored.explain("/a")).toMatchObject({ url: "http://shop.test/a", state: "done", depth: 1 });
  });

  test("a dead other name costs no page that the main name links to", async () => {
    const { record } = await crawledByName(
      {
        "http://www.shop.test/": page("Home", "http://shop.test/a", "/list"),
        "http://shop.test/robots.txt": { status: 502 },
        "http://www.shop.test/list": page("List", "/a"),
        "http://www.shop.test/a": page("A"),
      },
      { retries: 0 },
    );
    expect(record("http://www.shop.test/a")).toMatchObject({ state: "done", depth: 1 });
  });

  test("a redirect from one name to the other is no loop", async () => {
    const { record } = await crawledByName({
      "http://www.shop.test/": page("Home", "http://shop.test/a"),
      "http://shop.test/a": moved("http://www.shop.test/a", 301),
      "http://www.shop.test/a": page("A"),
    });
    expect(record("http://www.shop.test/a")).toMatchObject({ state: "done", title: "A" });
  });

  test("secrets go only to the name that was typed", async () => {
    const { site } = await crawledByName(mirror, { header: "X-Key: secret" });
    const hostsWith = (key) => [
      ...new Set(site.log.filter(({ headers }) => headers["x-key"] === key).map(({ headers }) => headers.host)),
    ];
    expect({ withKey: hostsWith("secret"), without: hostsWith(undefined) }).toEqual({
      withKey: ["www.shop.test"],
      without: ["shop.test"],
    });
  });
});

describe("--scope path", () => {
  test.each([
    ["a top-level folder", "/docs", ["/docs/a", "/blog", "/about"], ["/docs/a"]],
    ["a deeper folder", "/en/guide", ["/en/guide/a", "/en/guide/b", "/en/blog"], ["/en/guide/a", "/en/guide/b"]],
    ["a page", "/docs/intro", ["/docs/a", "/blog"], ["/docs/a"]],
    ["a page with a part", "/docs/intro", ["/docs/intro/1", "/docs/a", "/blog"], ["/docs/intro/1", "/docs/a"]],
    ["a script", "/wiki/index.php", ["/wiki/index.php/A", "/wiki/b", "/blog"], ["/wiki/index.php/A", "/wiki/b"]],
  ])("a seed that names %s", async (_what, seed, links, wanted) => {
    const result = await crawled({ ...pages(...links), [seed]: page("Seed", ...links) }, { seed, scope: "path" });
    expect(donePaths(result).slice(1)).toEqual(wanted);
  });

  test.each([
    ["/irb", "/en/irb", "/en/irb/forms"],
    ["/irb", "/offices/IRB", "/offices/IRB/forms"],
    ["/irb/", "/en/irb.html", "/en/irb/forms"],
    ["/irb", "/en/review-board", "/en/review-board/forms"],
    ["/irb", "/en/irb/start", "/en/irb/forms"],
  ])("the section %s, which has moved to %s, does not take in its neighbours", async (seed, target, inside) => {
    const beside = ["news", "jobs", "about"].map((name) => `/${target.split("/")[1]}/${name}`);
    const routes = { [seed]: moved(target), [target]: page("IRB", inside, ...beside), ...pages(inside, ...beside) };
    const { record } = await crawled(routes, { seed, scope: "path" });
    expect([inside, ...beside].map((each) => record(each).state)).toEqual(["done", "skipped", "skipped", "skipped"]);
  });

  test("a redirect on the way does not widen it", async () => {
    const routes = {
      "/docs/": moved("/set-language"),
      "/set-language": moved("/docs/en/"),
      ...pages("/docs/en/a", "/blog"),
    };
    const { record } = await crawled(
      { ...routes, "/docs/en/": page("Docs", "a", "/blog") },
      { seed: "/docs/", scope: "path" },
    );
    expect({ inside: record("/docs/en/a").state, outside: record("/blog").reason }).toEqual({
      inside: "done",
      outside: "out-of-scope",
    });
  });

  test("a refresh keeps the folder, also when the seed has lost its links", async () => {
    const options = { seed: "/docs", scope: "path" };
    const { site, out } = await crawled(
      { "/docs": page("Docs", "/docs/a", "/blog"), ...pages("/docs/a", "/blog") },
      options,
    );
    site.routes["/docs"] = page("Docs", "/blog");
    expect((await crawled(site, { ...options, out, refresh: true })).record("/blog").state).toBe("skipped");
  });
});

test("a sign-in page on another host, where the seed's redirects end, is not the site", async () => {
  const signOn = await serve({ "/login": `${page("Sign in", "/help")}<input type=password>`, ...pages("/help") });
  const { record } = await crawled({ "/": moved(signOn.url("/login")) });
  expect(record(signOn.url("/help")).reason).toBe("out-of-scope");
});

describe("translations and sitemaps", () => {
  test("hreflang alternates are followed from pages and from sitemaps, and feeds are not", async () => {
    const result = await crawled(
      {
        "/": `<link rel=alternate hreflang=de href=/de><link rel=alternate hreflang=de type=application/rss+xml href=/feed>`,
        "/sitemap.xml": urlset(loc("/a", '<xhtml:link rel="alternate" hreflang="fr" href="/fr/a"/>')),
        ...pages("/de", "/a", "/fr/a", "/feed"),
      },
      { sitemaps: true },
    );
    expect(donePaths(result).sort()).toEqual(["/", "/a", "/de", "/fr/a", "/sitemap.xml"]);
    expect((await collect(result.stored.links()))[0]).toMatchObject({ kind: "link", rel: "alternate", text: "de" });
  });

  const robots = (sitemap) => served("text/plain", `Sitemap: ${sitemap}`);
  test.each([
    ["the first place is missing", { "/wp-sitemap.xml": urlset(loc("/deep")) }],
    [
      "the first place leads to the home page",
      { "/sitemap.xml": moved("/"), "/sitemap_index.xml": urlset(loc("/deep")) },
    ],
    ["the named one is dead", { "/robots.txt": robots("/gone.xml"), "/sitemap.xml": urlset(loc("/deep")) }],
    [
      "the named one redirects to a dead one",
      { "/robots.txt": robots("/a.xml"), "/a.xml": moved("/b.xml"), "/sitemap.xml": urlset(loc("/deep")) },
    ],
    ["it is listed as a page", { "/sitemap.xml": urlset(loc("/list?n=1")), "/list?n=1": urlset(loc("/deep")) }],
    [
      "it is listed as a page, and packed",
      {
        "/sitemap.xml": urlset(loc("/a.xml.gz")),
        "/a.xml.gz": served("application/gzip", zlib.gzipSync(urlset(loc("/deep")).body)),
      },
    ],
  ])("a sitemap is found when %s", async (_case, routes) => {
    const { record, site } = await crawled({ ...pages("/", "/deep"), ...routes }, { sitemaps: true });
    expect(record("/deep")).toMatchObject({ state: "done", depth: 1 });
    expect(site.hits("/sitemap.txt")).toBe(0);
  });

  test("a sitemap is found in the seed's folder", async () => {
    const routes = { ...pages("/docs/", "/docs/deep"), "/docs/sitemap.xml": urlset(loc("/docs/deep")) };
    expect((await crawled(routes, { seed: "/docs/", sitemaps: true })).record("/docs/deep").state).toBe("done");
  });
});

describe("a crawl that began in format 1", () => {
  const ROUTES = {
    "/docs": `${page("Docs", "/docs/a", "/blog")}<link rel=alternate hreflang=de href=/docs/de>`,
    ...pages("/docs/a", "/docs/de", "/blog"),
  };

  /** Takes a crawl back to the first format, which has neither these columns nor these options. */
  function downgrade(out) {
    const db = new Database(path.join(out, "crawl.db"));
    db.exec(`
      DROP VIEW pages; DROP VIEW records; ALTER TABLE results DROP screenshot; DROP INDEX urls_file_types; DROP INDEX results_unread;
      DROP TABLE head_templates; DROP TABLE archive_payloads; DROP TABLE archive_revisits;
      ALTER TABLE results DROP head_id; ALTER TABLE results DROP head_changes; ALTER TABLE results DROP asset_hash;
      ALTER TABLE results DROP ending; ALTER TABLE results DROP text_id; ALTER TABLE versions DROP ending; ALTER TABLE versions DROP text_id;
      ${initial.slice(initial.indexOf("CREATE VIEW records"), initial.indexOf("CREATE VIEW links"))}
      DROP INDEX urls_pending; DROP INDEX urls_seed_hosts; DROP TABLE robots_files;
      DROP INDEX results_incomplete; ALTER TABLE results DROP incomplete; ALTER TABLE versions DROP is_incomplete; ALTER TABLE urls DROP is_guess;
      ALTER TABLE urls DROP priority; ALTER TABLE urls DROP deferral; ALTER TABLE urls DROP covers;
      CREATE INDEX urls_pending ON urls (host, depth, hops DESC) WHERE queue_state = 'pending';
      UPDATE meta SET value = json_remove(value, '$.legacyScope') WHERE key = 'options';
      PRAGMA user_version = 1`);
    db.close();
  }

  test("keeps its scope, so a refresh shows no change", async () => {
    const { site, out, stored } = await crawled(ROUTES, { seed: "/docs", scope: "path", legacyScope: true });
    await stored.close();
    downgrade(out);
    const { stored: refreshed, record } = await crawled(site, { seed: "/docs", out, refresh: true });
    expect(await refreshed.diff()).toEqual({ added: [], changed: [], removed: [] });
    expect({ blog: record("/blog").state, translation: record("/docs/de") }).toEqual({
      blog: "done",
      translation: undefined,
    });
  });

  test("is given both flags by its migration", async () => {
    const out = scratch();
    fs.cpSync("test/compatibility/format-1", out, { recursive: true });
    (await import("../../src/store/folder/database.ts")).openForWriting(out).close();
    const db = new Database(path.join(out, "crawl.db"), { readonly: true });
    const options = JSON.parse(db.prepare("SELECT value FROM meta WHERE key = 'options'").pluck().get());
    db.close();
    expect(options).toMatchObject({ legacyScope: true, breadthFirst: true });
  });

  test("stays on the host that its seed redirected to when the flag is turned off", async () => {
    const target = await serve({ "/": page("Home", "/a"), ...pages("/a") });
    const { site, out } = await crawled({ "/": moved(target.url()) }, { legacyScope: true, limit: 1 });
    expect((await crawled(site, { out, legacyScope: false, limit: 0 })).record(target.url("/a")).state).toBe("done");
  });
});

describe("a crawl that ends after its first page says why", () => {
  test.each([
    [{ "/": `${page("Home", "/a")}<meta name=robots content=nofollow>` }, [], /says nofollow.*--ignore-robots/],
    [
      { "/": page("Home", "/a"), "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /a") },
      [],
      /line 2.*--ignore-robots/,
    ],
    [{ "/": page("Home", "http://other.test/") }, [], /other\.test.*--scope/],
    [{ "/": "<div id=root></div><script src=/app.js></script>" }, [], /JavaScript.*--render auto/],
    [{ "/": page("Home", "/a") }, ["--include", "/b"], /--include/],
    [{ "/": moved("/login"), "/login": "<form><input type=password></form>" }, [], /sign-in.*--login/],
    [{ "/": page("Home") }, [], /no links.*--sitemaps/],
  ])("%j", async (routes, flags, cause) => {
    const { stderr } = await sitewalk([(await serve(routes)).origin, "--out", scratch(), "--delay", 0, ...flags]);
    expect(/^The crawl ended after its first page: .*/m.exec(stderr)?.[0]).toMatch(cause);
  });

  test("unless one page was asked for", async () => {
    expect((await crawled({ "/": page("Home", "/a") }, { depth: 0 })).summary.firstPageOnly).toBeNull();
  });
});
