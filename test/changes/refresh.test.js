import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { crawl } from "../../src/index.ts";
import { collect, crawled, prose, scratch, seededRandom, sitewalk, start, until } from "../support/run.js";
import { anchors, hub, moved, page, serve, served, upTo } from "../support/server.js";

const article = (text, ...hrefs) => `<title>T</title><nav>${anchors(...hrefs)}</nav><main><p>${text}</p></main>`;
const tagged = (body) => {
  const etag = `"${createHash("md5").update(body).digest("hex")}"`;
  return ({ headers }) => (headers["if-none-match"] === etag ? { status: 304 } : { headers: { etag }, body });
};
const NOTHING = { added: [], changed: [], removed: [] };

async function pathsIn({ site, stored }, options) {
  const { added, changed, removed } = await stored.diff(options);
  const paths = (urls) => urls.map((url) => url.slice(site.origin.length));
  return { added: paths(added), changed: paths(changed.map(({ url }) => url)), removed: paths(removed) };
}

function refreshed({ site, out }, routes = {}, options = {}) {
  Object.assign(site.routes, routes);
  return crawled(site, { out, refresh: true, retries: 0, ...options });
}

test("a 304 keeps the body, and the library still hands it out", async () => {
  const modified = "Mon, 01 Jan 2024 00:00:00 GMT";
  const dated = ({ headers }) =>
    headers["if-modified-since"] === modified ? { status: 304 } : { headers: { "last-modified": modified }, body: "B" };
  const { site, out } = await crawled({ "/": tagged(page("Home", "/b")), "/b": dated });
  site.routes["/"] = ({ headers }) => ({ status: headers["if-none-match"] ? 304 : 500 });
  const pages = await collect(crawl(site.origin, { out, refresh: true }));
  expect(pages.map(({ status, html, attempts }) => [status, html, attempts])).toEqual([
    [200, page("Home", "/b"), 1],
    [200, "B", 1],
  ]);
});

test.each([
  ["a 500", { "/hub": { status: 500 } }, {}],
  ["a 403", { "/hub": { status: 403 } }, {}],
  ["a time-out", { "/hub": () => null }, { timeout: 0.3 }],
  ["a challenge page", { "/hub": "<title>Just a moment...</title>Checking your browser" }, {}],
  ["robots.txt", { "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /hub") }, {}],
  ["--exclude", {}, { exclude: "/hub" }],
  ["--depth", {}, { depth: 0 }],
  ["--limit", {}, { limit: 1 }],
  ["a sitemap that is down", { "/sitemap.xml": { status: 500 } }, {}],
  ["a challenge in the sitemap's place", { "/sitemap.xml": "<title>Just a moment...</title>" }, {}],
  ["a challenge in a redirect's place", { "/go": "<title>Just a moment...</title>Checking your browser" }, {}],
  ["a redirect that is down", { "/go": { status: 502 } }, {}],
])("%s removes nothing, and its end adds nothing", async (_name, trouble, options) => {
  const routes = {
    "/robots.txt": { status: 404 },
    "/": page("Home", "/hub", "/go"),
    "/hub": page("Hub", "/leaf"),
    "/leaf": page("Leaf", "/deep"),
    "/deep": page("Deep"),
    "/go": moved("/there"),
    "/there": page("There"),
    "/listed": page("Listed"),
    "/sitemap.xml": ({ headers }) => served("text/plain", `http://${headers.host}/listed`),
  };
  const first = await crawled({ ...routes }, { sitemaps: true });
  expect(first.record("/listed").state).toBe("done");
  for (const _again of upTo(2)) expect(await pathsIn(await refreshed(first, trouble, options))).toEqual(NOTHING);
  const last = await refreshed(first, routes, { exclude: [], depth: 9, limit: 0, timeout: 30 });
  expect([await pathsIn(last), last.record("/deep").state]).toEqual([NOTHING, "done"]);
});

