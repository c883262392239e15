import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { toMarkdown } from "../../src/index.ts";
import { collect, crawled, prose, sitewalk } from "../support/run.js";
import { anchors, upTo } from "../support/server.js";

const [BANNER, SMALL_PRINT] = [prose(901, 30), prose(902, 60)];
/** Nothing in the markup marks the banner and the small print as such. */
const framed = (title, body, beside = "") =>
  `<title>${title}</title><div><p>${BANNER}</div><div><div><h1>${title}</h1>${body}</div>${beside}</div><div><p>${SMALL_PRINT}</div>`;
const ARTICLES = Object.fromEntries(upTo(8).map((at) => [`/${at}`, framed(`Page ${at}`, `<p>${prose(at, 80)}`)]));

function site(routes) {
  const all = { ...ARTICLES, ...routes };
  return crawled({ "/": framed("Home", anchors(...Object.keys(all))), ...all });
}

async function markdownAt(stored, target) {
  return (await collect(stored.markdownPages())).find(({ url }) => url.endsWith(target)).markdown;
}

const TEXT = `<p>${prose(50, 120)}</p><p>${prose(51, 120)}</p>`;
const OWN_TEXT = [
  ["a heading with the class of a menu", `<h2 class=stickyNavbar_x1>Grafting</h2>${TEXT}`, "## Grafting"],
  ["a heading that is a link", `<h2><a href=#q1>Why prune?</a></h2>${TEXT}`, "Why prune?"],
  [
    "a section named after cookies",
    `${TEXT}<div id=cookie><h2>CookiePath</h2><p>It sets the path.</div>${TEXT}`,
    "It sets the path.",
  ],
  ["an opening summary", `<p class=lead>Pears ripen off the tree.</p>${TEXT}`, "Pears ripen off the tree."],
  [
    "a price in an order form",
    `${TEXT}<form><span>$14.50</span><button disabled>Sold out</button></form>${TEXT}`,
    /\$14\.50.*Sold out/s,
  ],
  ["a section about comments", `${TEXT}<div id=comments><h2>Comments</h2><pre># like this</pre></div>`, "# like this"],
  ["a link to a function named next", `<ul><li>Call <a href=/1><code>next()</code></a> on it.</ul>${TEXT}`, "on it."],
];

describe("a page's own text is kept", () => {
  test.each(OWN_TEXT)("%s", async (_what, body, wanted) => {
    const { stored } = await site({ "/own": framed("Own", body) });
    expect(await markdownAt(stored, "/own")).toMatch(wanted);
    expect(toMarkdown(framed("Own", body))).toMatch(wanted);
  });

  test("whatever its elements' classes are", async () => {
    const names = fc.constantFrom(..."sidebar related share promo footer menu cookie-notice ad toc popup".split(" "));
    const shapes = [(text) => `<h2>${text}</h2><p>Yes.`, (text) => `<p>${text}</p>`, (text) => `<pre>${text}</pre>`];
    const cases = fc.sample(fc.tuple(names, fc.constantFrom(...shapes)), { seed: 7, numRuns: 30 });
    const routes = cases.map(([name, shape], at) => {
      const body = `<p>${prose(100 + at, 60)}<div class=${name}>${shape(prose(200 + at, 6))}</div><p>${prose(300 + at, 60)}`;
      return [`/case-${at}`, framed(`Case ${at}`, body)];
    });
    const pages = await collect((await site(Object.fromEntries(routes))).stored.markdownPages());
    for (const at of cases.keys())
      expect(pages.find(({ title }) => title === `Case ${at}`).markdown).toContain(prose(200 + at, 6));
  });

  test("with a label that every page of a reference has", async () => {
    const entry = (at) => framed(`call${at}`, `<h2>Parameters</h2><p>${prose(60 + at, 40)}`);
    const { stored } = await site(Object.fromEntries(upTo(8).map((at) => [`/${at}`, entry(at)])));
    expect(await markdownAt(stored, "/3")).toContain(`## Parameters\n\n${prose(63, 40)}`);
  });
});

