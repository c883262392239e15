import fc from "fast-check";
import { expect, test } from "vitest";
import { Frontier } from "../../src/crawl/frontier/frontier.ts";
import { RateLimiter } from "../../src/crawl/frontier/rate-limiter.ts";
import { RobotsPolicy } from "../../src/crawl/frontier/robots-policy.ts";
import { ResponseHeaders } from "../../src/fetch/http/headers.ts";
import { Heap } from "../../src/util/heap.ts";

const NO_HOSTS = {
  rerouteCount: () => 0,
  pendingSeedHosts: () => [].values(),
  pendingHosts: () => [].values(),
  isHeld: () => false,
};

/** Runs a whole crawl on a made-up clock. Each URL appears at `at`, and its requests take `takes`. */
function simulate(urls, { delay, concurrency, limit }) {
  const rows = urls.map((url, index) => ({ ...url, id: index + 1, state: "unseen", hops: 0, priority: 0 }));
  const pendingOf = (host) =>
    rows.filter((row) => row.host === host && row.state === "pending").sort((a, b) => a.depth - b.depth);
  const store = {
    ...NO_HOSTS,
    get: (id) => rows[id - 1],
    pending: (host, most) =>
      pendingOf(host)
        .slice(0, most)
        .map(({ id }) => id),
  };
  const frontier = new Frontier(store, concurrency, () => new RateLimiter(delay, 0), store);
  const events = new Heap();
  const requests = [];
  let [now, done] = [0, 0];
  for (const row of rows)
    events.push(() => frontier.announce(Object.assign(row, { state: "pending" }).host, row), row.at);

  function send(claim) {
    const { row, host } = claim;
    const isRetry = claim.requests++ > 0;
    const passedOver = isRetry
      ? []
      : pendingOf(row.host).filter(({ id, depth }) => depth < row.depth && !host.claimed.has(id));
    frontier.begin(host);
    frontier.sent(host, now);
    requests.push({ ...row, at: now, inFlight: host.inFlight, passedOver, isRetry });
    events.push(() => {
      frontier.end(host);
      if (row.failsOnce && !isRetry) return frontier.retry(claim, now + 7);
      row.state = "done";
      done++;
      frontier.release(claim);
    }, now + row.takes);
  }

  while (now < Infinity) {
    while (events.least <= now) events.pop()();
    const take = () => frontier.take(now, done + frontier.claimCount < limit ? "anything" : "retries");
    for (let work = take(); work; work = take()) send(work.claim);
    now = Math.min(events.least, frontier.next?.at ?? Infinity);
  }
  return requests;
}

test("every URL is taken once, shallowest first, within pace, concurrency and limit", () => {
  const url = fc.record({
    host: fc.constantFrom("a", "b", "c"),
    depth: fc.nat(4),
    at: fc.nat(200),
    takes: fc.integer({ min: 1, max: 90 }),
    failsOnce: fc.boolean(),
  });
  const settings = fc.record({
    delay: fc.nat(20),
    concurrency: fc.integer({ min: 1, max: 5 }),
    limit: fc.integer({ min: 1, max: 700 }),
  });
  fc.assert(
    fc.property(fc.array(url, { maxLength: 500, size: "max" }), settings, (urls, options) => {
      const requests = simulate(urls, options);
      const firstTries = requests.filter(({ isRetry }) => !isRetry);
      expect(new Set(firstTries.map(({ id }) => id)).size).toBe(firstTries.length);
      expect(firstTries.length).toBe(Math.min(urls.length, options.limit));
      expect(requests.length - firstTries.length).toBe(firstTries.filter(({ failsOnce }) => failsOnce).length);
      expect(
        requests.filter(({ inFlight, passedOver }) => inFlight > options.concurrency || passedOver.length > 0),
      ).toEqual([]);
      for (const name of "abc") {
        const times = requests.filter(({ host }) => host === name).map(({ at }) => at);
        expect(times.filter((at, index) => at - times[index - 1] < options.delay)).toEqual([]);
      }
    }),
    { numRuns: fc.readConfigureGlobal().numRuns / 3 },
  );
});

test("a stalled host holds up no other", () => {
  const urlsOf = (host, takes) => Array(5).fill({ host, takes, depth: 0, at: 0 });
  const requests = simulate([...urlsOf("slow", 1e6), ...urlsOf("fast", 1)], { delay: 10, concurrency: 1, limit: 99 });
  expect(requests.filter(({ host }) => host === "fast").map(({ at }) => at)).toEqual([0, 10, 20, 30, 40]);
});

test("jitter only lengthens a gap", () => {
  const gapWith = (random) => {
    const rateLimiter = new RateLimiter(100, 0.5, () => random);
    rateLimiter.started(0);
    return rateLimiter.readyAt;
  };
  expect([gapWith(0), gapWith(0.5), gapWith(1)]).toEqual([100, 125, 150]);
});