test("a sitemap is still read when the robots.txt that named it is refused", async () => {
  const site = await serve({ ...hub(1), "/listed": page("Listed") });
  site.routes["/robots.txt"] = served("text/plain", `Sitemap: ${site.url("/map.txt")}`);
  site.routes["/map.txt"] = served("text/plain", site.url("/listed"));
  const second = await refreshed(await crawled(site, { sitemaps: true }), { "/robots.txt": { status: 403 } });
  expect([await pathsIn(second), site.hits("/listed")]).toEqual([NOTHING, 2]);
});

test("what lies behind a refused page is not removed a pass later either", async () => {
  const first = await crawled({ ...hub(3), "/0": page("Refused", "/behind"), "/behind": page("Behind") });
  await refreshed(first, {}, { exclude: "re:/0$", limit: 2 });
  expect(await pathsIn(await refreshed(first, {}, { limit: 0 }))).toEqual(NOTHING);
});

test("a page is removed by a 410 or by losing its links, and the other commands follow", async () => {
  const first = await crawled({
    "/": article("Home", "/gone", "/unlinked", "/down", "/moved"),
    ...Object.fromEntries(["/gone", "/unlinked", "/down", "/moved"].map((at) => [at, article(`Kettle ${at}`)])),
  });
  expect(await first.stored.search("kettle")).toHaveLength(4);
  const second = await refreshed(first, {
    "/": article("Home", "/gone", "/down", "/moved"),
    "/gone": { status: 410 },
    "/down": { status: 500 },
    "/moved": moved("/new"),
    "/new": article("Kettle, new"),
  });
  expect(await pathsIn(second)).toEqual({ added: ["/new"], changed: ["/moved"], removed: ["/gone", "/unlinked"] });
  expect([second.record("/unlinked").reason, second.record("/down").status]).toEqual(["not-linked", 500]);
  const found = await second.stored.search("kettle");
  expect(found.map(({ url }) => url).sort()).toEqual([first.site.url("/down"), first.site.url("/new")]);
});

/** A site whose pages come, go, change and link differently with each version. */
function randomSite(seed, size) {
  const random = seededRandom(seed);
  const pick = (count) => Math.floor(random() * count);
  const routeOf = (index) => {
    const links = upTo(3).map((turn) => `/${random() < 0.15 ? pick(size) : (index * 3 + turn + 1) % size}`);
    const [text, kind] = [prose(index * 2 + Number(random() < 0.2)), index === 0 ? 9 : pick(14)];
    return kind === 0 ? { status: 404 } : kind === 1 ? moved("/0") : tagged(article(text, ...links));
  };
  return { "/": moved("/0"), ...Object.fromEntries(upTo(size).map((index) => [`/${index}`, routeOf(index)])) };
}

const factsOf = ({ records }) =>
  records
    .filter(({ reason }) => reason !== "not-linked")
    .map(({ url, state, status, depth, contentHash, redirectTo }) => [
      url,
      state,
      status,
      depth,
      contentHash,
      redirectTo,
    ])
    .sort();

test.each([1, 2, 3, 4])("a refresh stores what a first crawl would (seed %i)", async (seed) => {
  const first = await crawled(randomSite(seed, 40), { bodies: seed % 2 ? "db" : "files" });
  for (const version of [100, 200]) {
    const again = await refreshed(first, randomSite(seed + version, 40));
    const fresh = await crawled(first.site);
    expect([factsOf(again), again.summary.fetched]).toEqual([factsOf(fresh), fresh.summary.fetched]);
  }
});

test("a refresh that is killed midway gives the same diff as an unbroken one", async () => {
  const first = await crawled(randomSite(5, 300));
  const [site, out] = [first.site, scratch()];
  await first.stored.close();
  fs.cpSync(first.out, out, { recursive: true });
  const unbroken = await (await refreshed(first, randomSite(6, 300))).stored.diff();
  expect(Math.min(...Object.values(unbroken).map(({ length }) => length))).toBeGreaterThan(0);
  for (const requests of [1, 40, 60]) {
    const before = site.log.length;
    const run = start([out, "--refresh", "--delay", 0.005]);
    await until(() => site.log.length >= before + requests);
    run.child.kill("SIGKILL");
    await run;
  }
  const resumed = await refreshed({ site, out });
  expect([resumed.summary.pass, await resumed.stored.diff()]).toEqual([2, unbroken]);
});