test("the template is left out, also from a page that has only a headline of its own", async () => {
  const { stored, site: server } = await site({ "/bare": framed("Bare", "") });
  expect(await markdownAt(stored, "/3")).toBe(`# Page 3\n\nSource: <${server.url("/3")}>\n\n${prose(3, 80)}\n`);
  expect(await markdownAt(stored, "/bare")).not.toContain(SMALL_PRINT);
});

test("a page whose headline is the site's name is headed by its title", async () => {
  const { stored } = await site({ "/own": `<title>Grafting pears</title><h1>Orchard Co</h1>${TEXT}` });
  expect(await markdownAt(stored, "/own")).toMatch(/^# Grafting pears\n/);
});

test("a link with a further relation beside next gives the reading order", async () => {
  const chapter = (name, next) =>
    framed(name, `<p>${prose(name.length, 40)}<a rel="next prefetch" href=${next}>On</a>`);
  const { stored } = await crawled({
    "/": framed("Start", `${anchors("/c", "/b", "/a")}<a rel="next prefetch" href=/a>On</a>`),
    "/a": chapter("A", "/b"),
    "/b": chapter("Bb", "/c"),
    "/c": framed("C", TEXT),
  });
  expect((await collect(stored.markdownPages())).map(({ title }) => title)).toEqual(["Start", "A", "Bb", "C"]);
});

describe("text that is no part of the Markdown", () => {
  const comments = "<div id=comments><article><time>2024-05-01</time><p>My quince had the same blight.</article></div>";
  const commented = framed("Own", `<nav><a href=/1>Up</a></nav>${TEXT}<p class=d-none>A draft</p>${comments}`);

  test("is listed by explain, with its reason", async () => {
    const { stored, out } = await site({ "/own": commented });
    expect((await stored.explain("/own")).leftOutText.map(({ reason, text }) => [reason, text])).toEqual([
      ["template", BANNER],
      ["navigation", "Up"],
      ["comment", "2024-05-01\nMy quince had the same blight."],
      ["template", SMALL_PRINT],
      ["hidden", "A draft"],
    ]);
    expect((await sitewalk(["explain", out, "/own"])).stdout).toMatch(/Because the page hides it:\n +A draft/);
  });

  test("is found by search if it is a comment, below a page that says it itself", async () => {
    const { stored } = await site({
      "/own": commented,
      "/trees": framed("Trees", `<p>A quince gets blight. ${prose(52, 30)}`),
    });
    expect((await stored.search("quince blight")).map(({ title }) => title)).toEqual(["Trees", "Own"]);
  });

  test("is compared by diff, unless it is the template", async () => {
    const withHours = (hours) => framed("Own", TEXT, `<aside><p>Open ${hours}</aside>`);
    const { out, site: server } = await site({ "/own": withHours("all winter") });
    for (const [target, html] of Object.entries({ ...ARTICLES, "/own": withHours("from March") }))
      server.routes[target] = html.replace(BANNER, prose(903, 30));
    const { changed } = JSON.parse((await sitewalk(["diff", out, "--refresh", "--json"])).stdout);
    expect(changed.map(({ url, patch }) => [url, patch.match(/^[-+]\w.*/gm)])).toEqual([
      [server.url("/own"), ["-Open all winter", "+Open from March"]],
    ]);
  });
});

test("a damaged store of readings changes no answer", async () => {
  const { out } = await site({});
  const first = await sitewalk(["markdown", out]);
  const file = path.join(out, "derived", "blocks.db");
  expect(fs.existsSync(file)).toBe(true);
  expect((await sitewalk(["markdown", out])).stdout).toBe(first.stdout);
  fs.writeFileSync(file, "not a database, but long enough to have a header of one. ".repeat(100));
  expect(await sitewalk(["markdown", out])).toMatchObject({ code: 0, stdout: first.stdout });
});
