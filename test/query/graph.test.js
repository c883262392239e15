import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { parseDocument } from "htmlparser2";
import { describe, expect, test } from "vitest";
import { reachable, shortestPaths } from "../../src/index.ts";
import { crawled, sitewalk } from "../support/run.js";
import { moved, page, served, upTo } from "../support/server.js";
import { withProgram } from "../support/tools.js";

describe("traversal", () => {
  test("the three forms agree, and every path is a shortest one", () => {
    const matrices = fc.integer({ min: 1, max: 9 }).chain((size) => {
      const sized = (item) => fc.array(item, { minLength: size, maxLength: size });
      return sized(sized(fc.constantFrom(0, 0, 0, 1)));
    });
    fc.assert(
      fc.property(matrices, (matrix) => {
        const lists = matrix.map((row, from) => [from, [...row.keys()].filter((to) => row[to])]);
        const distances = matrix.map((_, node) => (node === 0 ? 0 : Infinity));
        for (const _ of matrix)
          for (const [from, targets] of lists)
            for (const to of targets) distances[to] = Math.min(distances[to], distances[from] + 1);
        const paths = shortestPaths(matrix, 0);
        expect(matrix.map((_, node) => (paths.get(node)?.length ?? Infinity) - 1)).toEqual(distances);
        for (const path of paths.values()) expect(path.slice(1).every((to, step) => matrix[path[step]][to])).toBe(true);
        for (const graph of [matrix, new Map(lists), Object.fromEntries(lists)])
          expect(reachable(graph, 0)).toEqual([...paths.keys()]);
      }),
    );
  });

  test("nodes may be missing, or be named like an object's methods", () => {
    expect(reachable({ a: ["constructor", "b"] }, "a")).toEqual(["a", "constructor", "b"]);
    expect(shortestPaths({}, "z")).toEqual(new Map([["z", ["z"]]]));
  });

  test("a long chain takes neither the stack nor quadratic memory", () => {
    const paths = shortestPaths(new Map(upTo(300_000).map((node) => [node, [node + 1]])), 0);
    const [first, second] = paths;
    expect([paths.size, paths.get(300_000).length, first, second]).toEqual([300_001, 300_001, [0, [0]], [1, [0, 1]]]);
  });
});

const AWAY = "http://127.0.0.2:9/away";
const ODD = '/q?a=1&b=\\"';
const SITE = {
  "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /staff"),
  "/": `${page('Home "\\N" &amp;lt;', "/a", "/old", "/", "/staff", AWAY)}<link rel=stylesheet href=/s.css>`,
  "/a": `${page("A", "/b", "/gone", ODD.replace('"', "&quot;"))}<img src=/a.png><a href=/guide.pdf>x</a><a href=/data>x</a>`,
  "/b": `${page("B", "/end")}<iframe src="${AWAY}"></iframe>`,
  "/old": moved("/older"),
  "/older": moved("/new"),
  "/new": `${page("New", "/end")}<img src=/a.png>`,
  "/end": page("End"),
  "/data": served("text/csv", "1"),
};

