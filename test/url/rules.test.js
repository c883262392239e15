import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { isPrivateHost } from "../../src/url/address.ts";
import { compilePatterns } from "../../src/url/pattern.ts";
import { PlainPaths } from "../../src/url/plain-path.ts";
import { resolveUrl } from "../../src/url/resolve.ts";
import { Scope } from "../../src/url/scope.ts";
import { parseSeed, redactCredentials } from "../../src/url/seed.ts";
import { matchesParts } from "../../src/url/wildcard.ts";
import { ByteWriter, withWords } from "../../src/util/byte-writer.ts";

describe("resolving", () => {
  test.each([
    ["../x#part", "utf-8", "http://a.test/x"],
    ["\\x\\y", "utf-8", "http://a.test/x/y"],
    ["//BÜCHER.test:80/ä", "utf-8", "http://xn--bcher-kva.test/%C3%A4"],
    ["http://user:secret@b.test/", "utf-8", "http://b.test/"],
    ["http://0x7f.1/", "utf-8", "http://127.0.0.1/"],
    ["/é?é#é", "windows-1252", "http://a.test/%C3%A9?%E9"],
    ["?q=日本", "shift_jis", "http://a.test/d/p?q=%93%FA%96{"],
    ["?q=日", "windows-1252", "http://a.test/d/p?q=%26%2326085%3B"],
    ["?q=é", "utf-16le", "http://a.test/d/p?q=%C3%A9"],
    ["mailto:a@b.test", "utf-8", null],
    ["java\nscript:go()", "utf-8", null],
    ["ftp://b.test/", "utf-8", null],
    ["http://", "utf-8", null],
  ])("%j on a page in %s", (href, encoding, url) => {
    expect(resolveUrl(href, "http://a.test/d/p", encoding)).toBe(url);
  });
});

test("plain paths resolve as the URL parser has it", () => {
  const piece = fc.constantFrom(
    "/",
    "/",
    "../",
    "./",
    "..",
    ".",
    "a",
    "b.html",
    ".x",
    "x.",
    "#",
    "?",
    ":",
    " ",
    "%2e",
    "\\",
    "~",
    "é",
  );
  const base = fc.constantFrom(
    "http://a.test/",
    "https://a.test:81/b/c/d?e/f#g",
    "http://a.test//b//",
    "http://u:p@a.test/b/",
    "ftp://a.test/b/",
    "about:blank",
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 6 }), base, (pieces, url) => {
      const [href, resolved] = [Buffer.from(pieces.join("")), new ByteWriter(8)];
      fc.pre(new PlainPaths(url).resolve(withWords(href), 0, href.length, resolved));
      expect(resolved.text(0, resolved.length)).toBe(resolveUrl(pieces.join(""), url));
    }),
    { numRuns: 5 * fc.readConfigureGlobal().numRuns },
  );
});

describe("scope", () => {
  function reasonFor(url, { seeds = ["https://www.a.co.uk/docs/intro"], covers = "/docs/", ...rules }) {
    const scope = new Scope({
      scope: "host",
      include: [],
      exclude: [],
      ignoreTypes: [],
      maxUrlLength: 99,
      depth: 2,
      ...rules,
    });
    for (const seed of seeds) scope.addSeed({ url: seed, hops: 0, covers });
    return scope.judge(url, 2)?.reason ?? null;
  }

  test.each([
    ["http://www.a.co.uk/x", {}, null],
    ["http://www.a.co.uk:443/x", {}, null],
    ["https://www.a.co.uk:8443/x", {}, "out-of-scope"],
    ["https://a.co.uk/x", {}, null],
    ["https://a.co.uk/x", { legacyScope: true }, "out-of-scope"],
    ["https://a.co.uk/docs/x", { scope: "path" }, null],
    ["https://www2.a.co.uk/x", {}, "out-of-scope"],
    ["https://com/", { seeds: ["https://www.com/"] }, "out-of-scope"],
    ["https://www.a.co.uk/docs/x", { scope: "path", covers: null }, "out-of-scope"],
    ["https://www.a.co.uk/docs/x", { scope: "path", covers: null, legacyScope: true }, null],
    ["https://shop.a.co.uk/x", { scope: "domain" }, null],
    ["https://b.co.uk/x", { scope: "domain" }, "out-of-scope"],
    ["https://you.github.io/", { scope: "domain", seeds: ["https://me.github.io/"] }, "out-of-scope"],
    ["https://b.test/", { scope: "any" }, null],
    ["https://www.a.co.uk/docs/api/x", { scope: "path" }, null],
    ["https://www.a.co.uk/docs", { scope: "path" }, null],
    ["https://www.a.co.uk/docs-old/x", { scope: "path" }, "out-of-scope"],
    [
      "https://a.test/blog",
      { scope: "path", legacyScope: true, seeds: ["https://a.test/docs", "https://a.test/docs/"] },
      "out-of-scope",
    ],
    ["https://www.a.co.uk/x.PDF?v=1", { ignoreTypes: ["pdf"] }, "file-type"],
    ["https://www.a.co.uk/x?f=a.pdf", { ignoreTypes: [".pdf"] }, null],
    ["https://www.a.co.uk/cart", { include: ["/c"], exclude: ["art"] }, "excluded"],
    ["https://www.a.co.uk/x", { include: ["/c"] }, "excluded"],
    ["https://www.a.co.uk/x", { filter: () => false }, "excluded"],
    ["https://www.a.co.uk/x", { maxUrlLength: 21 }, null],
    ["https://www.a.co.uk/xy", { maxUrlLength: 21 }, "url-too-long"],
    ["https://www.a.co.uk/x", { depth: 1 }, "too-deep"],
  ])("%s with %j", (url, rules, reason) => {
    expect(reasonFor(url, rules)).toBe(reason);
  });
});

