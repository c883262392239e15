import { expect, test } from "vitest";
import { crawled, prose } from "../support/run.js";
import { anchors } from "../support/server.js";

/** The first results for some words, on a site of these pages and a few others. */
async function searcher(bodies, links = "") {
  const others = Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`/other${n}`, `<p>${prose(n)}`]));
  const pages = Object.entries({ ...others, ...bodies }).map(([path, body]) => [path, `<main>${body}</main>`]);
  const { stored } = await crawled({
    "/": `<nav>${anchors(...pages.map(([path]) => path))}${links}</nav>`,
    ...Object.fromEntries(pages),
  });
  return async (words) =>
    (await stored.search(words)).map((passage) => ({ ...passage, path: new URL(passage.url).pathname }));
}

test("a question finds the section that answers it, though that lacks some of its words", async () => {
  const search = await searcher({
    "/errors": `<h1>Errors</h1><p>${prose(7)}<section id=handling><h2>Handling exceptions</h2><p>A clause may display multiple exceptions.</section>`,
    "/once": "<p>Do it once.",
  });
  expect(await search("how do I show multiple exceptions at once")).toMatchObject([
    { path: "/errors", heading: "Handling exceptions", anchor: "handling" },
  ]);
  expect(await search('"multiple exceptions" once')).toMatchObject([{ path: "/errors" }]);
});

test("what other pages call a page counts for it", async () => {
  const text = "A kettle boils water.";
  const search = await searcher({ "/a": `<p>${text} One`, "/b": `<p>${text} Two` }, "<a href=/b>Kettle</a>");
  expect((await search("kettle")).map(({ path }) => path)).toEqual(["/b", "/a"]);
});

test("a repeated passage is given once, and a snippet is short and has the word", async () => {
  const notice = `<h2><a name=law></a>Notice</h2><p>Trademarks ${prose(8, 12)}`;
  const search = await searcher({
    "/a": `<p>One${notice}`,
    "/b": `<p>Two${notice}`,
    "/long": `<p>${"x".repeat(5000)} needle ${"y".repeat(5000)}`,
  });
  expect(await search("trademarks")).toMatchObject([{ path: "/a", anchor: "law" }]);
  const [{ snippet }] = await search("needle");
  expect([snippet.length <= 300, snippet.includes("needle")]).toEqual([true, true]);
});

test.each([
  ["โคมไฟ", "ร้านของเราซ่อมวิทยุและโคมไฟทุกวัน", "ร้านของเราปิดวันจันทร์"],
  ["ພາສາ", "ຂ້ອຍຮຽນພາສາລາວທຸກມື້", "ຂ້ອຍກິນເຂົ້າທຸກມື້"],
  ["図書館", "明日は<ruby>図<rt>と</rt>書<rt>しょ</rt>館<rt>かん</rt></ruby>へ", "地図を書きました。旅館"],
])("%s is found in text without spaces", async (word, hit, miss) => {
  const search = await searcher({ "/miss": `<p>${miss}`, "/hit": `<p>${hit}` });
  expect((await search(word)).map(({ path }) => path)).toEqual(["/hit"]);
});

test("an index comes after the page that it points to, and does not hide that page", async () => {
  const entries = ["oak", "elm", "ash", "fir", "yew"].map(
    (name) => `<dt id=${name}><a href=/trees#${name}>${name} tree setting</a>`,
  );
  const search = await searcher({
    "/index": `<dl>${entries.map((entry) => `${entry}<dd><a href=/trees>${prose(9, 20)}</a>`).join("")}</dl>`,
    "/trees": `<p>Set elm to on. ${prose(8, 30)}`,
  });
  expect((await search("elm tree setting"))[0].path).toBe("/trees");
});

test("an entry is found by the full name in its anchor", async () => {
  const search = await searcher({ "/loop": `<dl><dt id=events.Loop.stop>stop()<dd>${prose(8, 30)}</dl>` });
  expect(await search("events.Loop.stop")).toMatchObject([{ path: "/loop" }]);
});

test("a row of a long table comes before a passing mention", async () => {
  const rows = Array.from(
    { length: 60 },
    (_, at) => `<tr><td>${at === 40 ? "cosine" : `fn${at}`}<td>${prose(100 + at, 12)}`,
  );
  const search = await searcher({
    "/functions": `<table><tr><th>Name<th>Meaning${rows.join("")}</table>`,
    "/news": `<p>${prose(9, 80)} cosine`,
  });
  expect((await search("cosine")).map(({ path }) => path)).toEqual(["/functions", "/news"]);
});