describe("a stored crawl", () => {
  const relative = (value, { origin }) => JSON.parse(JSON.stringify(value).replaceAll(origin, ""));

  test("its graph is closed and breadth-first, from the seeds or a page", async () => {
    const { stored, site } = await crawled(SITE);
    const graph = relative(await stored.graph(), site);
    expect(Object.keys(graph).slice(0, 5)).toEqual(["/", "/a", "/old", "/older", "/new"]);
    expect([
      graph["/"],
      graph["/old"],
      Object.values(graph)
        .flat()
        .filter((url) => !graph[url]),
    ]).toEqual([["/a", "/old"], ["/older"], []]);
    expect(relative(await stored.graph({ from: "b", external: true }), site)).toEqual({
      "/b": ["/end", AWAY],
      "/end": [],
    });
  });

  test("a path has the fewest clicks, however many redirects", async () => {
    const { stored, site } = await crawled(SITE);
    expect(relative(await stored.path("/end"), site)).toEqual(["/", "/old", "/older", "/new", "/end"]);
    expect(relative(await stored.path(`127.0.0.1:${site.port}/end?utm_source=x#top`, { from: "/a" }), site)).toEqual([
      "/a",
      "/b",
      "/end",
    ]);
    expect(await stored.path("/", { from: "/end" })).toEqual([]);
  });

  test("resources are listed once, with their pages", async () => {
    const { stored, site } = await crawled(SITE);
    expect(relative(await stored.resources(), site).map(Object.values)).toEqual([
      ["/s.css", "style", ["/"]],
      ["/a.png", "image", ["/a", "/new"]],
      ["/guide.pdf", "document", ["/a"]],
      ["/data", "document", ["/a"]],
      [AWAY, "frame", ["/b"]],
    ]);
  });

  test("an unknown URL gets the nearest one, and no route a message", async () => {
    const { out, site } = await crawled(SITE);
    expect(await sitewalk(["graph", out, "--from", "/olde/"])).toEqual({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining(`Did you mean ${site.url("/old")}`),
    });
    expect(await sitewalk(["path", out, "/a.png"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("No clicks lead"),
    });
    expect((await sitewalk(["resources", out])).stdout).toContain(`image (1)\n  ${site.url("/a.png")}  on 2 pages`);
  });

  test("GraphML declares every node that an edge names", async () => {
    const { out, site } = await crawled(SITE);
    const { stdout } = await sitewalk(["graph", out, "-f", "graphml", "--external"]);
    const elements = parseDocument(stdout, { xmlMode: true }).children[2].children.find(
      ({ name }) => name === "graph",
    ).children;
    const attributesOf = (tag) => elements.filter(({ name }) => name === tag).map(({ attribs }) => attribs);
    const ids = attributesOf("node").map(({ id }) => id);
    expect(new Set(ids)).toEqual(new Set(attributesOf("edge").flatMap(Object.values)));
    expect([ids.length, ids.includes(site.url("/q?a=1&b=\\%22"))]).toEqual([11, true]);
  });

  withProgram("dot")("Graphviz reads the DOT as it was meant", async () => {
    const { out, stored } = await crawled(SITE);
    const { stdout: input } = await sitewalk(["graph", out, "-f", "dot", "--external"]);
    const { objects, edges } = JSON.parse(spawnSync("dot", ["-Tjson"], { input }).stdout);
    expect([objects.length, edges.length]).toEqual([
      11,
      Object.values(await stored.graph({ external: true })).flat().length,
    ]);
    expect(objects.flatMap((node) => node._ldraw_).some(({ text }) => text?.endsWith("/q?a=1&b=\\%22"))).toBe(true);
  });
});

describe("explain", () => {
  const routes = { ...SITE, "/end": ({ nth }) => ({ status: 500 + nth }), "/gone": SITE["/b"] };

  test.each([
    ["/a", {}, "done", /fetched and read/, null],
    ["/old", {}, "done", /redirects to .*older/, null],
    ["/data", {}, "done", /text\/csv, and only HTML/, null],
    ["/gone", {}, "done", /duplicate of .*\/b, which has the same bytes/, null],
    ["/staff", {}, "skipped", /line 2: Disallow: \/staff/, /--ignore-robots/],
    ["/b", { exclude: "/b" }, "skipped", /--exclude \/b/, /--exclude/],
    ["/b", { depth: 1 }, "skipped", /--depth 1/, /--depth 2/],
    ["/guide.pdf", {}, "skipped", /\.pdf/, /--ignore-types/],
    ["/a.png", {}, "skipped", /recorded, not fetched/, /--resources/],
    [AWAY, {}, "skipped", /--scope host/, /--scope any/],
    ["/a", { limit: 1 }, "pending", /--limit 1/, /Raise --limit/],
    ["/b", { limit: 1 }, "unknown", /no page .* links to it; 3 URLs not read yet might/, /raise --limit/],
    ["/x.zip", {}, "unknown", /skipped anyway \(--ignore-types \.zip\)/, /--sitemaps/],
  ])("%s with %j", async (url, options, state, rule, advice) => {
    const { stored } = await crawled(routes, { retries: 0, concurrency: 1, ...options });
    expect(await stored.explain(url)).toMatchObject({
      state,
      rule: expect.stringMatching(rule),
      advice: advice && expect.stringMatching(advice),
    });
  });

  test("a failure comes with each attempt's cause, its referrers and its path", async () => {
    const { out, site } = await crawled(routes, { retries: 1 });
    const { stdout } = await sitewalk(["explain", out, "/end"]);
    expect(stdout.replaceAll(site.origin, "")).toMatch(
      /^\/end\nFailed \(http-error\).*answered 501\n.*answered 502\n\nClick path:\n {2}\/\n {2}\/old\n.*Linked from 3 pages/s,
    );
  });
});
