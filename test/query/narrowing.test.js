// The options that narrow an answer: --remove, --when and --accept.
import { describe, expect, test } from "vitest";
import { watch } from "../../src/index.ts";
import { parseCondition } from "../../src/query/diff/conditions.ts";
import { collect, crawled, prose, sitewalk } from "../support/run.js";
import { anchors, hub, moved, serve } from "../support/server.js";

test("a removed element is in no answer, and the answers without --remove still have it", async () => {
  const html = (animal) =>
    `<main><h1>Tea</h1><p>${prose(1)}</p><div>Left<div class=tip>About ${animal}.</div>right</div></main>`;
  const { site, out, stored } = await crawled({ "/": html("walruses") });
  const remove = ["h6", ".tip"];
  const [{ markdown }] = await collect(stored.markdownPages({ remove }));
  expect([markdown.includes("walruses"), markdown.includes("Left right")]).toEqual([false, true]);
  expect((await collect(stored.markdownChunks({ remove })))[0].text).not.toContain("walruses");
  for (const [options, count] of [
    [{}, 1],
    [{ remove }, 0],
    [{}, 1],
  ])
    expect(await stored.search("walruses", options)).toHaveLength(count);
  site.routes["/"] = html("herons");
  expect(await collect(watch([], { out, remove }))).toEqual([]);
  const schema = { fields: { text: "main" } };
  for (const [options, count] of [
    [{}, 1],
    [{ remove }, 0],
    [{ schema }, 1],
    [{ schema, remove }, 0],
  ])
    expect((await stored.diff(options)).changed).toHaveLength(count);
});

test("a footer that loses an element is still known as the site's template", async () => {
  const html = (seed) =>
    `<title>${prose(seed, 2)}</title><h1>Part ${seed}</h1><p>${prose(seed)}</p><div class=end><p>Walruses own these pages and all that is on them, so ask before you copy. <span class=badge>New</span></p></div>`;
  const paths = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12].map((seed) => `/${seed}`);
  const { stored } = await crawled({
    "/": anchors(...paths),
    ...Object.fromEntries(paths.map((at, seed) => [at, html(seed)])),
  });
  expect([await stored.search("walruses"), await stored.search("walruses", { remove: ".badge" })]).toEqual([[], []]);
  expect((await collect(stored.markdown({ remove: ".badge" }))).join("")).not.toContain("Walruses");
});

describe("--when", () => {
  test.each([
    ["price<20", 19.99, true],
    ["price < 20", 20, false],
    ["price <= 20", 20, true],
    ["price < 20", null, false],
    ["price > 1000", "$1,318.50", true],
    ["price >= -1.5", [-3, 0], true],
    ["price = 20", "20.00 €", true],
    ["price == 'In stock'", "in Stock", true],
    ["price != sold out", "Sold out", false],
    ["price != sold out", null, true],
    ["price != 2.1", "2.1.7", true],
    ["price = 12", "AB-12", false],
    ["price < 5", "4.125", true],
    ["price = true", true, true],
    ["price CONTAINS a = b", "x A = B y", true],
    ["price contains null", null, false],
    ["unit price < 2", 1, true],
  ])("%s holds for %j: %s", (written, value, holds) =>
    expect(parseCondition(written, ["price", "unit price"]).holds(value)).toBe(holds),
  );

  test("reports the changed and added pages that meet every condition, in diff and in a watch", async () => {
    const item = (price, stock = "In stock") => `<p class=price>$${price}<p class=stock>${stock}`;
    const { site, out, stored } = await crawled({
      "/": anchors("/a", "/b", "/c", "/same", "/gone"),
      "/a": item(30),
      "/b": item(31),
      "/c": item(32),
      "/same": item(5),
      "/gone": item(6),
    });
    Object.assign(site.routes, {
      "/": anchors("/a", "/b", "/c", "/same", "/gone", "/cheap", "/dear"),
      "/a": item(15),
      "/b": item(25),
      "/c": item(9, "Sold out"),
      "/gone": undefined,
      "/cheap": item(1),
      "/dear": item(99),
    });
    const flags = [
      "--field",
      "price=.price",
      "--field",
      "stock=.stock",
      "--when",
      "price < 20",
      "--when",
      "stock != Sold out",
    ];
    const options = {
      schema: { fields: { price: ".price", stock: ".stock" } },
      when: ["price < 20", "stock != Sold out"],
    };
    expect((await collect(watch([], { out, ...options }))).map(({ url }) => url)).toEqual([
      site.url("/a"),
      site.url("/cheap"),
    ]);
    const expected = {
      added: [site.url("/cheap")],
      changed: [{ url: site.url("/a"), patch: "price: $30 → $15\n" }],
      removed: [],
    };
    expect(await stored.diff(options)).toMatchObject(expected);
    expect(JSON.parse((await sitewalk(["diff", out, "--json", ...flags])).stdout)).toMatchObject(expected);
  });

  test("with --each, tests each item by itself", async () => {
    const list = (...prices) => prices.map((price, at) => `<li><b>Item ${at}</b><i>${price}</i>`).join("");
    const { site, out } = await crawled({ "/": list(5, 30, 40) });
    site.routes["/"] = list(5, 10, 45);
    const { stored } = await crawled(site, { out, refresh: true });
    const { changed } = await stored.diff({
      schema: { each: "li", fields: { name: "b", price: "i" } },
      when: "price < 20",
    });
    expect(changed.map(({ patch }) => patch)).toEqual(["Item 1, price: 30 → 10\n"]);
  });
});

