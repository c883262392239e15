import { describe, expect, test } from "vitest";
import { collect, crawled, scratch, start } from "../support/run.js";
import { deadOrigin, hub, moved, page, serve, served, upTo, watchGaps } from "../support/server.js";

const robots = (rules) => served("text/plain", `User-agent: *\n${rules}`);

describe("gaps in the server's log", () => {
  const routes = () => ({
    ...hub(5),
    "/0": moved("/1"),
    "/2": ({ nth }) => (nth === 1 ? { status: 500 } : page("Back")),
  });
  const run = async (site, ...options) =>
    expect((await start([site.origin, "-o", scratch(), "-c", 8, ...options])).code).toBe(0);

  test("all keep the delay: robots.txt, redirects and retries too", async () => {
    const shortGapsAt = watchGaps(200);
    const site = await serve(routes());
    await run(site, "--delay", 0.2, "--jitter", 0.2);
    expect([site.log.length, shortGapsAt(site)]).toEqual([8, []]);
  });

  test("control: with no delay, the same check fails", async () => {
    const shortGapsAt = watchGaps(200);
    const site = await serve(routes());
    await run(site, "--delay", 0);
    expect(shortGapsAt(site)).not.toEqual([]);
  });

  test("all keep a larger Crawl-delay", async () => {
    const shortGapsAt = watchGaps(250);
    const site = await serve({ ...routes(), "/robots.txt": robots("Crawl-delay: 0.25") });
    await run(site, "--delay", 0.01);
    expect(shortGapsAt(site)).toEqual([]);
  });

  test("the delay holds between two runs", async () => {
    const shortGapsAt = watchGaps(300);
    const { site, out } = await crawled(hub(1), { delay: 0.3, limit: 1 });
    await crawled(site, { out, delay: 0.3, limit: 2 });
    expect([site.log.length, shortGapsAt(site)]).toEqual([4, []]);
  });
});

test.each([
  [{ concurrency: 3 }, 3],
  [{ concurrency: 8, maxConnections: 2 }, 2],
])("%j keeps %i requests in flight, on connections that stay open", async (options, most) => {
  const { site } = await crawled(
    ({ target }) => ({ body: target === "/" ? hub(12)["/"] : page(target), wait: 100 }),
    options,
  );
  expect([site.mostOpen, new Set(site.log.map(({ socket }) => socket)).size]).toEqual([most, most]);
});

describe("robots.txt", () => {
  const chain = (length) =>
    Object.fromEntries(
      upTo(length).map((hop) => [
        hop === 0 ? "/robots.txt" : `/r${hop}`,
        moved(hop === length - 1 ? "/rules" : `/r${hop + 1}`),
      ]),
    );

  test.each([
    ["401", { "/robots.txt": { status: 401 } }, 1],
    ["403 with rules in its body", { "/robots.txt": { ...robots("Disallow: /"), status: 403 } }, 1],
    ["five redirects", chain(5), 0],
    ["six redirects", chain(6), 1],
    ["a loop", { "/robots.txt": moved("/robots.txt") }, 1],
    ["500, then rules", { "/robots.txt": ({ nth }) => (nth === 1 ? { status: 500 } : robots("Disallow: /0")) }, 0],
    ["10 MB", { "/robots.txt": robots(`Disallow: /0\n${"# padding\n".repeat(1_000_000)}`) }, 0],
  ])("answering %s", async (_name, routes, hits) => {
    const { site } = await crawled({ ...hub(1), "/rules": robots("Disallow: /0"), ...routes });
    expect([site.hits("/"), site.hits("/0")]).toEqual([1, hits]);
  });

  test("that cannot be read holds its host's URLs, and no other's, until a later run", async () => {
    const sick = await serve({ ...hub(1), "/robots.txt": { status: 502 } }, { address: "127.0.0.2" });
    const site = await serve({ "/": page("", sick.url(), `${await deadOrigin()}/`, "/a"), "/a": page("A") });
    const { summary, out } = await crawled(site, { scope: "any", retries: 0 });
    expect(summary).toMatchObject({ state: "held", counts: { done: 2, pending: 2 } });
    expect(summary.holds.map(({ cause }) => cause.replace(/.*robots.txt could not be read: /, "")).sort()).toEqual([
      "connection refused",
      "the server answered 502",
    ]);
    delete sick.routes["/robots.txt"];
    expect((await crawled(site, { out })).summary).toMatchObject({
      counts: { done: 4, pending: 1 },
      holds: [{ kind: "robots" }],
    });
  });

  test("is read by the name in the user agent", async () => {
    const { site } = await crawled(
      { ...hub(2), "/robots.txt": robots("Disallow: /0\nUser-agent: mybot\nDisallow: /1") },
      { userAgent: "MyBot/2 (+hi)" },
    );
    expect([site.targets(), site.log[0].headers["user-agent"]]).toEqual([["/", "/0"], "MyBot/2 (+hi)"]);
  });
});

