import path from "node:path";
import { expect, test } from "vitest";
import { asJson } from "../../src/cluster/store/stored-rows.ts";
import { Database } from "../../src/store/sqlite/driver.ts";
import { withBrowser } from "../support/browser.js";
import { pdfOf } from "../support/documents.js";
import { membersSite } from "../support/members.js";
import { freePort } from "../support/ports.js";
import { collect, crawled, scratchFile, seededRandom, sitewalk, start, until } from "../support/run.js";
import { hub, moved, page, serve, served, upTo } from "../support/server.js";
import { alone, factsOf, usePostgres, web } from "./support.js";

const { server, newCrawl } = usePostgres();

test.each([
  [1, {}],
  [2, { depth: 4 }],
  [3, { depth: 6 }],
])("both stores hold the same crawl (seed %i, %o)", async (seed, options) => {
  const [sites, { name, where, pulled }] = [await web(seed, 30), newCrawl()];
  const flags = options.depth ? ["--depth", options.depth] : [];
  expect((await sitewalk([sites[0].origin, ...where, "--scope", "any", "--delay", 0, ...flags])).code).toBe(0);
  expect(sites.flatMap((site) => site.log.filter(({ nth }) => nth > 1).map(({ target }) => target))).toEqual([]);
  const stored = await pulled();
  expect(await factsOf(stored)).toEqual(await alone(sites, options));

  const db = new Database(path.join(stored.out, "crawl.db"), { readonly: true });
  for (const view of ["pages", "links"]) {
    const rowsOf = (rows) =>
      rows
        .map(({ crawl: _, fetched_at: __, rendered: ___, screenshot_path: ____, ...row }) => JSON.stringify(row))
        .sort();
    const shared = await server.query(`SELECT * FROM sitewalk.${view} WHERE crawl = $1`, name);
    expect(rowsOf(shared)).toEqual(rowsOf(db.prepare(`SELECT * FROM ${view}`).all()));
  }
  db.close();
});

test("the limit is exact, and a pull catches up after it is raised", async () => {
  const [sites, { where, pulled }] = [await web(4, 20), newCrawl()];
  start(["worker", ...where]);
  const run = (...words) => sitewalk(["crawl", ...words, ...where, "--json"]);
  const first = await run(sites[0].origin, "--scope", "any", "--delay", 0, "--limit", 25);
  expect(JSON.parse(first.stdout)).toMatchObject({ state: "limit", fetched: 25 });
  const { out } = await pulled();
  expect(JSON.parse((await run("--limit", 0)).stdout).state).toBe("finished");
  expect(await factsOf(await pulled(out))).toEqual(await alone(sites));
});

test("a seed's redirect, a sitemap, a session id and a page that is text for SQL", async () => {
  const site = await serve({}, { address: "127.0.0.2" });
  Object.assign(site.routes, {
    "/": page("'); DROP TABLE urls; \\u0000 &#0;", "/s", `/${"x".repeat(9000)}`),
    "/s": moved("/s?PHPSESSID=1"),
    "/s?PHPSESSID=1": page("Session"),
    "/sitemap.xml": served("text/plain", site.url("/listed")),
    "/listed": page("Listed"),
  });
  const [entry, { where, pulled }] = [await serve({ "/": moved(site.url("/")) }), newCrawl()];
  await sitewalk([entry.origin, ...where, "--delay", 0, "--sitemaps"]);
  expect(await factsOf(await pulled())).toEqual(await factsOf((await crawled(entry, { sitemaps: true })).stored));
  expect(JSON.parse(asJson(["\0", "\\u0000", "\ud800😀"]))).toEqual(["\ufffd", "\\u0000", "\ufffd😀"]);
});

test("a sitemap index's entry on a third host is skipped, as on one machine", async () => {
  const [site, other] = [await serve(hub(1)), await serve({}, { address: "127.0.0.2" })];
  const index = `<sitemapindex><sitemap><loc>${other.url("/map.xml")}</loc></sitemap></sitemapindex>`;
  site.routes["/sitemap.xml"] = served("application/xml", index);
  const { where, pulled } = newCrawl();
  await sitewalk([site.origin, ...where, "--delay", 0, "--sitemaps"]);
  expect(other.log).toEqual([]);
  expect(await factsOf(await pulled())).toEqual(await factsOf((await crawled(site, { sitemaps: true })).stored));
});

