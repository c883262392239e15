import { describe, expect, test } from "vitest";
import { crawled, scratch, sitewalk } from "../support/run.js";
import { hub, moved, page, serve, upTo } from "../support/server.js";

const SIGN_IN = "<title>Shop</title><form><input type=password></form>";
const TURNS = [
  ["403", () => ({ status: 403 }), "blocked"],
  ["401", () => ({ status: 401 }), "blocked"],
  ["429", () => ({ status: 429 }), "blocked"],
  ["a challenge with a nonce", () => `<title>Just a moment...</title><script>go(${Math.random()})</script>`, "blocked"],
  ["a sign-in page", () => SIGN_IN, "blocked"],
  [
    "a redirect to one",
    ({ target }) => (target.startsWith("/login") ? SIGN_IN : moved(`/login?next=${target}`)),
    "blocked",
  ],
  ["one and the same page", () => page("Hm"), "blocked"],
  [
    "the same page but for a token",
    () => `<title>Einen Augenblick</title><script>go(${Math.random()})</script>`,
    "blocked",
  ],
  [
    "a sign-in page with a menu",
    () =>
      `${page("Shop | Log in", ...upTo(12).map((n) => `/0#${n}`), ...upTo(12).map((n) => `http://127.0.0.2:9/${n}`))}<input type=password>`,
    "blocked",
  ],
  ["502", () => ({ status: 502 }), "down"],
  ["dropped connections", () => ({ raw: "" }), "down"],
];

/** Serves `routes` until it has answered `count` pages, and from then on `turn`, until `relent` is called. */
async function turningSite(routes, count, turn) {
  let left = count;
  const site = await serve((request) =>
    request.target === "/robots.txt" || left-- > 0 ? routes[request.target] : turn(request),
  );
  return Object.assign(site, { relent: () => (site.routes = routes) });
}

describe.each([
  ["a wide site", hub(200), 201],
  ["a site's last pages", hub(13), 14],
])("%s", (_name, routes, total) => {
  test.each(TURNS)("that turns to %s is left pending, and a later run gets it whole", async (_turn, turn, kind) => {
    const site = await turningSite(routes, 10, turn);
    const { summary, out, record } = await crawled(site, { retries: 0 });
    expect(summary).toMatchObject({ state: "held", holds: [{ kind }], counts: { failed: 0 } });
    expect(Object.keys(routes).filter((target) => record(target).state === "done")).toHaveLength(10);
    expect(site.log.length).toBeLessThan(60);
    site.relent();
    const later = await crawled(site, { out });
    expect(later.summary).toMatchObject({ state: "finished", holds: [] });
    expect(later.records.filter(({ title }) => /^(Home|Page)/.test(title))).toHaveLength(total);
  });
});

test("a chain of pages that is cut by a single 403 is not finished", async () => {
  const routes = Object.fromEntries(upTo(9).map((step) => [`/${step || ""}`, page(`Page ${step}`, `/${step + 1}`)]));
  const site = await turningSite(routes, 4, () => ({ status: 403 }));
  const { code, stderr } = await sitewalk([site.origin, "--out", scratch(), "--delay", 0]);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/same command later[\s\S]*has blocked the crawl: the server answered 403, even for/),
  ]);
});

test("a run that is still blocked records nothing, and stops again", async () => {
  const site = await turningSite(hub(50), 5, () => ({ status: 403 }));
  const { out } = await crawled(site);
  expect((await crawled(site, { out })).summary).toMatchObject({ state: "held", counts: { done: 5, failed: 0 } });
});

test("doubtful answers before the limit was reached are asked again", async () => {
  const site = await turningSite(hub(9), 5, () => ({ status: 403 }));
  const { out } = await crawled(site, { limit: 7, concurrency: 1 });
  site.relent();
  expect((await crawled(site, { out, limit: 0 })).summary.counts).toMatchObject({ done: 10, failed: 0 });
});

test("a short outage is waited out, and costs no page", async () => {
  let failures = 0;
  const routes = hub(30);
  const site = await turningSite(routes, 5, ({ target }) => (failures++ < 10 ? { status: 500 } : routes[target]));
  expect((await crawled(site, { retries: 1, concurrency: 1 })).summary).toMatchObject({
    state: "finished",
    counts: { done: 31 },
  });
});

test.each([
  ["a members' area", { status: 403 }, { failed: 100 }],
  ["a broken section", { status: 500 }, { failed: 100 }],
  ["pages that all lead to a sign-in", moved("/login"), { failed: 1 }],
  ["many copies of one page", page("Same"), { failed: 0 }],
])("%s is no block", async (_name, answer, counts) => {
  const routes = hub(120);
  const { summary, site } = await crawled(({ target }) => (Number(target.slice(1)) >= 20 ? answer : routes[target]), {
    retries: 0,
  });
  expect(summary).toMatchObject({ state: "finished", holds: [], counts });
  expect(site.log.length).toBeLessThan(130);
});

test.each(["<input type=password>", "Loading, please wait"])(
  "a site with %j on every page is no block",
  async (extra) => {
    const routes = hub(5);
    const { summary } = await crawled(({ target }) => routes[target] && routes[target] + extra);
    expect(summary).toMatchObject({ state: "finished", counts: { done: 6 } });
  },
);

test("a sign-in page is never the page that a resume tests a host by", async () => {
  const { site, out } = await crawled(
    { "/": page("", "/signin", "/admin"), "/signin": SIGN_IN, "/admin": { status: 403 } },
    { limit: 2 },
  );
  expect((await crawled(site, { out, limit: 0 })).summary).toMatchObject({
    state: "finished",
    counts: { done: 2, failed: 1 },
  });
});