describe("retries", () => {
  test.each([
    [408, 2],
    [429, 2],
    [500, 2],
    [503, 2],
    [400, 1],
    [404, 1],
    [410, 1],
  ])("%i is asked %i times", async (status, attempts) => {
    const { site, record } = await crawled({ ...hub(2), "/0": { status } }, { retries: 1 });
    expect([site.hits("/0"), record("/0"), record("/1").state]).toMatchObject([
      attempts,
      { state: "failed", status, attempts },
      "done",
    ]);
  });

  test("wait longer each time", async () => {
    const { site } = await crawled(
      { "/": ({ nth }) => (nth < 3 ? { status: 500 } : page("Back")) },
      { ignoreRobots: true },
    );
    expect(site.gaps().map((gap, index) => gap >= 500 * 2 ** index)).toEqual([true, true]);
  });

  test("after a time-out get twice as long, and a trickle cannot outlast it", async () => {
    const trickle = ({ socket }) => {
      socket.write("HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n");
      const timer = setInterval(() => socket.write(" "), 20);
      socket.on("close", () => clearInterval(timer));
      return null;
    };
    const { record } = await crawled(
      { ...hub(2), "/0": { wait: 600, body: page("Slow") }, "/1": trickle },
      { timeout: 0.5, retries: 1 },
    );
    expect(record("/0")).toMatchObject({ title: "Slow", attempts: 2 });
    expect(record("/1")).toMatchObject({ reason: "timeout", rule: "the response was not complete within 1 s" });
  });
});

describe("a host that pushes back", () => {
  const SERVER_TIME = "Sat, 01 Jan 2000 00:00:00 GMT";

  test.each([
    ["seconds", { "retry-after": 1 }],
    ["a date by its own clock", { "retry-after": SERVER_TIME.replace(":00 GMT", ":01 GMT"), date: SERVER_TIME }],
  ])("is paused as a whole by Retry-After in %s", async (_name, headers) => {
    const { site, events } = await crawled(
      { ...hub(3), "/0": ({ nth }) => (nth === 1 ? { status: 503, headers } : page("Back")) },
      { concurrency: 1 },
    );
    expect(site.gaps()[2]).toBeGreaterThanOrEqual(1000);
    expect(events).toContainEqual(
      expect.objectContaining({ type: "wait", waitMs: 1000, cause: "it answered 503 with Retry-After" }),
    );
  });

  test("is slowed as a whole by a bare 429", async () => {
    const { site } = await crawled({ ...hub(3), "/0": { status: 429 } }, { concurrency: 1, retries: 0 });
    expect(
      site
        .gaps()
        .slice(2)
        .map((gap) => gap > 150),
    ).toEqual([true, true]);
  });

  test("with a rate limit loses no page", async () => {
    let lastServed = 0;
    const { summary } = await crawled(({ target, at }) => {
      if (at - lastServed < 60) return { status: 429 };
      lastServed = at;
      return hub(20)[target];
    });
    expect(summary.counts).toMatchObject({ done: 21, failed: 0 });
  });

  test("for hours is left, and is not asked by the next run either", async () => {
    const { site, out, summary, stored } = await crawled(
      { ...hub(3), "/0": { status: 429, headers: { "retry-after": 7200 } } },
      { concurrency: 1, retries: 0 },
    );
    expect(summary).toMatchObject({
      state: "held",
      counts: { pending: 3 },
      holds: [{ kind: "paused", cause: expect.stringContaining("2 h") }],
    });
    await crawled(site, { out });
    expect([site.targets(), (await collect(stored.records())).length]).toEqual([["/", "/0"], 1]);
  });
});