test("a copy stays the copy from pass to pass", async () => {
  const first = await crawled({ "/": page("Home", "/a"), "/a": page("Same", "/b"), "/b": page("Same", "/b") });
  const second = await refreshed(first);
  expect(["/a", "/b"].map((at) => second.record(at).duplicateOf)).toEqual([null, first.site.url("/a")]);
});

test.each(["files", "db"])("--keep bounds the bodies in %s, and the passes that can be compared", async (bodies) => {
  let last = await crawled({ "/": article("v1", "/same"), "/same": article("Same") }, { bodies, keep: 3 });
  const notOurs = path.join(last.out, bodies === "files" ? "pages" : "", "notes.html");
  fs.writeFileSync(notOurs, "mine");
  for (const version of [2, 3, 4, 5]) last = await refreshed(last, { "/": article(`v${version}`, "/same") });
  expect((await last.stored.diff({ since: 3 })).changed).toMatchObject([{ patch: expect.stringMatching(/-v3\n\+v5/) }]);
  await expect(last.stored.diff({ since: 2 })).rejects.toThrow("3 to 5");
  const { Database } = await import("../../src/store/sqlite/driver.ts");
  const db = new Database(path.join(last.out, "crawl.db"), { readonly: true });
  const count = bodies === "db" ? db.prepare("SELECT 1 FROM bodies").all() : fs.readdirSync(`${last.out}/pages`);
  db.close();
  expect([count.length, fs.existsSync(notOurs)]).toEqual([bodies === "db" ? 4 : 5, true]);
});

test("noise is no change, and a change is shown as a patch or as fields", async () => {
  const shop = (noise, items) =>
    `<header>${noise}</header><main><input type=hidden value=${noise}><a href="http://x.test/buy?csrf_token=${noise}&id=1">Buy</a>` +
    `${items.map(([name, price]) => `<p><b>${name}</b> <i>${price}</i></p>`).join("")}</main><footer>${noise}</footer>`;
  const cups = ["Cup", 3];
  const first = await crawled({ "/": shop(1, [["Kettle", 20], cups]) });
  const diff = (...words) => sitewalk(["diff", first.out, "--exit-code", ...words]);
  expect(await diff()).toMatchObject({ code: 0, stderr: expect.stringContaining("--refresh") });
  await refreshed(first, { "/": shop(2, [["Kettle", 20], cups]) });
  expect(await diff()).toMatchObject({ code: 0, stdout: "" });
  await refreshed(first, { "/": shop(3, [cups, ["Kettle", 25]]) });
  expect(await diff()).toMatchObject({ code: 1, stdout: expect.stringMatching(/^@@ -\d[\s\S]*^\+.*Kettle.*25/m) });
  expect((await diff("--each", "p", "--field", "name=b", "--field", "price:number=i")).stdout).toBe(
    `changed  ${first.site.url("/")}\nKettle, price: 20 → 25\n\n`,
  );
  expect((await diff("--field", "price=.prise")).stderr).toContain('"price" is on none');
  expect([(await diff("--field", "link=a")).code, (await diff("--since", 9)).code]).toEqual([0, 2]);
});

test("a pass that fetched nothing does not pass for one without changes", async () => {
  const { out } = await refreshed(await crawled({ "/": page("Home") }), { "/": { status: 500 } });
  expect((await sitewalk(["diff", out])).stderr).toContain("could fetch nothing");
});

test("a site that was down at first is not all new when it comes up", async () => {
  const site = await serve({ "/": { status: 500 } });
  const out = scratch();
  await sitewalk([site.origin, "-o", out, "--retries", 0]);
  expect((await refreshed({ site, out }, hub(2))).summary).toMatchObject({ pass: 1, succeeded: 3 });
});
