import dgram from "node:dgram";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { NameResolver } from "../../src/fetch/dns/resolver.ts";
import { parseSystemConfig } from "../../src/fetch/dns/system-config.ts";
import { crawled } from "../support/run.js";
import { hub, serve, upTo } from "../support/server.js";

const [A, AAAA] = [1, 28];

/** `answer(name, type)` gives an address's bytes, an empty list, a response code, or null for silence. */
async function nameServer(answer) {
  const asked = [];
  const socket = dgram.createSocket("udp4", async (query, { port, address }) => {
    const end = query.indexOf(0, 12) + 5;
    const name = query
      .toString("latin1", 13, end - 5)
      .replace(/[\0-\x1f]/g, ".")
      .toLowerCase();
    const type = query.readUInt16BE(end - 4);
    if (type === A) asked.push(name);
    const given = await answer(name, type);
    if (given === null) return;
    const hasRecord = Array.isArray(given) && given.length > 0;
    const head = [
      query[0],
      query[1],
      0x81,
      0x80 | (Array.isArray(given) ? 0 : given),
      0,
      1,
      0,
      Number(hasRecord),
      0,
      0,
      0,
      0,
    ];
    const record = hasRecord ? [0xc0, 12, 0, type, 0, 1, 0, 0, 0, 60, 0, given.length, ...given] : [];
    socket.send(Buffer.from([...head, ...query.subarray(12, end), ...record]), port, address);
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void socket.close());
  return { asked, dnsServer: [`127.0.0.1:${socket.address().port}`] };
}

const [SERVER_FAILURE, NO_SUCH_NAME] = [2, 3];
const loopback = (_name, type) => (type === A ? [127, 0, 0, 1] : []);

async function resolverWith(answer, { hosts = "", resolvConf = "", timeoutMs = 5000, lookUp } = {}) {
  const { asked, dnsServer } = await nameServer(answer);
  const clock = { now: 0 };
  const config = parseSystemConfig(hosts, resolvConf);
  const resolver = new NameResolver({ timeoutMs, servers: dnsServer, config, lookUp, now: () => clock.now });
  onTestFinished(() => resolver.close());
  const resolve = async (name) => {
    const resolution = await resolver.resolve(name);
    return resolution.ok ? resolution.addresses.map(({ address }) => address).join() : resolution.cause;
  };
  return { asked, clock, resolve, resolver };
}

test("an answer is shared, and kept for its TTL", async () => {
  const { asked, clock, resolve } = await resolverWith(loopback);
  expect(await Promise.all([resolve("a.test"), resolve("a.test")])).toEqual(["127.0.0.1", "127.0.0.1"]);
  clock.now = 59_000;
  await resolve("a.test");
  expect(asked).toHaveLength(1);
  clock.now = 61_000;
  await resolve("a.test");
  expect(asked).toHaveLength(2);
});

test.each([
  [NO_SUCH_NAME, /host name not found/],
  [SERVER_FAILURE, /could not resolve/],
  [null, /no answer .* \(--dns-timeout\)/],
])("the failure %s is named and remembered", async (code, cause) => {
  const { asked, resolve } = await resolverWith(() => code, { timeoutMs: code === null ? 100 : 20_000 });
  expect(await resolve("a.test")).toMatch(cause);
  const askedBefore = asked.length;
  expect(await resolve("a.test")).toMatch(cause);
  expect(asked).toHaveLength(askedBefore);
});

test("an expired answer is used while the name server fails", async () => {
  const state = { isUp: true };
  const { clock, resolve } = await resolverWith((name, type) => (state.isUp ? loopback(name, type) : SERVER_FAILURE));
  await resolve("a.test");
  [state.isUp, clock.now] = [false, 100_000];
  expect(await resolve("a.test")).toBe("127.0.0.1");
});

test.each([
  ["only IPv6", (_name, type) => (type === AAAA ? [...Array(15).fill(0), 1] : []), "::1"],
  ["silence on IPv6", (name, type) => (type === A ? loopback(name, type) : null), "127.0.0.1"],
])("a name with %s", async (_what, answer, expected) => {
  expect(await (await resolverWith(answer)).resolve("a.test")).toBe(expected);
});

test("the hosts file and localhost need no name server", async () => {
  const { asked, resolve } = await resolverWith(() => null, {
    hosts: "# ours\r\n127.0.0.7\tShop.test shop # x\r\n::7 shop.test",
  });
  expect(await Promise.all(["shop.test", "shop", "app.localhost"].map(resolve))).toEqual([
    "127.0.0.7,::7",
    "127.0.0.7",
    "127.0.0.1,::1",
  ]);
  expect(asked).toEqual([]);
});

test.each([
  ["wiki", "", ["wiki.one.test", "wiki.two.test"]],
  ["wiki.team", "", ["wiki.team", "wiki.team.one.test", "wiki.team.two.test"]],
  ["wiki.team", "options ndots:5", ["wiki.team.one.test", "wiki.team.two.test"]],
])("%s is sought in the search domains (%s)", async (hostname, option, order) => {
  const answer = (name, type) => (name.endsWith(".two.test") ? loopback(name, type) : NO_SUCH_NAME);
  const { asked, resolve } = await resolverWith(answer, { resolvConf: `search one.test two.test\n${option}` });
  expect({ address: await resolve(hostname), asked }).toEqual({ address: "127.0.0.1", asked: order });
});

test("closing ends a look-up that would go on", async () => {
  const { resolve, resolver } = await resolverWith(() => null, { timeoutMs: 600_000 });
  const resolving = resolve("a.test");
  resolver.close();
  expect(await resolving).toMatch(/DNS failure/);
});

test.each([false, true])(
  "dead domains fail as such, and hold up no live one (ignoring robots.txt: %s)",
  async (ignoreRobots) => {
    const { dnsServer } = await nameServer((name, type) =>
      name.startsWith("silent") ? null : name.startsWith("gone") ? NO_SUCH_NAME : loopback(name, type),
    );
    const site = await serve(hub(0));
    const seed = ["silent", "gone", "live"].flatMap((kind) =>
      upTo(4).map((at) => `http://${kind}${at}.test:${site.port}/`),
    );
    const options = { seed, dnsServer, ignoreRobots, allowPrivate: true, maxConnections: 2, timeout: 1, dnsTimeout: 3 };
    const { summary, record, events } = await crawled(site, options);
    expect(summary).toMatchObject({ state: "finished", holds: [], counts: { done: 4, failed: 8, pending: 0 } });
    for (const url of seed.slice(0, 8))
      expect(record(url)).toMatchObject({ reason: "network", rule: expect.stringMatching(/^DNS failure/) });
    const order = events.filter(({ type }) => type === "fetched").map(({ url }) => /[a-z]+(?=\d)/.exec(url)[0]);
    expect(order.slice(-4)).toEqual(Array(4).fill("silent"));
  },
);

test("a host that has had pages is held when its name fails, so its URLs stay pending", async () => {
  const state = { isUp: true };
  const { dnsServer } = await nameServer((name, type) => (state.isUp ? loopback(name, type) : NO_SUCH_NAME));
  const site = await serve(hub(5));
  const options = { seed: `http://shop.test:${site.port}/`, dnsServer, allowPrivate: true };
  const { out } = await crawled(site, { ...options, limit: 2 });
  state.isUp = false;
  const { summary } = await crawled(site, { ...options, out, limit: 0 });
  expect(summary).toMatchObject({
    counts: { pending: 4 },
    holds: [{ kind: "down", cause: expect.stringMatching(/^DNS failure/) }],
  });
});

test("the system is asked about every name that only it can know, and about few dead public domains", async () => {
  const lookedUp = [];
  const lookUp = async (name) => {
    lookedUp.push(name);
    await sleep(1);
    return name.startsWith("desk")
      ? { addresses: [{ address: "127.0.0.9" }], ttlSeconds: 60 }
      : { problem: "not-found" };
  };
  const { resolve } = await resolverWith(() => NO_SUCH_NAME, { lookUp });
  await Promise.all(upTo(40).map((index) => resolve(`www.dead${index}.com`)));
  expect(lookedUp.length).toBeLessThan(10);
  await Promise.all(upTo(20).map((index) => resolve(`gone${index}.lan`)));
  const desks = upTo(20).map((index) => `desk${index}${["", ".lan", ".corp.example.com"][index % 3]}`);
  expect(await Promise.all(desks.map(resolve))).toEqual(desks.map(() => "127.0.0.9"));
});

test.each([
  ["fails", SERVER_FAILURE, 1],
  ["fails and is tried first", SERVER_FAILURE, 5],
  ["is silent and is tried first", null, 5],
])("a search domain that %s does not hide that a name is missing", async (_how, trouble, ndots) => {
  const options = { resolvConf: `search office.test\noptions ndots:${ndots}`, timeoutMs: 1500 };
  const { resolve } = await resolverWith((name) => (name.endsWith(".office.test") ? trouble : NO_SUCH_NAME), options);
  expect(await resolve("gone.test")).toBe("DNS failure: host name not found");
  expect(await resolve("wiki")).not.toContain("not found");
});

test("an IPv6 address that comes late is used, without a retry, when IPv4 fails", async () => {
  const site = await serve(hub(1), { address: "::1" });
  const late = () => sleep(200, [...Array(15).fill(0), 1]);
  const { dnsServer } = await nameServer((_name, type) => (type === A ? [127, 0, 0, 3] : late()));
  const seed = `http://six.test:${site.port}/`;
  const { record } = await crawled({ origin: seed }, { seed, dnsServer, retries: 0 });
  expect(record(seed).status).toBe(200);
});