test("a late answer lengthens the gap, by a tenth at most", () => {
  const rateLimiter = new RateLimiter(1000, 0);
  const gapAfter = ([sentAt, takes]) => {
    rateLimiter.started(sentAt);
    rateLimiter.answered(sentAt, sentAt + takes);
    return rateLimiter.readyAt - sentAt;
  };
  expect(
    [
      [0, 50],
      [2000, 50],
      [4000, 900],
      [6000, 80],
      [8000, 40],
    ].map(gapAfter),
  ).toEqual([1050, 1025, 1100, 1042.5, 1008]);
});

test("a slow-down doubles once for requests in flight together, and wears off", () => {
  const rateLimiter = new RateLimiter(0, 0);
  for (const [sentAt, now] of [
    [0, 10],
    [1, 11],
    [20, 30],
  ])
    rateLimiter.slowDown(sentAt, now);
  expect(rateLimiter.gapMs).toBe(500);
  rateLimiter.speedUp(25);
  expect(rateLimiter.gapMs).toBe(500);
  for (let answers = 0; answers < 12; answers++) rateLimiter.speedUp(40);
  expect(rateLimiter.gapMs).toBe(0);
});

test("robots.txt is fetched again after 24 hours", async () => {
  let [now, fetches] = [0, 0];
  const answer = () => ({
    ok: true,
    status: 200,
    headers: new ResponseHeaders(),
    body: Buffer.from(`Sitemap: /${++fetches}`),
  });
  const policy = new RobotsPolicy(
    async () => answer(),
    () => now,
    { userAgent: "sitewalk" },
  );
  const host = { rateLimiter: new RateLimiter(0, 0) };
  await policy.load(host, "http://a.test");
  now = 24 * 3_600_000 - 1;
  expect(policy.cached(host, "http://a.test").robots.sitemaps).toEqual(["/1"]);
  now += 1;
  expect(policy.cached(host, "http://a.test")).toBeNull();
  expect((await policy.load(host, "http://a.test")).robots.sitemaps).toEqual(["/2"]);
});

/** Crawls hosts of a seed and two pages each, with room in memory for only a few. Every request takes 1 ms. */
function crawlMany(hostCount, delay) {
  const rows = [0, 1, 1].flatMap((depth) => Array.from({ length: hostCount }, (_, at) => ({ host: `h${at}`, depth })));
  for (const [at, row] of rows.entries()) Object.assign(row, { id: at + 1, hops: 0, state: "pending" });
  const pending = () => rows.filter(({ state }) => state === "pending");
  const store = {
    ...NO_HOSTS,
    get: (id) => rows[id - 1],
    pending: (name) => pending().flatMap(({ id, host }) => (host === name ? id : [])),
    pendingSeedHosts: () => rows.flatMap(({ host, depth }) => (depth === 0 ? host : [])).values(),
    pendingHosts: () => new Set(pending().map(({ host }) => host)).values(),
  };
  let createdCount = 0;
  const createRateLimiter = () => ++createdCount && new RateLimiter(delay, 0);
  const frontier = new Frontier(store, 1, createRateLimiter, store, { active: 10, idle: 10 });
  const requests = [];
  for (let now = 0; pending().length > 0; now++) {
    const { claim } = frontier.take(now, "anything") ?? {};
    if (claim === undefined) continue;
    frontier.begin(claim.host);
    frontier.sent(claim.host, now);
    frontier.end(claim.host);
    requests.push({ ...claim.row, at: now });
    claim.row.state = "done";
    frontier.release(claim);
  }
  return { requests, createdCount };
}

test.each([0, 30, 500])(
  "idle hosts are evicted, but never within their delay of %i ms, and the seeds go first",
  (delay) => {
    const { requests, createdCount } = crawlMany(200, delay);
    const lastAt = new Map();
    const tooSoon = requests.filter(
      ({ host, at }) => at - (lastAt.get(host) ?? -Infinity) < delay || !lastAt.set(host, at),
    );
    expect({ count: requests.length, tooSoon }).toEqual({ count: 600, tooSoon: [] });
    expect(requests.slice(0, 200).map(({ id }) => id)).toEqual(Array.from({ length: 200 }, (_, at) => at + 1));
    expect(createdCount, "hosts made, some a second time").toBeGreaterThan(200);
  },
);

test("a climb in response times slows the requests, and they recover with it", () => {
  const rateLimiter = new RateLimiter(0, 0);
  let now = 0;
  const gapAfter = (count, tookOf) => {
    for (let at = 0; at < count; now += tookOf(at++)) rateLimiter.congestion.observe(now, now + tookOf(at));
    return rateLimiter.gapMs;
  };
  expect({
    usual: gapAfter(20, () => 20),
    someHeavyPages: gapAfter(30, (at) => (at % 3 === 0 ? 20 : 900)) + gapAfter(100, () => 20),
    congested: gapAfter(10, () => 600),
    recovered: gapAfter(15, () => 20),
    slowForGood: gapAfter(150, () => 600),
  }).toEqual({ usual: 0, someHeavyPages: 0, congested: 900, recovered: 0, slowForGood: 0 });
});