test("a worker runs a plugin's three hooks, and one without the plugin leaves the crawl to others", async () => {
  const site = await serve({ ...hub(3), "/0": served("application/json", '["/item"]') });
  const plugin = scratchFile(
    "plugin.mjs",
    `export const onRequest = ({ headers }) => void (headers["x-key"] = "sesame");
    export const onResponse = ({ url, body }) => ({ links: url.endsWith("/0") ? JSON.parse(body) : [] });
    export const priority = ({ url }) => Number(url.endsWith("/2"));`,
  );
  const { where, pulled } = newCrawl();
  await sitewalk([site.origin, ...where, "--plugin", plugin, "--delay", 0, "-c", 1, "--limit", 2]);
  expect(await sitewalk(["crawl", ...where, "--limit", 0])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--plugin"),
  });
  await sitewalk(["crawl", ...where, "--plugin", plugin, "--limit", 0]);
  expect(site.targets()).toEqual(["/", "/2", "/0", "/1", "/item"]);
  expect(site.log.filter(({ headers }) => headers["x-key"] !== "sesame")).toEqual([]);
  expect(await (await pulled()).explain("/item")).toMatchObject({ depth: 2 });
});

withBrowser("a shared crawl renders its shells", async () => {
  const script = `document.body.innerHTML = '<a href="/inner">Inner</a>'`;
  const site = await serve({
    "/": `<title>App</title><div id=root></div><script>${script}</script>`,
    "/inner": page("Inner"),
  });
  const { where, pulled } = newCrawl();
  expect((await sitewalk([site.origin, ...where, "--render", "auto", "--delay", 0])).code).toBe(0);
  expect(await collect((await pulled()).records())).toMatchObject([
    { title: "App", rendered: true },
    { title: "Inner", rendered: false },
  ]);
});

test("an endless calendar ends in a shared crawl too", async () => {
  const site = await serve(({ target }) => {
    const year = Number(target.split("=")[1] ?? 2030);
    return `${page("Events", `/?year=${year + 1}`)}Nothing is planned`;
  });
  const { where, pulled } = newCrawl();
  await sitewalk([site.origin, ...where, "--ignore-robots", "--delay", 0, "--limit", 200]);
  expect(await (await pulled()).status()).toMatchObject({ state: "finished", reasons: { skipped: { trap: 1 } } });
});

test.each([
  ["db", page("Copy")],
  ["none", null],
])("with --bodies %s, a pull gives each copy of a page the body %s", async (bodies, html) => {
  const site = await serve({ "/": page("Home", "/a", "/b"), "/a": page("Copy"), "/b": page("Copy") });
  const { where, pulled } = newCrawl();
  await sitewalk([site.origin, ...where, "--delay", 0, "--bodies", bodies]);
  const stored = await pulled();
  expect([(await stored.page("/a")).html, (await stored.page("/b")).html]).toEqual([html, html]);
});

test("a cookie gate on another host is passed", async () => {
  const [site, gate] = [await serve(), await serve({}, { address: "127.0.0.2" })];
  site.routes["/"] = ({ headers }) =>
    headers.cookie ? page("In") : moved(gate.url("/"), 302, { "set-cookie": "a=1" });
  gate.routes["/"] = moved(site.url("/"));
  const { where, pulled } = newCrawl();
  await sitewalk([site.origin, ...where, "--delay", 0]);
  expect(await (await pulled()).explain(site.url("/"))).toMatchObject({ state: "done", title: "In" });
});

