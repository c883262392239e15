import fs from "node:fs";
import { expect, test } from "vitest";
import { formatTable } from "../../src/query/formats.ts";
import { collect, crawled, prose, scratch, sitewalk } from "../support/run.js";
import { page, serve } from "../support/server.js";

const locsIn = (xml) => [...xml.matchAll(/<loc>(.*?)</g)].map(([, url]) => url);
const naming = (canonical, title, ...hrefs) =>
  `${page(title, ...hrefs)}<link rel=canonical href="${canonical}"><p>${prose(title.length)}`;

async function listed(routes) {
  const { stored, site } = await crawled(routes, { concurrency: 1 });
  return locsIn((await collect(stored.sitemap({ format: "xml" }))).join("")).map((url) => url.replace(site.origin, ""));
}

test("a sitemap lists canonical URLs, also one that no link leads to", async () => {
  expect(
    await listed({
      "/": page("Home", "/pot?c=red", "/pot?c=blue", "/reprint", "/b"),
      "/pot?c=red": naming("/pot", "Red pot"),
      "/pot?c=blue": naming("/pot", "Blue pot"),
      "/reprint": naming("https://example.test/original", "Reprint"),
      "/b": naming("/", "A page that is not the home page"),
    }),
  ).toEqual(["/", "/pot", "/b"]);
});

test("it has neither error pages nor a canonical URL from a broken template, and prefers a URL without a query", async () => {
  expect(
    await listed({
      "/": page("Home", "/shoes?sort=up", "/shoes", "/soft", "/c"),
      "/shoes?sort=up": page("Shoes"),
      "/shoes": page("Shoes"),
      "/soft": page("Page not found"),
      "/c": naming("undefined/c", "C"),
    }),
  ).toEqual(["/", "/shoes", "/c"]);
});

test("a canonical URL that was not fetched gets a warning, until a check has tested it", async () => {
  const { out, site } = await crawled({ "/": naming("/typo", "Home") });
  expect((await sitewalk(["sitemap", out, "-f", "xml"])).stderr).toContain(`such as ${site.url("/typo")}.`);
  await sitewalk(["check", out, "--resources"]);
  const { stdout, stderr } = await sitewalk(["sitemap", out, "-f", "xml"]);
  expect([locsIn(stdout), stderr]).toEqual([[site.url()], ""]);
});

test("a staging site's sitemap has the public addresses", async () => {
  const routes = { "/": naming("https://example.test/", "Home", "/a"), "/a": naming("https://example.test/a", "A") };
  expect(await listed(routes)).toEqual(["https://example.test/", "https://example.test/a"]);
});

test("its URLs have no session or tracking parameters, and are escaped", async () => {
  const links = ["/cart;jsessionid=0A1B2C3D4E5F6071", "/sale?utm_source=x&id=1", "/a[1]^?f={x}|`", "/100%", "/é"];
  expect(await listed(({ target }) => (target === "/" ? page("Home", ...links) : page(target)))).toEqual([
    "/",
    "/cart",
    "/sale?id=1",
    "/a%5B1%5D%5E?f=%7Bx%7D%7C%60",
    "/100%25",
    "/%C3%A9",
  ]);
});

test("each host gets a file of its own", async () => {
  const other = await serve({ "/": page("Other") }, { address: "127.0.0.2" });
  const { out, site } = await crawled({ "/": page("Home", other.url()) }, { scope: "any" });
  const { stdout, stderr } = await sitewalk(["sitemap", out, "-f", "xml"]);
  expect([locsIn(stdout), stderr]).toEqual([[site.url()], expect.stringContaining("Add --output")]);
  const folder = scratch();
  await sitewalk(["sitemap", out, "--output", `${folder}/map.xml`]);
  expect(fs.readdirSync(folder).map((name) => [name, locsIn(fs.readFileSync(`${folder}/${name}`, "utf8"))])).toEqual([
    [`map-http-127.0.0.2-${other.port}.xml`, [other.url()]],
    ["map.xml", [site.url()]],
  ]);
});

test("a CSV cell with a semicolon or a tab is quoted", async () => {
  const lines = await collect(formatTable([{ a: "a;=1+1", b: "b\t=2", c: "c" }], "csv", ["a", "b", "c"]));
  expect(lines[1]).toBe('"a;=1+1","b\t=2",c\n');
});
