import { afterAll, beforeAll, expect } from "vitest";
import { startPostgres } from "../support/postgres.js";
import { collect, crawled, opened, prose, scratch, seededRandom, sitewalk } from "../support/run.js";
import { moved, page, serve, served, upTo } from "../support/server.js";

let crawlCount = 0;

/** A new crawl's name on a server, the flags that name both, and a function that pulls and opens it. */
export function crawlAt(url, name = `crawl ${++crawlCount}`) {
  const where = ["--db", url, "--name", name];
  async function pulled(out = scratch()) {
    expect(await sitewalk(["pull", ...where, "--out", out])).toMatchObject({ code: 0 });
    return Object.assign(await opened(out), { out });
  }
  return { name, where, pulled };
}

/** Starts one server for all the tests of a file. */
export function usePostgres() {
  const server = {};
  beforeAll(async () => void Object.assign(server, await startPostgres()));
  afterAll(() => server.stop());
  return { server, newCrawl: () => crawlAt(server.url) };
}

/** Hosts whose pages link to one another at random, with a redirect, a loop, a missing page and a forbidden one. */
export async function web(seed, size, hostCount = 3) {
  const random = seededRandom(seed);
  const sites = await Promise.all(upTo(hostCount).map((index) => serve({}, { address: `127.0.0.${index + 1}` })));
  const pick = (count) => Math.floor(random() * count);
  for (const [index, site] of sites.entries()) {
    const next = sites[(index + 1) % hostCount];
    for (const at of upTo(size)) {
      const links = [`/${(at + 1) % size}`, sites[pick(hostCount)].url(`/${pick(size)}`)];
      site.routes[`/${at}`] = { body: page(prose(index * size + at, 3), ...links), wait: pick(3) === 0 ? 15 : 0 };
    }
    Object.assign(site.routes, {
      "/": `${page(`Home ${index}`, "/0", "/go", "/loop", "/missing", "/no", next.url("/"))}<img src=/a.png>`,
      "/go": moved(next.url("/5")),
      "/loop": moved(next.url("/loop")),
      "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /no"),
    });
  }
  return sites;
}

export async function factsOf(stored) {
  const records = await collect(stored.records({ all: true }));
  const links = await collect(stored.links());
  const pages = await Promise.all(records.map(({ url }) => stored.page(url)));
  return [
    ...pages.map(({ url, html }) => `${url} ${html}`),
    ...records.map((r) => [r.url, r.state, r.reason, r.status, r.depth, r.contentHash, r.redirectTo].join()),
    ...links.map((link) => Object.values(link).join()),
  ].sort();
}

export const alone = async (sites, options) => factsOf((await crawled(sites[0], { scope: "any", ...options })).stored);