test.each([
  ["from its start", [], [], []],
  ["from a resume on", ["--limit", 1], [], []],
  ["and --follow-actions", [], ["--follow-actions"], ["/bye", "/x/7/delete"]],
])("a shared crawl with credentials %s", async (_name, anonymousRun, flags, actionsTaken) => {
  const site = await serve({ "/": `${page("Home", "/x/7", "/x/7/delete")}<a href=/bye data-confirm=Sure>Go</a>` });
  const words = [site.origin, ...newCrawl().where, "--delay", 0, ...flags];
  if (anonymousRun.length > 0) await sitewalk([...words, ...anonymousRun]);
  await sitewalk([...words, "--limit", 0, "-H", "Cookie: sid=1"]);
  expect(site.targets().sort()).toEqual(["/", "/x/7", ...actionsTaken].sort());
});

test("a shared crawl signs in, and again when its session ends", async () => {
  const [site, { where, pulled }] = [await membersSite({ lifetime: 9 }), newCrawl()];
  const flags = Object.entries(site.account).flatMap(([name, value]) => [`--${name}`, value]);
  expect((await sitewalk([site.origin, ...where, ...flags, "--delay", 0])).code).toBe(0);
  const records = await collect((await pulled()).records());
  expect(records.filter(({ title }) => title.startsWith("Secret"))).toHaveLength(12);
  expect(JSON.stringify(await server.query("SELECT * FROM sitewalk.crawls"))).not.toContain(site.account.password);
});

test("a host without robots.txt is held at a long delay too, and a month's Crawl-delay stops no other", async () => {
  const [broken, slow] = [await serve(() => ({ status: 500 })), await serve(hub(1), { address: "127.0.0.2" })];
  slow.routes["/robots.txt"] = served("text/plain", "User-agent: *\nCrawl-delay: 9999999");
  const { where } = newCrawl();
  const run = start([broken.origin, slow.origin, ...where, "--delay", 7, "--retries", 0, "--verbose"]);
  await until(() => run.output.stderr.includes("could not be read"));
  expect({ exitCode: run.child.exitCode, toBroken: broken.log.length, toSlow: slow.log.length }).toEqual({
    exitCode: null,
    toBroken: 1,
    toSlow: 1,
  });
});

test("a block leaves its URLs pending, for the same command to fetch", async () => {
  const routes = hub(40);
  const site = await serve(({ target }) => (site.isOpen || site.log.length < 8 ? routes[target] : { status: 403 }));
  const { where } = newCrawl();
  const run = async () => JSON.parse((await sitewalk([site.origin, ...where, "--delay", 0, "--json"])).stdout);
  expect(await run()).toMatchObject({ state: "held", counts: { failed: 0 } });
  site.isOpen = true;
  expect(await run()).toMatchObject({ state: "finished", counts: { done: 41 } });
});

test("secrets stay with the workers, which status lists and metrics count", async () => {
  const [site, open, secret, plain] = [await serve(hub(900)), await serve(hub(1)), newCrawl(), newCrawl()];
  const first = start([site.origin, ...secret.where, "--header", "X-Key: sesame"]);
  await until(() => site.log.length > 1);
  const lacking = start(["worker", ...secret.where]);
  await until(() => lacking.output.stderr.includes("secrets are never stored"));
  first.child.kill("SIGTERM");
  await first;
  const [port, before] = [await freePort(), site.log.length];
  const worker = start(["worker", "--db", server.url, "--header", "X-Key: sesame", "--metrics-port", port]);
  await until(() => site.log.length > before + 2);
  expect((await sitewalk(["status", ...secret.where])).stdout).toContain(`:${worker.child.pid}\n`);
  const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(metrics).toMatch(/^sitewalk_fetched_total{status="2xx"} [1-9]/m);
  expect(metrics).toMatch(/^sitewalk_retries_total 0$/m);
  const starter = start([open.origin, ...plain.where, "--delay", 1]);
  await until(() => open.log.length > 0);
  starter.child.kill("SIGTERM");
  await until(() => open.hits("/0") > 0);
  const keysAt = ({ log }) => [...new Set(log.map(({ headers }) => headers["x-key"]))];
  expect([keysAt(site), keysAt(open)]).toEqual([["sesame"], [undefined]]);
  expect(JSON.stringify(await server.query("SELECT * FROM sitewalk.crawls"))).not.toContain("sesame");
});

