// A host has an http and an https origin, and either may fail without the other.
import { expect, test } from "vitest";
import { crawled, sitewalk } from "../support/run.js";
import { deadOrigin, hub, page, serve, upTo } from "../support/server.js";

const QUICK = { retries: 0, timeout: 0.5, concurrency: 1 };
const secure = (site, target) => site.url(target).replace("http:", "https:");
const doneCount = (records) => records.filter(({ state }) => state === "done").length;

/** Each page links to the next, so nothing is pending on http when the https links have their turn. */
async function chain() {
  const site = await serve();
  site.routes["/"] = page("Home", secure(site, "/a"), secure(site, "/b"), "/0");
  for (const index of upTo(5)) site.routes[`/${index}`] = page(`Page ${index}`, `/${(index + 1) % 5}`);
  return site;
}

test("an https link to a host that serves only http fails alone, also in a refresh", async () => {
  const site = await chain();
  const { out } = await crawled(site, { ...QUICK, limit: 1 });
  for (const options of [{ limit: 0 }, { refresh: true }]) {
    const { records, record, summary, stored } = await crawled(site, { ...QUICK, ...options, out });
    expect([summary.state, doneCount(records)]).toEqual(["finished", 6]);
    expect(record(secure(site, "/b"))).toMatchObject({ state: "failed", rule: expect.stringContaining("robots.txt") });
    const errors = (await stored.check()).filter(({ severity }) => severity === "error");
    expect(errors.map(({ url }) => url).sort()).toEqual([secure(site, "/a"), secure(site, "/b")]);
  }
});

test("a seed on the dead origin does not stop a seed on the other", async () => {
  const site = await serve(hub(3));
  const { records, summary } = await crawled(site, { ...QUICK, seed: [secure(site, "/"), "/"] });
  expect([summary.state, doneCount(records)]).toEqual(["finished", 4]);
});

test("check fails a crawl that a host stopped, and passes one that reached its limit", async () => {
  const dead = await deadOrigin();
  const held = await crawled({ "/": page("Home") }, { ...QUICK, seed: ["/", dead] });
  const { code, stdout } = await sitewalk(["check", held.out]);
  expect([code, stdout]).toEqual([1, expect.stringContaining(`${new URL(dead).host} stopped the crawl`)]);
  expect((await sitewalk(["check", held.out, "--ignore", "unfinished-crawl"])).code).toBe(0);
  const limited = await crawled(hub(5), { limit: 2 });
  expect((await sitewalk(["check", limited.out])).code).toBe(0);
});
