import fc from "fast-check";
import { expect, test } from "vitest";
import { compilePatterns } from "../../src/url/pattern.ts";
import { patternsOf } from "../../src/url/url-patterns.ts";
import { crawled, prose, sitewalk } from "../support/run.js";
import { page, serve, upTo } from "../support/server.js";

const COUNT = 60;

/** Real pages in a binary tree, each of which first links to five views of itself. `mark` makes a view's markup. */
function application(urlOf, viewOf, mark) {
  const routes = {};
  for (const at of upTo(COUNT)) {
    const views = upTo(5).map((view) => viewOf(urlOf(at), view));
    const children = [2 * at + 1, 2 * at + 2].filter((child) => child < COUNT).map(urlOf);
    routes[urlOf(at)] = page(`Page ${at}`, ...views, ...children) + prose(at);
    for (const view of views) routes[view] = mark(at, view, routes[urlOf(at)], urlOf(at));
  }
  return { routes, real: upTo(COUNT).map(urlOf) };
}

const byPath = (at) => `/wiki/page-${at}`;
const byQuery = (at) => `/index.php?id=${at}`;
const withParameter = (url, view) => `${url}${url.includes("?") ? "&" : "?"}rev=${view}${url.length}`;
const noindex = (_at, view) => `${page(view)}<meta name=robots content=noindex>`;

test.each([
  ["say noindex", byPath, withParameter, noindex],
  ["say noindex, where the real pages have a query too", byQuery, withParameter, noindex],
  [
    "name a canonical page",
    byPath,
    withParameter,
    (_at, view, _body, url) => `${page(view)}<link rel=canonical href=${url}>`,
  ],
  ["have the same bytes", byQuery, withParameter, (_at, _view, body) => body],
  ["only share the title", byPath, withParameter, (at, view) => page(`Page ${at}`) + view],
  ["add a segment", byPath, (url, view) => `${url}/${["edit", "log", "print", "raw", "talk"][view]}`, noindex],
])("the limit goes to the real pages when their views %s", async (_how, urlOf, viewOf, mark) => {
  const { routes, real } = application(urlOf, viewOf, mark);
  const fetchedWith = async (options) => {
    const { record } = await crawled(routes, { seed: real[0], limit: 2 * COUNT, concurrency: 1, ...options });
    return real.filter((url) => record(url)?.state === "done").length;
  };
  expect(await fetchedWith({})).toBe(COUNT);
  expect(await fetchedWith({ breadthFirst: true })).toBeLessThan(0.6 * COUNT);
});

test("nothing is dropped, and depths stay the shortest distances", async () => {
  const { routes, real } = application(byPath, withParameter, noindex);
  // A deferred view is the short way to the last page.
  routes[withParameter(real[2], 4)] += page("", real.at(-1));
  const site = await serve(routes);
  const factsWith = async (options) =>
    (await crawled(site, { seed: real[0], ...options })).records
      .map(({ url, state, depth }) => `${url} ${state} ${depth}`)
      .sort();
  const facts = await factsWith({});
  expect(facts).toEqual(await factsWith({ breadthFirst: true }));
  expect(facts).toContain(`${site.url(real.at(-1))} done 3`);
});

test.each([
  ["paths", (at) => `/a/${at}`, () => "One title"],
  ["queries", byQuery, (at) => `Page ${at}`],
  ["queries under one title", byQuery, () => "One title"],
  ["noindex pages alone", (at) => `/a/${at}`, (at) => `Page ${at}</title><meta name=robots content=noindex><title>`],
])("a site of %s, without views, is crawled breadth-first", async (_what, urlOf, titleOf) => {
  const children = (at) => [3 * at + 1, 3 * at + 2, 3 * at + 3].filter((child) => child < 200).map(urlOf);
  const routes = Object.fromEntries(upTo(200).map((at) => [urlOf(at), page(titleOf(at), ...children(at)) + prose(at)]));
  const { site } = await crawled(routes, { seed: urlOf(0), concurrency: 1, threads: 1 });
  expect(site.targets()).toEqual(upTo(200).map(urlOf));
});