test("check counts the accepted statuses as working, for pages, redirects' targets and requested files", async () => {
  const { site, stored } = await crawled({
    "/": `${anchors("/a", "/hop", "/gone")}<img src=/i.png>`,
    "/a": { status: 403 },
    "/hop": moved("/b"),
    "/b": { status: 999 },
    "/i.png": { status: 410 },
  });
  const problems = async (accept) =>
    (await stored.check({ resources: true, accept }))
      .filter(({ kind }) => /^(broken|could-not)/.test(kind))
      .map(({ url }) => url)
      .sort();
  expect(await problems()).toEqual(["/a", "/b", "/gone", "/i.png"].map(site.url));
  expect(await problems([403, 410, 999])).toEqual([site.url("/gone")]);
});

test("check accepts a host that answers 999 to everything, robots.txt included", async () => {
  const other = await serve(() => ({ status: 999 }), { address: "127.0.0.2" });
  const { stored } = await crawled({ "/": anchors(other.url("/profile")) }, { retries: 0 });
  const kinds = async (accept) =>
    (await stored.check({ external: true, accept }))
      .filter(({ url }) => url.startsWith(other.origin))
      .map(({ kind }) => kind);
  expect([await kinds(), await kinds(999)]).toEqual([["could-not-check"], []]);
});

test.each([
  [["diff", "--when", "price < 20"], "--when tests a field"],
  [["diff", "--field", "price=b", "--when", "price"], "all in quotes"],
  [["diff", "--field", "price=b", "--when", "price => 20"], "one of < <="],
  [["diff", "--field", "price=b", "--when", "prize < 20"], 'Did you mean "price"'],
  [["diff", "--field", "price=b", "--when", "price < 20 && process.exit()"], "needs a plain number"],
  [["crawl", "--when", "price < 20"], "only with --every"],
  [["search", "tea", "--remove", "a >"], '--remove: "a >" is not a CSS selector'],
  [["markdown", "--remove", "//div"], "is not a CSS selector"],
  [["markdown", "--front-matter"], "Add --split"],
  [["markdown", "--chunk-tokens", 100], "needs --chunks"],
  [["markdown", "--chunks", "--chunk-tokens", 0], "20 or more"],
  [["markdown", "--chunks", "--max-tokens", 100], "give --chunk-tokens"],
  [["check", "--accept", "4xx"], "as in 403,999"],
  [["crawl", "--max-time", "soon"], "500ms or 2m"],
])("%j is refused before any request", async ([command, ...flags], message) => {
  const site = await serve(hub(0));
  const { code, stderr } = await sitewalk([command, site.origin, ...flags]);
  expect([code, stderr, site.log]).toEqual([2, expect.stringContaining(message), []]);
});
