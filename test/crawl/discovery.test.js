import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { planCrawl } from "../../src/crawl/plan.ts";
import { CrawlRun } from "../../src/crawl/run.ts";
import { collect, crawled, scratch } from "../support/run.js";
import { anchors, hub, moved, page, serve, served } from "../support/server.js";

test("goes breadth-first, and asks for each page once", async () => {
  const routes = {
    "/": page("", "/a", "/b", "/a#x"),
    "/a": page("", "/a1", "/"),
    "/b": page("", "/b1", "/a1"),
    "/a1": page("", "/a2"),
  };
  const { site } = await crawled(routes, { concurrency: 1 });
  expect(site.targets()).toEqual(["/", "/a", "/b", "/a1", "/b1", "/a2"]);
});

test("depth is the shortest distance, whatever the timing", async () => {
  const node = fc.record({
    links: fc.array(fc.nat(11), { maxLength: 3 }),
    wait: fc.constantFrom(0, 0, 5, 25),
    isRedirect: fc.constantFrom(false, false, false, true),
  });
  const site = await serve();
  await fc.assert(
    fc.asyncProperty(
      fc.array(node, { minLength: 12, maxLength: 12 }),
      fc.integer({ min: 1, max: 5 }),
      async (nodes, depth) => {
        const edgesOf = ({ links, isRedirect }) =>
          isRedirect && links.length > 0 ? [[links[0], 0]] : links.map((to) => [to, 1]);
        const distances = nodes.map((_, index) => (index === 0 ? 0 : Infinity));
        for (const _ of nodes) {
          for (const [from, source] of nodes.entries()) {
            if (distances[from] <= depth)
              for (const [to, cost] of edgesOf(source)) distances[to] = Math.min(distances[to], distances[from] + cost);
          }
        }
        site.routes = ({ target }) => {
          const { links, wait, isRedirect } = nodes[target.slice(1)] ?? { links: [] };
          return {
            wait,
            ...(isRedirect && links.length > 0 ? moved(`/${links[0]}`) : { body: page(target, ...links) }),
          };
        };
        const { record } = await crawled(site, { seed: "/0", depth, concurrency: 12, bodies: "none" });
        expect(nodes.map((_, index) => record(`/${index}`)?.depth ?? Infinity)).toEqual(distances);
        expect(nodes.map((_, index) => record(`/${index}`)?.reason === "too-deep")).toEqual(
          distances.map((found) => found === depth + 1),
        );
      },
    ),
    { numRuns: fc.readConfigureGlobal().numRuns / 6 },
  );
});

test("links keep their order, text, fragment and rel", async () => {
  const { stored, site } = await crawled({
    "/": '<img src=i alt=Logo><a href="a#top" rel=next>Go "on"</a><a href=a></a>',
  });
  const link = (to, kind, text, fragment, rel) => ({ from: site.url(), to: site.url(to), kind, text, fragment, rel });
  expect(await collect(stored.links())).toEqual([
    link("/i", "image", "Logo", null, null),
    link("/a", "link", 'Go "on"', "top", "next"),
    link("/a", "link", null, null, null),
  ]);
});

describe("the limit", () => {
  test("is exact, counts failures and no redirects, and can be raised", async () => {
    const site = await serve({
      ...hub(60),
      "/start": moved("/"),
      "/0": { status: 404 },
      "/1": moved("/1/"),
      "/1/": page("One"),
    });
    const options = { seed: "/start", concurrency: 30, out: scratch() };
    const counted = () => site.log.filter(({ target, status }) => target !== "/robots.txt" && status !== 302).length;
    expect((await crawled(site, { ...options, limit: 7 })).summary).toMatchObject({ state: "limit", fetched: 7 });
    expect(counted()).toBe(7);
    await crawled(site, { ...options, limit: 20 });
    expect(counted()).toBe(20);
    expect((await crawled(site, { ...options, limit: 61 })).summary).toMatchObject({ state: "finished", fetched: 61 });
  });

  test("is not spent on redirects that are left unfollowed", async () => {
    const { site } = await crawled(
      ({ target }) => (target === "/" ? hub(50)["/"] : target.endsWith("/") ? page(target) : moved(`${target}/`)),
      { limit: 3, concurrency: 1, ignoreRobots: true },
    );
    expect(site.targets().sort()).toEqual(["/", "/0", "/0/", "/1", "/1/"]);
  });
});

describe("seeds", () => {
  test("one that moves to another host brings that host into scope, also after a resume", async () => {
    const www = await serve(hub(5), { address: "127.0.0.2" });
    const bare = await serve({ "/": moved(www.url()) });
    const { out } = await crawled(bare, { limit: 1 });
    www.routes["/4"] = page("", "/late");
    await crawled(bare, { out, limit: 0 });
    expect(www.hits("/late")).toBe(1);
  });

  test("/docs that becomes /docs/ means that folder", async () => {
    const { site } = await crawled(
      { "/docs": moved("/docs/"), "/docs/": page("", "a", "/blog") },
      { seed: "/docs", scope: "path" },
    );
    expect(site.targets()).toEqual(["/docs", "/docs/", "/docs/a"]);
  });

  test("are fetched whatever the patterns say", async () => {
    const { site } = await crawled({ "/": moved("/en"), "/en": page("", "/p/1", "/about") }, { include: "/p/" });
    expect(site.targets()).toEqual(["/", "/en", "/p/1"]);
  });

  test.each([false, true])("a guessed https falls back on http (ignoring robots.txt: %s)", async (ignoreRobots) => {
    const site = await serve(hub(1));
    const plan = await planCrawl([], { delay: 0, retries: 0, timeout: 0.5, ignoreRobots });
    plan.seeds.add({ url: site.url().replace("http:", "https:"), route: "", credentials: null, guessedHttps: true });
    const summary = await CrawlRun.start(plan, null, {}).finished;
    expect(summary).toMatchObject({
      state: "finished",
      succeeded: 2,
      seeds: [site.url()],
      reasons: { skipped: { "no-https": 1 } },
    });
  });
});

describe("a resume", () => {
  const routes = {
    "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /no"),
    "/": page("", "/a", "/no", "/x.pdf", "/cart", "/shy"),
    "/a": page("", "/deep"),
    "/shy": `<meta name=robots content=nofollow>${anchors("/behind")}`,
  };

  test.each([
    [{ depth: 1 }, { depth: 2 }, ["/deep"]],
    [{ exclude: "cart" }, { exclude: [] }, ["/cart"]],
    [{ filter: (url) => !url.endsWith("cart") }, {}, ["/cart"]],
    [{}, { ignoreTypes: "" }, ["/x.pdf"]],
    [{}, { ignoreRobots: true }, ["/no", "/behind"]],
    [{}, { retryFailed: true }, ["/cart", "/deep"]],
    [{ exclude: "cart", depth: 1 }, {}, []],
    [{ limit: 1 }, { limit: 0, include: "/a" }, ["/a"]],
  ])("of %j with %j fetches %j", async (first, second, targets) => {
    const { site, out } = await crawled(routes, first);
    site.log.length = 0;
    await crawled(site, { out, ...second, concurrency: 1 });
    expect(site.targets()).toEqual(targets);
  });

  test("with more ignored parameters drops the pending copies", async () => {
    const site = await serve(({ target }) => page(target, "/?v=1", "/p?v=1", "/p?v=2"));
    const { out } = await crawled(site, { limit: 1 });
    const { summary } = await crawled(site, { out, limit: 0, ignoreParams: "v" });
    expect([site.targets(), summary.reasons.skipped]).toEqual([["/", "/p?v=1"], { "same-page": 2 }]);
  });
});
