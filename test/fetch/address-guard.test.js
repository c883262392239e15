import { expect, onTestFinished, test } from "vitest";
import { HttpClient } from "../../src/fetch/client.ts";
import { AddressGuard } from "../../src/fetch/connect/address-guard.ts";
import { Proxies } from "../../src/fetch/connect/proxies.ts";
import { seedsInMemory } from "../../src/fetch/identity/typed-seeds.ts";
import { crawled } from "../support/run.js";
import { hub, moved, page, serve } from "../support/server.js";

const ADDRESSES = {
  public: ["203.0.113.5"],
  inner: ["10.0.0.1"],
  other: ["10.0.0.2"],
  sink: ["0.0.0.0"],
  both: ["10.0.0.1", "203.0.113.5"],
};
const urlOf = (name) => (name.includes(":") ? name : `http://${name}.test/`);
const resolving = (table) => async (hostname) => {
  const addresses = table[hostname.replace(".test", "")]?.map((address) => ({ address, family: 4 }));
  return addresses ? { ok: true, addresses } : { ok: false, reason: "network" };
};

/** Gives a function that says which addresses a request may go to. Nothing is sent. */
function guardOver(seeds, table = ADDRESSES) {
  const options = { allowPrivate: false, seeds: seedsInMemory(seeds.map(urlOf)), isResolvedByProxy: () => false };
  const guard = new AddressGuard({ ...options, resolve: resolving(table) });
  return async (target, isOwnLink) => {
    const clearance = await guard.clear({ url: urlOf(target), isOwnLink: () => isOwnLink }, false);
    return clearance.ok ? clearance.addresses.map(({ address }) => address).join() : clearance.reason;
  };
}

test.each([
  [["public"], "inner", false, "private-address"],
  [["public"], "both", false, "203.0.113.5"],
  [["inner"], "other", false, "10.0.0.2"],
  [["inner", "http://127.0.0.1/", "dead"], "other", false, "10.0.0.2"],
  [["dead"], "other", false, "private-address"],
  [["inner", "public"], "inner", true, "10.0.0.1"],
  [["inner", "public"], "inner", false, "private-address"],
  [["inner", "public"], "other", true, "private-address"],
  [["inner", "public"], "http://inner.test:8080/", true, "private-address"],
  [["http://127.0.0.1/", "public"], "http://10.0.0.9/", false, "private-address"],
  [["sink", "public"], "other", false, "private-address"],
  [["sink", "public"], "sink", true, "private-address"],
])("with the seeds %j, %s (its own link: %s) gives %s", async (seeds, target, isOwnLink, expected) => {
  const ask = guardOver(seeds);
  await ask(seeds[0], true);
  expect(await ask(target, isOwnLink)).toBe(expected);
});

test("a seed that was public cannot become private", async () => {
  const table = { ...ADDRESSES };
  const ask = guardOver(["public"], table);
  expect(await ask("public", true)).toBe("203.0.113.5");
  table.public = ["127.0.0.1"];
  expect(await ask("public", true)).toBe("private-address");
});

test("the socket gets the address that was judged, and a kept-alive one is no way round", async () => {
  const site = await serve(hub(0));
  const url = `http://inner.test:${site.port}/`;
  const resolver = { resolve: resolving({ ...ADDRESSES, inner: ["127.0.0.1"] }), close() {} };
  const client = new HttpClient({
    resolver,
    seeds: seedsInMemory([url, urlOf("public")]),
    proxies: new Proxies([], {}),
  });
  onTestFinished(() => client.close());
  const fetchAs = (isOwn) =>
    client.fetch({ url, method: "GET", headers: {}, timeoutMs: 9000, plan: () => null, isOwnLink: () => isOwn });
  expect(await fetchAs(true)).toMatchObject({ status: 200 });
  expect(await fetchAs(false)).toMatchObject({
    reason: "private-address",
    cause: expect.stringContaining("--allow-private"),
  });
  expect(site.targets()).toHaveLength(1);
});

test("in a mixed list, a private seed is crawled and a public seed's links do not reach it", async () => {
  const INNER = "http://127.0.0.9:3000";
  // The server is the proxy, so no name is looked up and nothing is sent to that address.
  const proxy = await serve({
    "http://public.test/": page("Public", `${INNER}/admin`, "/go"),
    "http://public.test/go": moved(`${INNER}/secret`),
    [`${INNER}/`]: page("Inner", "/own"),
    [`${INNER}/own`]: page("Own"),
  });
  await crawled(proxy, { seed: [`${INNER}/`, "http://public.test/"], proxy: proxy.origin });
  expect(proxy.targets().filter((target) => target.startsWith(INNER))).toEqual(
    ["/robots.txt", "/", "/own"].map((path) => INNER + path),
  );
});