test("what cannot work is refused, and no password is shown", async () => {
  const [{ origin }, { where }] = [await serve(hub(1)), newCrawl()];
  await sitewalk([origin, ...where]);
  const status = (url) => ["status", "--db", url, "--name", "x"];
  for (const [words, code, advice] of [
    [status(server.url.replace("hunter2", "hunter3")), 1, "password authentication failed"],
    [status(`postgres://me:hunter3@127.0.0.1:${await freePort()}/x`), 1, "ECONNREFUSED"],
    [status("postgres://me:hunter#3@127.0.0.1/x"), 1, "percent-encode"],
    [status("postgres://me:1/hunter3@127.0.0.1/x"), 1, "PGPASSWORD"],
    [status(`${server.url}?sslmode=always`), 2, "sslmode must be one of"],
    [status("mysql://me:hunter3@127.0.0.1/x"), 2, "postgres://"],
    [status(server.url), 1, 'no shared crawl "x"'],
    [[origin, ...where, "--refresh"], 2, "does not support --refresh"],
    [[origin, ...where, "--depth", 1], 2, "--depth cannot change"],
    [["worker", ...where, "--delay", 0], 2, "--delay does not apply to sitewalk worker"],
    [["pull", ...where, "--out", (await crawled(hub(1))).out], 2, "holds another crawl"],
  ]) {
    const result = await sitewalk(words);
    expect(result).toMatchObject({ code, stderr: expect.stringContaining(advice) });
    expect(result.stderr).not.toContain("hunter");
  }
});

test("a shared crawl has the scope of a local one: both names of a site, the seed's folder and its sitemap", async () => {
  const site = await serve(({ target }) => {
    const { pathname } = new URL(target);
    if (pathname === "/docs/sitemap.xml") return served("text/plain", "http://shop.test/docs/listed");
    if (/robots|sitemap/.test(pathname)) return undefined;
    return page(pathname, "/docs/a", "http://shop.test/docs/a", "http://shop.test/docs/b", "/blog");
  });
  const { where, pulled } = newCrawl();
  const flags = ["--proxy", site.origin, "--scope", "path", "--sitemaps", "--delay", 0];
  expect((await sitewalk(["http://www.shop.test/docs", ...where, ...flags])).code).toBe(0);
  const fetched = (await collect((await pulled()).records())).map(({ url }) => new URL(url).pathname);
  expect(fetched.sort()).toEqual(["/docs", "/docs/a", "/docs/b", "/docs/listed", "/docs/sitemap.xml"]);
});

test.each(upTo(6))(
  "three workers store a random web of links and redirects as one machine does (seed %i)",
  async (seed) => {
    const random = seededRandom(100 + seed);
    const pick = (count) => Math.floor(random() * count);
    const sites = await Promise.all(upTo(5).map((index) => serve({}, { address: `127.0.0.${index + 1}` })));
    const anyUrl = () => sites[pick(5)].url(`/${pick(25)}`);
    // Which redirects fail with a loop that they lead into depends on timing, so these make none.
    const urlAfter = (at) => sites[pick(5)].url(`/${at + 1 + pick(24 - at)}`);
    for (const [index, site] of sites.entries()) {
      for (const at of upTo(24)) {
        const body = `${page(`Page ${index} ${at}`, ...upTo(3).map(anyUrl))}<img src="${anyUrl()}">`;
        site.routes[`/${at}`] = {
          ...(pick(6) === 0 ? moved(urlAfter(at)) : { body }),
          wait: pick(4) === 0 ? pick(150) : 0,
        };
      }
    }
    sites[0].routes["/"] = page("Home", ...upTo(4).map(anyUrl));
    const { where, pulled } = newCrawl();
    const others = upTo(2).map(() => start(["worker", ...where, "--max-connections", 2, "--verbose"]));
    await until(() => others.every(({ output }) => output.stderr !== ""));
    const flags = ["--scope", "any", "--delay", 0, "--depth", 5, "--max-connections", 2];
    expect((await sitewalk([sites[0].origin, ...where, ...flags])).code).toBe(0);
    expect(await factsOf(await pulled())).toEqual(await alone(sites, { depth: 5 }));
  },
);

