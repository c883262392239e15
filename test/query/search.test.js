import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { crawled, prose, sitewalk } from "../support/run.js";
import { anchors } from "../support/server.js";

const PAGES = {
  "/tea": `<title>Tea</title><h1>Tea</h1><p>${prose(1)}<h2>Brewing oolong</h2><p>Steep the leaves at the Café Zürich, with os.path and C++ -O2.`,
  "/list": `<title>Drinks</title><p>${prose(2, 200)} oolong, path os, leaves fall`,
  "/zh": "<title>茶</title><p>乌龙茶是一种半发酵的茶叶。",
  "/ar": "<title>شاي</title><p>شَرِبَ الوَلَدُ",
  "/ja": "<title>お茶</title><p>東京でウーロン茶を飲みました。",
};
const SITE = {
  "/": `<nav>menuword ${anchors(...Object.keys(PAGES), "/copy")}</nav>Home`,
  ...PAGES,
  "/copy": PAGES["/tea"],
};

test("what people type finds the right pages, best first", async () => {
  const { stored, site } = await crawled(SITE, { concurrency: 1 });
  for (const [words, targets] of [
    ["oolong", ["/tea", "/list"]],
    ["how do I brew OOLONG?", ["/tea"]],
    ["cafe zurich", ["/tea"]],
    ["os.path", ["/tea"]],
    ['"leaves fall"', ["/list"]],
    ["zuri", ["/tea"]],
    ["steep NOT (nonesuch", ["/tea"]],
    ["发酵", ["/zh"]],
    ["ウーロン茶", ["/ja"]],
    ["東京のウーロン", ["/ja"]],
    ["الولد", ["/ar"]],
    ["menuword", []],
    ["*", []],
  ]) {
    expect(
      (await stored.search(words)).map(({ url }) => url),
      words,
    ).toEqual(targets.map(site.url));
  }
  expect(await stored.search("steep")).toEqual([
    {
      url: site.url("/tea"),
      title: "Tea",
      heading: "Brewing oolong",
      anchor: null,
      snippet: expect.stringMatching(/^Steep the leaves at the Café/),
    },
  ]);
  expect([
    (await stored.search("发酵"))[0].snippet,
    (await stored.search("steep", { duplicates: true })).length,
  ]).toEqual(["乌龙茶是一种半发酵的茶叶。", 2]);
  const piece = fc.oneof(
    fc.string({ unit: "binary", maxLength: 3 }),
    fc.constantFrom('"', "*", "(", " AND ", "NEAR", "body:", "^", "茶"),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(piece),
      async (pieces) => void expect((await stored.search(pieces.join(""))).length).toBeLessThanOrEqual(10),
    ),
  );
});

test("the index keeps in step with the crawl, and is made again if it is damaged", async () => {
  const { site, out } = await crawled(SITE, { limit: 2, concurrency: 1 });
  const searched = async () => {
    const { stdout, stderr } = await sitewalk(["search", out, "oolong", "-O2", "leaves", "--json"]);
    return [JSON.parse(stdout).length, stderr.trim()];
  };
  const unfinished = "warning: The crawl has 5 URLs still to fetch, which this leaves out.";
  expect([await searched(), await searched()]).toEqual([
    [1, `Indexing 2 pages first.\n${unfinished}`],
    [1, unfinished],
  ]);
  await crawled(site, { out, limit: 0 });
  const leftOut = "Left out 1 page (1 duplicate). To include them, add --duplicates.";
  expect(await searched()).toEqual([2, `Indexing 4 pages first.\n${leftOut}`]);
  fs.writeFileSync(path.join(out, "derived", "search.db"), prose(1, 999));
  expect(await searched()).toEqual([2, `Indexing 6 pages first.\n${leftOut}`]);
});
