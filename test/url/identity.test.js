import fc from "fast-check";
import { expect, test } from "vitest";
import { createIdentify } from "../../src/url/identity.ts";
import { resolveUrl } from "../../src/url/resolve.ts";

const keyOf = (target, ignored) => createIdentify(ignored)(`http://a.test${target}`).slice("http://a.test".length);
const HEX = "0f3a9c1d5e7b2468ace013579bdf2468";

test.each([
  ["/p?utm_source=x&id=1&utm_medium=y", "/p?id=1"],
  ["/p?UTM_Campaign=x", "/p"],
  ["/p?a=1&fbclid=x&gclid=y&b=2", "/p?a=1&b=2"],
  ["/p?PHPSESSID=abc", "/p"],
  [`/p?sid=${HEX}&t=7`, "/p?t=7"],
  [`/p?t=7;sid=${HEX}`, "/p?t=7"],
  [`/p?s=${HEX}&t=7`, "/p?t=7"],
  ["/p?session_id=3f2504e0-4f89-41d3-9a0c-0305e82c3301", "/p"],
  ["/p?sessionid=Xk_9fQz-Lm2PaVt81RwQ", "/p"],
  ["/p?CFID=12&CFTOKEN=34", "/p"],
  ["/p.jsp;jsessionid=1A2B.node1?x=1", "/p.jsp?x=1"],
  ["/a;JSESSIONID=1A2B/b", "/a/b"],
  ["/(S(lit3py55t21z5v55vlm25s55))/cart.aspx", "/cart.aspx"],
  ["/app/(X(1)S(lit3py55t21z5v55vlm25s55))/cart.aspx", "/app/cart.aspx"],
  ["/%7Euser/%61", "/~user/a"],
  ["/caf%c3%a9", "/caf%C3%A9"],
])("%s is the same page as %s", (target, key) => {
  expect(keyOf(target)).toBe(key);
});

test.each([
  "/p?sid=3",
  "/p?cfid=3",
  "/p?session=IntroToMachineLearning2",
  "/p?sid=12345678901234567890",
  "/p?session=opening-keynote-2026",
  "/p?s=search+words",
  "/p?b=2&a=1",
  "/p?a=1&a=1",
  "/p?flag",
  "/p?",
  "/p?ref=main",
  "/P/",
  "/a%2Fb",
  "/a%252Fb",
  "/map;zoom=3",
  "/wiki/(Untitled)/x",
])("%s is a page of its own", (target) => {
  expect(keyOf(target)).toBe(target);
});

test("the user's names are dropped in any case and place, with wildcards", () => {
  expect(keyOf("/p;Ref=1?sort_by=a&page=2&REF=x&resort=1", ["ref", "sort*"])).toBe("/p?page=2&resort=1");
});

test("a key is its own key", () => {
  const piece = fc.constantFrom(
    "/",
    "?",
    "&",
    ";",
    "=",
    "a",
    "%7e",
    "%2f",
    "%3F",
    "utm_x=1",
    "jsessionid=1",
    `sid=${HEX}`,
    "é",
    " ",
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const identify = createIdentify();
      const key = identify(resolveUrl(`http://a.test/${pieces.join("")}`));
      expect(identify(key)).toBe(key);
    }),
  );
});