test("a chain of too many redirects fails whole, and the usual places are tried for a sitemap", async () => {
  const sites = await Promise.all(upTo(2).map((index) => serve({}, { address: `127.0.0.${index + 1}` })));
  for (const hop of upTo(25)) sites[hop % 2].routes[`/${hop}`] = moved(sites[(hop + 1) % 2].url(`/${hop + 1}`));
  Object.assign(sites[0].routes, {
    "/": page("Home", "/0"),
    "/sitemap_index.xml": moved("/"),
    "/wp-sitemap.xml": moved("/maps/sitemap.txt"),
    "/maps/sitemap.txt": served("text/plain", sites[0].url("/listed")),
  });
  const { where, pulled } = newCrawl();
  await sitewalk([sites[0].origin, ...where, "--scope", "any", "--delay", 0, "--sitemaps"]);
  expect([sites[0].hits("/listed"), sites[0].hits("/sitemap.txt")]).toEqual([1, 0]);
  expect(await factsOf(await pulled())).toEqual(await alone(sites, { sitemaps: true }));
});

test("a URL that waits under a site's other name is fetched under its main one", async () => {
  const site = await serve(({ target }) => {
    if (target.startsWith("http://shop.test")) return { status: 500 };
    const links = { "/": ["/a", "http://shop.test/b"], "/a": ["/b"], "/b": [] }[new URL(target).pathname];
    return links && page(target, ...links);
  });
  const { where, pulled } = newCrawl();
  await sitewalk(["http://www.shop.test/", ...where, "--proxy", site.origin, "--delay", 0, "--retries", 0]);
  const records = await collect((await pulled()).records({ all: true }));
  expect(records.map(({ url, state, depth }) => [url, state, depth])).toEqual([
    ["http://www.shop.test/", "done", 0],
    ["http://www.shop.test/a", "done", 1],
    ["http://www.shop.test/b", "done", 1],
  ]);
});

test("deleting a crawl's row deletes all of it", async () => {
  const [site, { name, where }] = [await serve(hub(2)), newCrawl()];
  await sitewalk([site.origin, ...where, "--delay", 0]);
  const [{ id }] = await server.query("DELETE FROM sitewalk.crawls WHERE name = $1 RETURNING id", name);
  const tables = await server.query(`
    SELECT table_name AS name FROM information_schema.columns
    WHERE table_schema = 'sitewalk' AND column_name = 'crawl' AND data_type = 'integer'`);
  const left = tables.map((table) => `SELECT '${table.name}' FROM sitewalk.${table.name} WHERE crawl = ${id}`);
  expect([tables.length > 8, await server.query(left.join(" UNION "))]).toEqual([true, []]);
});

test("a shared crawl and its pull carry documents and headers", async () => {
  const pdf = served("application/pdf", pdfOf([[[50, 300, "Catamaran fees", { link: "/apply" }]]]), {
    "x-office": "harbour",
  });
  const site = await serve({
    "/": page("Home", "/fees.pdf", "http://a b/"),
    "/fees.pdf": pdf,
    "/apply": page("Apply"),
  });
  const { where, pulled } = newCrawl();
  await sitewalk([site.origin, ...where, "--delay", 0, "--documents"]);
  const stored = await pulled();
  expect(await factsOf(stored)).toEqual(await alone([site], { documents: true }));
  expect(await stored.search("catamaran")).toMatchObject([{ url: site.url("/fees.pdf"), page: 1 }]);
  const warc = Buffer.concat(await collect(stored.export({ format: "warc", gzip: false })));
  expect([warc.includes("x-office: harbour"), warc.includes(pdf.body)]).toEqual([true, true]);
});

test("a shared crawl names the linking page as the referrer, through a redirect too", async () => {
  const site = await serve({ "/": page("Home", "/list"), "/list": page("List", "/old"), "/old": moved("/new") });
  await sitewalk([site.origin, ...newCrawl().where, "--delay", 0]);
  expect(site.log.find(({ target }) => target === "/new").headers.referer).toBe(site.url("/list"));
});
