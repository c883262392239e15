import { expect, test } from "vitest";
import { Database } from "../../src/store/sqlite/driver.ts";
import { collect, crawled, prose, sitewalk } from "../support/run.js";
import { anchors, upTo } from "../support/server.js";

const SORTS = upTo(200).map((at) => `/list?sort=${at}`);
const list = (more) => `<title>List</title><h1>List</h1><p>${prose(1, 50)}</p>${more}`;

/** The list links to every sort order, and no two have the same bytes. */
function routesWith(others = {}) {
  return {
    "/": `<title>Home</title>${anchors("/list")}`,
    "/list": list(anchors(...SORTS)),
    ...Object.fromEntries(SORTS.map((target) => [target, list(`<!-- ${target} -->`)])),
    ...others,
  };
}

const OPTIONS = { concurrency: 1, limit: 0 };
const skippedIn = async (stored) => (await stored.status()).reasons.skipped.repetitive ?? 0;

test("a crawl ends when only patterns that bring nothing new are left, and --exhaustive fetches the rest", async () => {
  const { stored, out, record, site } = await crawled(routesWith(), OPTIONS);
  expect(await skippedIn(stored)).toBeGreaterThan(100);
  expect(record(SORTS.at(-1))).toMatchObject({ state: "skipped", reason: "repetitive" });
  expect((await sitewalk(["status", out])).stdout).toMatch(
    /Skipped \d+ URLs, since URLs like \/list\?\* had.*\n.*--exhaustive/,
  );
  expect((await stored.check()).find(({ kind }) => kind === "not-judged").detail).toContain("--exhaustive");
  expect((await sitewalk(["diff", out, "--refresh", "--all-pages", "--exit-code"])).code).toBe(0);
  await sitewalk(["crawl", site.origin, "--out", out, "--exhaustive"]);
  expect((await stored.status()).counts).toMatchObject({ done: 202, skipped: 0 });
});

test("a sample with new text brings back the URLs that were given up", async () => {
  const real = SORTS.slice(60).map((target, at) => [target, list(`<p>${prose(100 + at, 30)}`)]);
  const { stored } = await crawled(routesWith(Object.fromEntries(real)), OPTIONS);
  expect(await skippedIn(stored)).toBe(0);
});

test("URLs from a sitemap are all fetched", async () => {
  const sitemap = (request) => ({
    headers: { "content-type": "application/xml" },
    body: `<urlset>${SORTS.map((target) => `<url><loc>http://${request.headers.host}${target}</loc></url>`).join("")}</urlset>`,
  });
  const { stored } = await crawled(routesWith({ "/sitemap.xml": sitemap }), { ...OPTIONS, sitemaps: true });
  expect((await collect(stored.records())).filter(({ url }) => url.includes("sort"))).toHaveLength(SORTS.length);
});

test("check fetches every URL", async () => {
  const { site, out } = await crawled(routesWith({ [SORTS.at(-1)]: { status: 404 } }), { limit: 1 });
  const { stdout } = await sitewalk(["check", site.origin, "--out", `${out}-check`, "--delay", "0", "--json"]);
  expect(JSON.parse(stdout).filter(({ kind }) => kind === "broken-link")).toMatchObject([
    { url: site.url(SORTS.at(-1)) },
  ]);
});

test("a crawl that an earlier version began fetches every URL", async () => {
  const { site, out, stored } = await crawled(routesWith(), { ...OPTIONS, limit: 3 });
  const db = new Database(`${out}/crawl.db`);
  db.exec("UPDATE meta SET value = json_remove(value, '$.exhaustive') WHERE key = 'options'");
  db.close();
  await sitewalk(["crawl", site.origin, "--out", out, "--limit", "0"]);
  expect((await stored.status()).counts).toMatchObject({ done: 202, skipped: 0 });
});
