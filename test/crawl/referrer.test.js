import { expect, test } from "vitest";
import { referrerFor } from "../../src/url/referrer.ts";
import { withBrowser } from "../support/browser.js";
import { crawled } from "../support/run.js";
import { moved, page, serve, served } from "../support/server.js";

test.each([
  ["https://a.test/x?q=1#top", "https://a.test/y", "https://a.test/x?q=1"],
  ["https://a.test/x?q=1", "https://b.test/y", "https://a.test/"],
  ["https://a.test/x", "https://a.test:8443/y", "https://a.test/"],
  ["http://a.test/x", "https://a.test/y", "http://a.test/"],
  ["https://a.test/x", "http://a.test/y", null],
  ["http://127.0.0.1:8000/x", "http://b.test/y", null],
  [`https://a.test/${"x".repeat(5000)}`, "https://a.test/y", "https://a.test/"],
])("from %.30s to %s the referrer is %s", (from, to, expected) => expect(referrerFor(from, to)).toBe(expected));

const referrersAt = (site, target) => [
  ...new Set(site.log.filter((request) => request.target === target).map(({ headers }) => headers.referer)),
];

async function twoSites() {
  const [site, other] = [await serve(), await serve({}, { address: "127.0.0.2" })];
  const links = page("List", "/old", other.url("/away"), other.url("/back"));
  site.routes = {
    "/": page("Home", "/list?key=7"),
    "/list?key=7": `${links}<img src=/a.png><link rel=stylesheet href=/s.css>`,
    "/old": moved("/new"),
    "/s.css": served("text/css", "a { background: url(b.png) }"),
  };
  other.routes = { "/back": moved(site.url("/returned")) };
  return { site, other };
}

test("a request names the page that links to it, through redirects too, and another origin learns no path", async () => {
  const { site, other } = await twoSites();
  await crawled(site, { scope: "any" });
  expect(referrersAt(site, "/")).toEqual([undefined]);
  expect(referrersAt(site, "/new")).toEqual([site.url("/list?key=7")]);
  expect(referrersAt(other, "/away")).toEqual([site.url("/")]);
  expect(referrersAt(site, "/returned")).toEqual([site.url("/")]);
});

test("check sends it too, and a style sheet is the referrer of its files", async () => {
  const { site, other } = await twoSites();
  const { stored } = await crawled(site);
  await stored.check({ resources: true, external: true });
  expect(referrersAt(site, "/a.png")).toEqual([site.url("/list?key=7")]);
  expect(referrersAt(site, "/b.png")).toEqual([site.url("/s.css")]);
  expect(referrersAt(other, "/away")).toEqual([site.url("/")]);
});

test("an empty Referer header turns it off", async () => {
  const { site, other } = await twoSites();
  await crawled(site, { scope: "any", header: "Referer:" });
  expect([...site.log, ...other.log].filter(({ headers }) => "referer" in headers)).toEqual([]);
});

withBrowser("a rendered page cannot send its path to another origin", async () => {
  const other = await serve({}, { address: "127.0.0.2" });
  const script = `<script src="${other.url("/x.js")}" referrerpolicy="unsafe-url"></script>`;
  const { site } = await crawled({ "/p?key=7": script }, { seed: "/p?key=7", render: "always" });
  expect(referrersAt(other, "/x.js")).toEqual([site.url("/")]);
});