test.each([
  ["name the home page as canonical", (at) => `${page(`Article ${at}`)}<link rel=canonical href=/>`],
  ["have the home page's title", () => page("Home")],
])("articles that %s are not deferred", async (_how, headOf) => {
  const [articles, tags] = [upTo(60).map(byQuery), upTo(30).map((at) => `/t${at}`)];
  const routes = { "/": page("Home", ...articles, ...tags) };
  for (const [at, url] of articles.entries()) routes[url] = headOf(at) + prose(at);
  const { site, summary } = await crawled(routes, { limit: 40, concurrency: 1 });
  expect(site.targets().slice(1)).toEqual(articles.slice(0, 39));
  expect(summary.queuePatterns).toEqual([{ pattern: "/index.php?id=*", count: 21, isDeferred: false }]);
});

test("noindex lists that lead to new pages keep their place", async () => {
  const { routes, real } = application(byPath, withParameter, noindex);
  for (const at of upTo(25)) {
    routes[`/list?page=${at}`] =
      `${page("List", `/item-${at}`, `/list?page=${at + 1}`)}<meta name=robots content=noindex>`;
    routes[`/item-${at}`] = page(`Item ${at}`);
  }
  routes[real[0]] += page("", "/list?page=0");
  const { record } = await crawled(routes, { seed: real[0], limit: 180, concurrency: 1 });
  expect(record("/item-24").state).toBe("done");
});

test("a pattern gets its place back once it brings new pages", async () => {
  const items = upTo(60).map((at) => `/shop/item-${at}`);
  const views = upTo(60).map((at) => `/tag/t${at}`);
  const routes = {
    "/": page("Home", ...views.slice(0, 10), ...items.slice(0, 30), ...views.slice(10), ...items.slice(30)),
  };
  for (const view of views) routes[view] = noindex(0, view);
  for (const [at, item] of items.entries()) routes[item] = at < 10 ? noindex(0, item) : page(item);
  const { record } = await crawled(routes, { limit: 80, concurrency: 1 });
  expect(items.filter((item) => record(item).state !== "done")).toEqual([]);
});

test("at the limit, the summary names the patterns in the queue, and its flag skips them", async () => {
  const { routes, real } = application(byQuery, withParameter, noindex);
  const { site, out, stored, summary } = await crawled(routes, { seed: real[0], limit: 100 });
  const pattern = "/index.php?id=*&rev=*";
  expect(summary.queuePatterns).toEqual([{ pattern, count: 6 * COUNT - 100, isDeferred: true }]);
  expect((await sitewalk(["status", out])).stdout).toContain(`260  --exclude '${pattern}'  (no new pages so far)`);
  expect((await stored.explain(withParameter(real.at(-1), 4))).rule).toContain("URLs like it had brought no new page");
  expect((await crawled(site, { seed: real[0], out, exclude: pattern })).summary.state).toBe("finished");
});

test("each pattern of a URL matches it as an --exclude", () => {
  const word = fc.constantFrom("a", "do", "edit", "12", "2024-01", "x9", "f[0]", "Special:Log", "a.php");
  const parameter = fc.array(word, { minLength: 1, maxLength: 2 }).map((parts) => parts.join("="));
  const parts = [fc.array(word, { maxLength: 4 }), fc.array(parameter, { maxLength: 4 }), fc.constantFrom("&", ";")];
  fc.assert(
    fc.property(...parts, (segments, parameters, separator) => {
      const url = `http://a.test/${segments.join("/")}${parameters.length > 0 ? "?" : ""}${parameters.join(separator)}`;
      const { nested, ending } = patternsOf(url);
      const unmatched = [...nested, ending ?? ""].filter((pattern) => compilePatterns([pattern])(url) === undefined);
      expect(unmatched).toEqual([]);
    }),
  );
});
