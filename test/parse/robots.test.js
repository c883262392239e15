import fc from "fast-check";
import { expect, test } from "vitest";
import { parseRobots } from "../../src/index.ts";
import { MAX_ROBOTS_BYTES } from "../../src/parse/robots.ts";
import { mangled } from "../support/mangle.js";

const allows = (content, target, agent = "sitewalk/1.0") =>
  parseRobots(content).allows(`http://a.test${target}`, agent);

test.each([
  ["Disallow: /a", "/ab", false],
  ["Disallow: /a", "/A", true],
  ["Disallow:", "/", true],
  ["Disallow: /a\nAllow: /a/b", "/a/b/c", true],
  ["Allow: /a\nDisallow: /a/b", "/a/b/c", false],
  ["Disallow: /a\nAllow: /a", "/a", true],
  ["Disallow: /*.php$", "/x.php", false],
  ["Disallow: /*.php$", "/x.php?y", true],
  ["Disallow: /*?", "/x?", false],
  ["Disallow: /a$b", "/a$b", false],
  ["Disallow: /a%2Ab", "/a*b", false],
  ["Disallow: /a%2Ab", "/axb", true],
  ["Disallow: /voilà", "/voil%c3%a0", false],
  ["Disallow: /%7Eme", "/~me", false],
  ["Disallow: /a%2Fb", "/a/b", true],
  ["Disallow: /a b # why", "/a%20b", false],
  ["  DISSALLOW /a", "/a", false],
  ["Disallow: /", "/robots.txt", true],
])("%j for %s", (rules, target, allowed) => {
  expect(allows(`User-agent: *\n${rules}`, target)).toBe(allowed);
});

test("an agent gets all of its own groups, and only those", () => {
  const text =
    "User-agent: *\nDisallow: /\n\nUser-agent: x\nUser-agent: SiteWalk/2\nDisallow: /a\rUser-agent: site\r\nDisallow: /b\nUser-agent: sitewalk\nDisallow: /c";
  expect(["/a", "/b", "/c", "/d"].map((target) => allows(text, target))).toEqual([false, true, false, true]);
  expect(allows(text, "/d", "Mozilla/5.0 (compatible; Sitewalk/1.0)")).toBe(true);
  expect(allows(text, "/d", "other")).toBe(false);
});

test("Crawl-delay belongs to the agents just above it, and ends no group", () => {
  const robots = parseRobots(
    "User-agent: slow\nCrawl-delay: 9\nUser-agent: *\nDisallow: /x\nCrawl-delay: 0.5\nUser-agent: own\nDisallow: /y",
  );
  expect(["slow", "any", "own"].map(robots.crawlDelay)).toEqual([9, 0.5, null]);
  expect(robots.allows("http://a.test/x", "slow")).toBe(false);
});

test("the verdict names its line", () => {
  const robots = parseRobots("Sitemap: /é.xml\nUser-agent: *\n\nDisallow: /bücher # old");
  expect(robots.judge("http://a.test/bücher", "x")).toEqual({
    allowed: false,
    line: { number: 4, text: "Disallow: /bücher" },
  });
  expect(robots.sitemaps).toEqual(["/é.xml"]);
});

test("UTF-16 and legacy bytes", () => {
  expect(allows(Buffer.from("\ufeffUser-agent: *\r\nDisallow: /a", "utf16le"), "/a")).toBe(false);
  expect(allows(Buffer.from("User-agent: *\nDisallow: /caf\xe9", "latin1"), "/caf%E9")).toBe(false);
});

test("a file over the limit is read up to its last whole line", () => {
  const start = "User-agent: *\nDisallow: /early\n";
  const text = `${start}${"#".repeat(MAX_ROBOTS_BYTES - start.length - 12)}\nDisallow: /late\n`;
  expect(["/early", "/late", "/other"].map((target) => allows(text, target))).toEqual([false, true, true]);
});

test("many wildcards do not backtrack", () => {
  expect(allows(`User-agent: *\nDisallow: /${"*a".repeat(500)}*b$`, `/${"a".repeat(2000)}`)).toBe(true);
});

test("a mangled file forbids only by one of its lines", () => {
  fc.assert(
    fc.property(mangled("User-agent: *\nAllow: /a/*b$\nDisallow: /a\nCrawl-delay: 1\nSitemap: /s"), (bytes) => {
      const robots = parseRobots(bytes);
      const { allowed, line } = robots.judge("http://a.test/a/c", "sitewalk");
      expect(allowed || /^dis/i.test(line.text)).toBe(true);
      expect(robots.crawlDelay("sitewalk") ?? 0).toBeGreaterThanOrEqual(0);
    }),
  );
});
