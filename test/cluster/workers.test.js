// Several workers on one crawl, and what becomes of it when they or the database fail.
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { SharedRateLimiter } from "../../src/cluster/worker/shared-rate-limiter.ts";
import { collect, scratchFile, seededRandom, start as startCommand, until } from "../support/run.js";
import { hub, page, serve, upTo } from "../support/server.js";
import { alone, factsOf, usePostgres, web } from "./support.js";

const { server, newCrawl } = usePostgres();

const DELAY = 0.1;
const STAMPING = `--require "${path.resolve("test/support/stamp-requests.cjs")}"`;
const start = (words, options) => startCommand(words, { env: { ...process.env, NODE_OPTIONS: STAMPING }, ...options });

function shortGapsAt({ log }) {
  const times = log.map(({ headers }) => Number(headers["x-sent-at"])).sort((a, b) => a - b);
  // A request without a time gives NaN, which is listed too.
  return times
    .slice(1)
    .map((time, index) => time - times[index])
    .filter((gap) => !(gap >= 1000 * DELAY));
}

const requestCount = (sites) => sites.reduce((sum, { log }) => sum + log.length, 0);

function progress(sites, more) {
  const goal = requestCount(sites) + more;
  return until(() => requestCount(sites) >= goal);
}

async function workersAt({ name }, count) {
  const sql = "SELECT FROM sitewalk.sessions JOIN sitewalk.crawls c ON c.id = crawl WHERE c.name = $1";
  await expect.poll(async () => (await server.query(sql, name)).length).toBe(count);
}

describe("the crawl is whole and each gap is kept when", () => {
  test.each([
    ["a worker is killed", ({ first }) => first.child.kill("SIGKILL")],
    [
      "a worker is frozen past its lock",
      async ({ first, crawl }) => {
        first.child.kill("SIGSTOP");
        await workersAt(crawl, 1);
        await sleep(1000);
        first.child.kill("SIGCONT");
      },
    ],
    [
      "a worker is told to leave",
      async ({ first }) => {
        first.child.kill("SIGTERM");
        expect((await first).code).toBe(130);
      },
    ],
    ["the database restarts", () => server.restart(() => sleep(1000))],
  ])("%s", async (_name, trouble) => {
    const [sites, crawl] = [await web(5, 70, 2), newCrawl()];
    const first = start([sites[0].origin, ...crawl.where, "--scope", "any", "--delay", DELAY]);
    await until(() => sites.every(({ log }) => log.length > 3));
    const second = start(["crawl", ...crawl.where, "--json"]);
    await workersAt(crawl, 2);
    await trouble({ first, crawl });
    const { stdout, stderr } = await second;
    expect(stdout, stderr).toContain('"state": "finished"');
    expect(sites.flatMap(shortGapsAt)).toEqual([]);
    expect(await factsOf(await crawl.pulled())).toEqual(await alone(sites));
  });

  test("but not without a delay, which shows that short gaps are seen", async () => {
    const site = await serve(hub(20));
    await start([site.origin, ...newCrawl().where, "--delay", DELAY / 2]);
    expect(shortGapsAt(site).length).toBeGreaterThan(5);
  });
});

test("while one site's transaction and the crawl's row are held, the other hosts go on", async () => {
  const [sites, { name, where, pulled }] = [await web(6, 60), newCrawl()];
  const run = start([...sites.map(({ origin }) => origin), ...where, "--delay", 0.03]);
  await until(() => sites.every(({ log }) => log.length > 3));
  const holder = new pg.Client(server.url);
  await holder.connect();
  onTestFinished(() => holder.end());
  const [{ id }] = await server.query("SELECT id FROM sitewalk.crawls WHERE name = $1", name);
  const host = new URL(sites[0].origin).host;
  await holder.query(`BEGIN;
    SELECT FROM sitewalk.sites WHERE crawl = ${id} AND name = '${host}' FOR UPDATE;
    UPDATE sitewalk.urls SET attempts = attempts WHERE crawl = ${id} AND host = '${host}';
    UPDATE sitewalk.crawls SET state = state WHERE id = ${id}`);
  const done = `SELECT count(*)::int FROM sitewalk.urls WHERE crawl = $1 AND (host = $2) = $3 AND url ~ '/[0-9]+$' AND state = 'done'`;
  const countOf = async (isHeld) => (await server.query(done, id, host, isHeld))[0].count;
  const before = await countOf(true);
  await expect.poll(() => countOf(false)).toBe(120);
  expect([before < 60, await countOf(true)]).toEqual([true, before]);
  await holder.query("ROLLBACK");
  expect((await run).code).toBe(0);
  expect(await factsOf(await pulled())).toEqual(await alone(sites, { seed: sites.map(({ origin }) => origin) }));
});

test("the limit is exact with three workers, of which one is killed", async () => {
  const [sites, crawl] = [await web(7, 100, 6), newCrawl()];
  const others = upTo(2).map(() => start(["worker", ...crawl.where, "--verbose"]));
  await until(() => others.every(({ output }) => output.stderr !== ""));
  const run = start([...sites.map(({ origin }) => origin), ...crawl.where, "--limit", 400, "--json"]);
  await workersAt(crawl, 3);
  await progress(sites, 150);
  others[0].child.kill("SIGKILL");
  expect(JSON.parse((await run).stdout)).toMatchObject({ state: "limit", fetched: 400 });
});

