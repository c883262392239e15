import { describe, expect, test } from "vitest";
import { Cookies } from "../../src/fetch/cookies.ts";
import { upTo } from "../support/server.js";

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

function jarWith(way, value, saved = null) {
  const header = way === "a header" ? `sid=${value}` : undefined;
  const jar = new Cookies(saved, { file: header ? [] : [inFile(value)], header, urls: [HOME] });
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
    const jar = jarWith(way, "old");
    jar.accept(HOME, [setCookie]);
    expect(jar.sent()).toBe(expected);
    expect(jar.takeChanges()).not.toContain("old");
  });

  test("goes to no other host or port once it is renewed", () => {
    const jar = jarWith(way, "old");
    jar.accept(HOME, ["sid=new; Domain=shop.test", "theme=dark; Domain=shop.test"]);
    for (const url of ["https://cdn.shop.test/", "https://www.shop.test:8443/"])
      expect(jar.headerFor(url)).toBe("theme=dark");
  });

  test("stays renewed in a resume, unless the user gives another", () => {
    const first = jarWith(way, "old");
    first.accept(HOME, ["sid=new; Domain=shop.test"]);
    const saved = first.takeChanges();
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
  const jar = new Cookies(null, { file: [], header: undefined, urls: [] });
  const url = new URL(path, HOME).href;
  jar.accept(url, [setCookie]);
  expect({ inside: jar.headerFor(`${url}next`), outside: jar.headerFor(HOME) }).toEqual({ inside: "a=1", outside: "" });
});