describe("patterns", () => {
  test.each([
    ["?page=", "/l?page=2", true],
    ["/a.b", "/axb", false],
    ["/blog/*/comments", "/blog/7/comments/2", true],
    ["/bücher", "/b%C3%BCcher/1", true],
    ["re:/\\d+$", "/p/12", true],
    ["re:/\\d+$", "/p/12a", false],
  ])("%s on %s", (pattern, target, matches) => {
    expect(compilePatterns([pattern])(`http://a.test${target}`) !== undefined).toBe(matches);
  });

  test("a bad expression is named", () => {
    expect(() => compilePatterns(["re:("])).toThrow(/"re:\(" cannot be used/);
  });

  test("wildcards agree with a regular expression", () => {
    const word = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
    fc.assert(
      fc.property(word("ab"), word("ab*"), fc.boolean(), fc.boolean(), (text, pattern, start, end) => {
        const expression = new RegExp(`${start ? "^" : ""}${pattern.replaceAll("*", ".*")}${end ? "$" : ""}`);
        expect(matchesParts(text, pattern.split("*"), { start, end })).toBe(expression.test(text));
      }),
    );
  });
});

describe("seeds", () => {
  test.each([
    ["example.com", "https://example.com/"],
    [" example.com/a?b#c ", "https://example.com/a?b"],
    ["example.com:8443", "https://example.com:8443/"],
    ["example.com:8080/x", "http://example.com:8080/x"],
    ["localhost:3000", "http://localhost:3000/"],
    ["localhost", "http://localhost/"],
    ["127.0.0.1/x", "http://127.0.0.1/x"],
    ["[::1]:81", "http://[::1]:81/"],
    ["bücher.example", "https://xn--bcher-kva.example/"],
    ["HTTP://Example.com", "http://example.com/"],
    ["ftp://example.com", undefined],
    ["mailto:a", undefined],
    ["./folder", undefined],
    ["two words", undefined],
  ])("%j", (typed, url) => {
    expect(parseSeed(typed)?.url).toBe(url);
  });

  test("credentials are taken out of the URL", () => {
    expect(parseSeed("https://me:p%40ss@a.test/")).toMatchObject({ url: "https://a.test/", credentials: "me:p@ss" });
    expect(redactCredentials("ftp://me:p/a@ss@a.test/")).toBe("ftp://***@a.test/");
  });
});

describe("private addresses", () => {
  const inside = `0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 127.255.0.9 169.254.169.254 172.16.0.1 172.31.255.255 192.168.1.1
    224.0.0.1 255.255.255.255 :: ::1 ::ffff:7f00:1 ::ffff:10.0.0.1 64:ff9b::a9fe:a9fe 2002:c0a8:101:: fd00::1 fe80::1%eth0
    localhost localhost. app.localhost`;
  const outside =
    "8.8.8.8 172.15.0.1 172.32.0.1 100.128.0.1 2606:4700::1 ::ffff:8.8.8.8 64:ff9b::808:808 notlocalhost a.test";

  test.each(inside.split(/\s+/))("%s is private", (host) => expect(isPrivateHost(host)).toBe(true));
  test.each(outside.split(" "))("%s is not", (host) => expect(isPrivateHost(host)).toBe(false));
});
