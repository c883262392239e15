import { expect, test } from "vitest";
import { crawled, scratch, scratchFile, sitewalk } from "../support/run.js";
import { hub, page, serve, served, upTo } from "../support/server.js";

/** The server is the proxy for every host, so no name is looked up. */
async function web(count, answer = (path) => hub(3)[path]) {
  const proxy = await serve(({ target }) => answer(new URL(target).pathname, new URL(target).hostname));
  const seeds = upTo(count).map((at) => `http://h${at}.test/`);
  return {
    proxy,
    seeds,
    options: { seed: [], seeds: scratchFile("seeds.txt", seeds.join("\n")), proxy: proxy.origin },
  };
}

test.each([false, true])("a small limit asks only the first hosts of a long list (sitemaps: %s)", async (sitemaps) => {
  const { proxy, seeds, options } = await web(2000);
  const { records } = await crawled(proxy, { ...options, limit: 10, sitemaps });
  expect(records.filter(({ state }) => state === "done").map(({ url }) => url)).toEqual(seeds.slice(0, 10));
  expect(proxy.log).toHaveLength(20);
});

test("a small limit asks few of the hosts that one page links to", async () => {
  const hosts = upTo(500).map((at) => `http://other${at}.test/`);
  const { proxy, options } = await web(1, (path, name) => (path === "/" ? page(name, ...hosts) : undefined));
  await crawled(proxy, { ...options, scope: "any", limit: 10 });
  expect(proxy.log).toHaveLength(20);
});

test("a resume goes on with the list, and then with every site's pages and sitemap", async () => {
  const listing = (path, name) =>
    path === "/sitemap.xml" ? served("text/plain", `http://${name}/listed`) : hub(3)[path];
  const { proxy, options } = await web(300, (path, name) => (path === "/listed" ? page(name) : listing(path, name)));
  const { out } = await crawled(proxy, { ...options, limit: 100 });
  const { summary } = await crawled(proxy, { seed: [], proxy: proxy.origin, out, limit: 0, sitemaps: true });
  expect(summary).toMatchObject({ state: "finished", succeeded: 300 * 5 });
});

test("the command says which column it read", async () => {
  const site = await serve(hub(0));
  const file = scratchFile("crm.csv", `Name,Website\nA,${site.url()}\nB,${site.url()}\nC,N/A`);
  const { code, stderr } = await sitewalk(["--seeds", file, "--out", scratch()]);
  expect({ code, stderr }).toEqual({
    code: 0,
    stderr: expect.stringMatching(/skipped 1 entry .* line 4.*\n.*Read 2 seeds from the column "Website"/),
  });
});

test("robots.txt that answers 429 allows nothing", async () => {
  const site = await serve({ ...hub(0), "/robots.txt": { status: 429 } });
  await expect(crawled(site, { retries: 0 })).rejects.toThrow(/robots.txt could not be read: the server answered 429/);
  expect(site.targets()).toEqual([]);
});

test.each([
  [false, 1],
  [true, 4],
])("a host that turns slow gets fewer requests at once (--fixed-rate: %s)", async (fixedRate, most) => {
  const site = await serve(({ target }) => {
    if (site.log.length === 55) site.mostOpen = 0;
    return { body: hub(60)[target], wait: site.log.length > 40 ? 500 : 0 };
  });
  await crawled(site, { fixedRate });
  expect(site.mostOpen).toBe(most);
});
