import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import * as library from "../../src/index.ts";
import { collect, crawled, opened, until } from "../support/run.js";
import { hub, page, serve } from "../support/server.js";

const { crawl, decodeHtml, fetchPage, findEmails, findPhones, findUrls, parseRobots, reachable, toMarkdown, watch } =
  library;

async function expectUsage(call, message) {
  const attempt = async () => {
    const result = await call();
    return result?.[Symbol.asyncIterator] ? collect(result) : result;
  };
  await expect(attempt()).rejects.toMatchObject({ code: "usage", message: expect.stringContaining(message) });
}

test.each([
  [() => toMarkdown(null), '"html" must be text; got null'],
  [() => toMarkdown("", "https://a.test/"), '"options" must be an object'],
  [() => toMarkdown("", { url: "nope" }), "an absolute URL"],
  [() => findEmails(), "must be text"],
  [() => findPhones("020 7946 0958", "GB"), '"options" must be an object'],
  [() => findUrls("", "shop.test"), "an absolute URL"],
  [() => decodeHtml("text"), "must be bytes"],
  [() => parseRobots("").allows("bot", "https://a.test/"), "the URL first"],
  [() => parseRobots("").allows("https://a.test/"), '"agent" must be text'],
  [() => reachable([[1, 2], [2], []], 0), "square"],
  [() => reachable({}), "the node to start at"],
  [() => crawl("http://127.0.0.1:9/", null), '"options" must be an object'],
  [() => crawl("http://127.0.0.1:9/", { signal: new AbortController() }), "an AbortSignal"],
  [() => crawl("http://127.0.0.1:9/", { maxDepth: 1 }), 'Did you mean "depth"?'],
  [() => crawl("http://127.0.0.1:9/", { exclude: /a/ }), "got /a/"],
  [() => fetchPage("http://127.0.0.1:9/", null), '"options" must be an object'],
  [() => watch("http://127.0.0.1:9/"), '"options" must be an object'],
  [() => library.openCrawl(), '"folder" must be'],
])("%s is a usage error", expectUsage);

test("a stored crawl's questions check what they are given", async () => {
  const { stored } = await crawled(hub(1));
  await expectUsage(() => stored.check({ externals: true }), 'Did you mean "external"?');
  await expectUsage(() => stored.export("csv"), '"options" must be an object');
  await expectUsage(() => stored.graphText({ format: "pdf" }), "one of json, dot, graphml");
  await expectUsage(() => stored.records({ match: /0/ }), "got /0/");
  await expectUsage(() => stored.search("home", { top: 0 }), "1 or more");
  await expectUsage(() => stored.explain(), "a URL or a path");
  await stored.close();
  await expectUsage(() => stored.status(), "has been closed");
});

test("the platform's own types are taken", async () => {
  const { out, site } = await crawled(hub(0), { header: new Headers({ "x-key": "1" }) });
  expect(site.log.at(-1).headers["x-key"]).toBe("1");
  expect(await (await opened(pathToFileURL(out))).page(new URL(site.origin))).toMatchObject({ title: "Home" });
  expect(decodeHtml(new TextEncoder().encode("é").buffer).text).toBe("é");
});

test.each([async () => false, () => {}])("the filter %s decides nothing, and is refused", async (filter) => {
  const site = await serve(hub(1));
  await expectUsage(() => crawl(site.origin, { filter, delay: 0 }), "true or false");
});

test("a signal stops a check, and what it cut short is not held against a link", async () => {
  const { stored, site } = await crawled({ "/": `${page("Home")}<img src=/a.png>`, "/a.png": () => null });
  const stop = new AbortController();
  const checking = stored.check({ resources: true, signal: stop.signal });
  await until(() => site.hits("/a.png") > 0);
  stop.abort(new Error("Enough"));
  await expect(checking).rejects.toThrow("Enough");
  site.routes["/a.png"] = "fine";
  expect((await stored.check({ resources: true })).map(({ kind }) => kind)).toEqual([
    "missing-description",
    "missing-h1",
    "missing-alt",
  ]);
});
