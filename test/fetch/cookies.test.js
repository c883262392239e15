import fs from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Cookies } from "../../src/fetch/identity/cookies.ts";
import { NO_SEEDS, seedsInMemory } from "../../src/fetch/identity/typed-seeds.ts";
import { crawled, scratch } from "../support/run.js";
import { page, serve, upTo } from "../support/server.js";

const HOME = "https://www.shop.test/";
const inFile = (value, more) => ({
  domain: "shop.test",
  includesSubdomains: true,
  path: "/",
  secure: false,
  expires: null,
  name: "sid",
  value,
  ...more,
});

function savedInMemory() {
  const rows = new Map();
  const writes = [];
  const save = (changes) => {
    writes.push([...changes.keys()]);
    for (const [domain, text] of changes) rows.set(domain, text ?? undefined);
  };
  return { rows, writes, load: (domain) => rows.get(domain), save };
}

function jarWith(way, value, saved = null) {
  const header = way === "a header" ? `sid=${value}` : undefined;
  const jar = new Cookies(saved, { file: header ? [] : [inFile(value)], header, seeds: seedsInMemory([HOME]) });
  return Object.assign(jar, { sent: () => jar.headerFor(HOME, header) });
}

describe.each(["a header", "a file"])("a cookie from %s", (way) => {
  test.each([
    ["sid=new", "sid=new"],
    ["sid=new; Domain=shop.test; Path=/", "sid=new"],
    ["sid=old; Domain=shop.test", "sid=old"],
    ["sid=; Max-Age=0; Domain=.shop.test", ""],
    ["sid=new; Path=/other", "sid=old"],
  ])("is sent after %j as %j", (setCookie, expected) => {
    const saved = savedInMemory();
    const jar = jarWith(way, "old", saved);
    jar.accept(HOME, [setCookie]);
    jar.save();
    expect(jar.sent()).toBe(expected);
    expect([...saved.rows.values()].join()).not.toContain("old");
  });

  test("goes to no other host or port once it is renewed", () => {
    const jar = jarWith(way, "old");
    jar.accept(HOME, ["sid=new; Domain=shop.test", "theme=dark; Domain=shop.test"]);
    for (const url of ["https://cdn.shop.test/", "https://www.shop.test:8443/"])
      expect(jar.headerFor(url)).toBe("theme=dark");
  });

  test("stays renewed in a resume, unless the user gives another", () => {
    const saved = savedInMemory();
    const first = jarWith(way, "old", saved);
    first.accept(HOME, ["sid=new; Domain=shop.test"]);
    first.save();
    expect(jarWith(way, "old", saved).sent()).toBe("sid=new");
    expect(jarWith(way, "fresh", saved).sent()).toBe("sid=fresh");
  });

  test.each([
    [[], "sid=old"],
    [["sid=new"], "sid=new"],
  ])("is not evicted by 300 others, after %j", (renewal, expected) => {
    const jar = jarWith(way, "old");
    jar.accept(HOME, [...renewal, ...upTo(300).map((index) => `c${index}=1`)]);
    expect(jar.sent().split("; ")).toContain(expected);
    expect(jar.sent()).not.toContain("c0=");
  });
});

test.each([
  ["/My%20App/", "a=1; Path=/My%20App"],
  ["/My%20App/", "a=1; Path=/My App"],
  ["/My%20App/", "a=1"],
  ["/b%C3%BCcher/", "a=1; Path=/b%C3%BCcher/"],
  ["/a%2Fb%25/", "a=1; Path=/a%2Fb%25"],
])("at %s, %j is sent back", (path, setCookie) => {
  const jar = new Cookies(null, { file: [], header: undefined, seeds: NO_SEEDS });
  const url = new URL(path, HOME).href;
  jar.accept(url, [setCookie]);
  expect({ inside: jar.headerFor(`${url}next`), outside: jar.headerFor(HOME) }).toEqual({ inside: "a=1", outside: "" });
});

test("only the domains that changed are saved, and those dropped from memory are loaded again", () => {
  const saved = savedInMemory();
  const jar = jarWith("a file", "old", saved);
  for (const at of upTo(12_000)) jar.accept(`https://site${at}.example/`, [`n=${at}`]);
  jar.save();
  jar.accept("https://site7.example/", ["m=1"]);
  jar.save();
  expect(saved.writes.at(-1)).toEqual(["site7.example"]);
  expect({ dropped: jar.headerFor("https://site7.example/"), given: jar.sent() }).toEqual({
    dropped: "n=7; m=1",
    given: "sid=old",
  });
});

test("without a store, the domains unused for longest lose their cookies", () => {
  const jar = new Cookies(null, { file: [], header: undefined, seeds: NO_SEEDS });
  for (const at of upTo(12_000)) jar.accept(`https://site${at}.example/`, [`n=${at}`]);
  expect({ first: jar.headerFor("https://site0.example/"), last: jar.headerFor("https://site11999.example/") }).toEqual(
    { first: "", last: "n=11999" },
  );
});

test("the cookies of a crawl in format 1 are sent, and move into the database", async () => {
  const site = await serve({ "/": { body: page("Home"), headers: { "set-cookie": "b=2" } } });
  const out = scratch();
  const cookies = [
    { key: "a", value: "1", domain: "127.0.0.1", path: "/", hostOnly: true, creation: "2026-01-01T00:00:00.000Z" },
  ];
  fs.writeFileSync(path.join(out, "cookies.json"), JSON.stringify({ cookies }));
  await crawled(site, { out });
  await crawled(site, { out, refresh: true });
  expect(site.log.filter(({ target }) => target === "/").map(({ headers }) => headers.cookie)).toEqual([
    "a=1",
    "a=1; b=2",
  ]);
  expect(fs.existsSync(path.join(out, "cookies.json"))).toBe(false);
});

describe("RFC 6265bis", () => {
  const emptyJar = () => new Cookies(null, { file: [], header: undefined, seeds: NO_SEEDS });

  test.each([
    [`a=${"b".repeat(4095)}; Path=/; HttpOnly`, 4097],
    [`a=${"b".repeat(4096)}`, 0],
    [`a=b; Path=/${"c".repeat(1024)}`, 3],
  ])("only the name and the value count toward the size, and a long attribute is ignored (%#)", (header, length) => {
    const jar = emptyJar();
    jar.accept(HOME, [header]);
    expect(jar.headerFor(HOME)).toHaveLength(length);
  });

  test("Max-Age counts from when the cookie was set, however often it is used", () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => vi.useRealTimers());
    const jar = emptyJar();
    jar.accept(HOME, ["ticket=1; Max-Age=5; Expires=Fri, 01 Jan 2100 00:00:00 GMT"]);
    const sent = upTo(3).map(() => {
      vi.advanceTimersByTime(2000);
      return jar.headerFor(HOME);
    });
    expect(sent).toEqual(["ticket=1", "ticket=1", ""]);
  });
});