test("a pull in the middle of a crawl is whole, and the next one adds the rest", async () => {
  const [sites, { where, pulled }] = [await web(8, 40), newCrawl()];
  const run = start([sites[0].origin, ...where, "--scope", "any", "--delay", 0.05]);
  await progress(sites, 25);
  const early = await pulled();
  const known = new Set((await collect(early.records({ all: true }))).map(({ url }) => url));
  const links = await collect(early.links());
  expect([links.length > 0, links.filter(({ to }) => !known.has(to))]).toEqual([true, []]);
  await run;
  expect(await factsOf(await pulled(early.out))).toEqual(await alone(sites));
});

describe("a host's next worker gets", () => {
  /** Each run is another process, so all that it knows has come with the lease. */
  const runUntil = (site, { where }, limit) => start([site.origin, ...where, "--delay", 0, "--limit", limit]);

  test("its cookies and its robots.txt", async () => {
    const site = await serve(({ target, headers }) => {
      if (target === "/") return { headers: { "set-cookie": "visit=1" }, body: page("Home", "/next") };
      return target === "/next" ? page(headers.cookie) : undefined;
    });
    const crawl = newCrawl();
    for (const limit of [1, 2]) await runUntil(site, crawl, limit);
    expect([(await (await crawl.pulled()).explain("/next")).title, site.hits("/robots.txt")]).toEqual(["visit=1", 1]);
  });

  test("the state of its traps", async () => {
    const calendar = ({ target }) =>
      target === "/robots.txt"
        ? undefined
        : `${page("Events", `/?year=${Number(target.split("=")[1] ?? 2030) + 1}`)}Nothing is planned`;
    const [whole, site, crawl] = [await serve(calendar), await serve(calendar), newCrawl()];
    await runUntil(whole, newCrawl(), 200);
    for (const limit of [40, 200]) await runUntil(site, crawl, limit);
    expect(site.targets()).toEqual(whole.targets());
  });
});

test("a page that kills every worker is tried alone, and then given up", async () => {
  const [site, { name, where }] = [await serve(hub(3)), newCrawl()];
  const plugin = scratchFile(
    "plugin.mjs",
    'export const onResponse = ({ url }) => void (url.endsWith("/1") && process.exit(9))',
  );
  const run = () => start([site.origin, ...where, "--delay", 0, "--plugin", plugin, "--json"]);
  let result = await run();
  for (; result.code === 9; result = await run()) {
    // These are what ten seconds of silence would do.
    await server.query(
      "UPDATE sitewalk.sessions SET \"seenAt\" = '2000-01-01' WHERE crawl = (SELECT id FROM sitewalk.crawls WHERE name = $1)",
      name,
    );
    await server.query("UPDATE sitewalk_jobs.job SET locked_until_ms = 0 WHERE state = 'active'");
  }
  expect(JSON.parse(result.stdout)).toMatchObject({
    counts: { done: 3, failed: 1 },
    reasons: { failed: { crashed: 1 } },
  });
  expect(site.hits("/1")).toBe(5);
});

test("lanes share a host", async () => {
  const routes = Object.fromEntries(Object.entries(hub(40)).map(([at, body]) => [at, { body, wait: 250 }]));
  const [site, { where }] = [await serve(routes), newCrawl()];
  const worker = start(["worker", ...where, "--max-connections", 1, "--verbose"]);
  await until(() => worker.output.stderr !== "");
  const flags = ["--lanes", 2, "--concurrency", 2, "--max-connections", 1, "--delay", DELAY];
  expect((await start([site.origin, ...where, ...flags])).code).toBe(0);
  expect({ requests: site.targets().length, mostOpen: site.mostOpen }).toEqual({ requests: 41, mostOpen: 2 });
  expect(worker.output.stderr).toContain(site.origin);
  // As docs/cluster.md says, a request that must first connect may leave its lane's time slot.
  const onOpenConnections = site.log.filter(({ onSocket }) => onSocket > 1);
  expect([onOpenConnections.length > 35, shortGapsAt({ log: onOpenConnections })]).toEqual([true, []]);
});

test("lanes keep one gap whatever their clocks say, and an unconfirmed lease sends nothing", () => {
  const random = seededRandom(1);
  let time = 0;
  const lanes = upTo(3).map((index) => {
    const clockOffset = 5000 * random();
    const now = () => time - clockOffset;
    const terms = { lane: index, laneCount: 3, clockOffset, confirmedAt: -Infinity };
    return { now, terms, rateLimiter: new SharedRateLimiter(100, 0, () => terms, now) };
  });
  expect(lanes[0].rateLimiter.readyAt).toBe(Infinity);
  const starts = [];
  for (; time < 60_000; time += 15 * random()) {
    for (const { now, terms, rateLimiter } of lanes) {
      terms.confirmedAt = now();
      if (rateLimiter.readyAt > now() || random() < 0.3) continue;
      rateLimiter.started(now());
      starts.push(time);
    }
  }
  expect(starts.length).toBeGreaterThan(300);
  expect(Math.min(...starts.slice(1).map((at, index) => at - starts[index]))).toBeGreaterThanOrEqual(100);
});
