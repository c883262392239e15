import fs from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { blockReaderFor } from "../../src/extract/markdown/markdown.ts";
import { passagesOf } from "../../src/extract/markdown/passages.ts";
import { writeBlocks } from "../../src/extract/markdown/write.ts";
import { pageOf } from "../../src/extract/page.ts";
import { collect, crawled, prose, scratch, sitewalk } from "../support/run.js";
import { upTo } from "../support/server.js";

function passages(html, maxBytes) {
  const page = blockReaderFor({ selector: "body > *" })(pageOf(html, undefined));
  return passagesOf(writeBlocks(page, page.blocks, undefined), maxBytes);
}
const texts = (html, maxBytes) => passages(html, maxBytes).map(({ text }) => text);

test("each section is a passage with its headings and the nearest anchor", () => {
  expect(
    passages("<p>Before<h1>A</h1><h2 id=b>B</h2><p>One<h3>C</h3><p>Two<h2 id=d>D</h2><h2>E</h2><p>Three", 999),
  ).toEqual([
    { headings: [], anchor: null, text: "Before" },
    { headings: ["A", "B"], anchor: "b", text: "# A\n\n## B\n\nOne" },
    { headings: ["A", "B", "C"], anchor: "b", text: "### C\n\nTwo" },
    { headings: ["A", "D"], anchor: "d", text: "## D" },
    { headings: ["A", "E"], anchor: null, text: "## E\n\nThree" },
  ]);
});

test.each([
  [
    "a paragraph between its sentences",
    "<h2>Tea</h2><p>Ask Dr. Lee, e.g. Monday. See <a href=/a?B>part 1. Two</a> now. It is hot!",
    45,
    ["## Tea\n\nAsk Dr. Lee, e.g. Monday.", "See [part 1. Two](/a?B) now. It is hot!"],
  ],
  [
    "a sentence that ends in a short name, before it cuts between words",
    "<p>We went to see Bob. He was out at sea.",
    26,
    ["We went to see Bob.", "He was out at sea."],
  ],
  [
    "sentences that begin in lower case",
    "<p>npm gets the files. git keeps them safe.",
    26,
    ["npm gets the files.", "git keeps them safe."],
  ],
  ["text without spaces", "<p>今日は晴れです。明日は雨です。", 30, ["今日は晴れです。", "明日は雨です。"]],
  [
    "code between its lines",
    "<pre class=language-go>one(1)\n  two(2)\nthree(3)\nfour(4)</pre>",
    32,
    ["```go\none(1)\n  two(2)\n```", "```go\nthree(3)\nfour(4)\n```"],
  ],
  [
    "a table between its rows",
    "<table><tr><th>A<th>B<tr><td>one one one<td>1<tr><td>two two two<td>2</table>",
    50,
    ["| A | B |\n| --- | --- |\n| one one one | 1 |", "| A | B |\n| --- | --- |\n| two two two | 2 |"],
  ],
  [
    "before a term, and not after it",
    "<p>Some words come first.<dl><dt>Oar<dd>It moves the boat.</dl>",
    34,
    ["Some words come first.", "**Oar**\n: It moves the boat."],
  ],
  [
    "a nested list without leaving it indented",
    "<ul><li>The outer item<ul><li>The inner item</ul></ul>",
    20,
    ["- The outer item", "- The inner item"],
  ],
])("it cuts %s", (_name, html, maxBytes, expected) => expect(texts(html, maxBytes)).toEqual(expected));

test("no passage is too long or empty, and together they have every word in order", () => {
  const word = fc.stringMatching(/^[a-zA-Zé漢]{1,12}[.!]?$/);
  const line = fc.array(word, { minLength: 1, maxLength: 30 }).map((words) => words.join(" "));
  const lines = fc.array(line, { minLength: 1, maxLength: 6 });
  const block = fc.oneof(
    fc.tuple(fc.integer({ min: 1, max: 4 }), line).map(([level, text]) => `<h${level}>${text}</h${level}>`),
    line.map((text) => `<p>${text}</p>`),
    lines.map((all) => `<pre>${all.join("\n")}</pre>`),
    lines.map((all) => `<blockquote><ol><li>${all.join("<li>")}</ol></blockquote>`),
    lines.map((all) => `<table><tr><th>1<th>2${all.map((text) => `<tr><td>3<td>${text}`).join("")}</table>`),
  );
  fc.assert(
    fc.property(fc.array(block, { maxLength: 8 }), fc.integer({ min: 80, max: 600 }), (blocks, maxBytes) => {
      const parts = texts(blocks.join(""), maxBytes);
      const letters = (text) => text.replace(/<[^>]*>|\P{L}/gu, "");
      expect(parts.filter((text) => text === "" || Buffer.byteLength(text) > maxBytes)).toEqual([]);
      expect(parts.map(letters).join("")).toBe(letters(blocks.join("")));
    }),
  );
});

test("a chunk keeps its id while its text stays, and the same text twice gets two ids", async () => {
  const guide = (opening) =>
    `<title>Guide</title><main>${opening}${upTo(2)
      .map((at) => `<h2 id=s${at}>Step</h2><p>${prose(1)}`)
      .join("")}</main>`;
  const { site, out, stored } = await crawled({ "/": guide("") });
  const before = await collect(stored.markdownChunks());
  expect(before[1]).toEqual({
    id: expect.stringMatching(/^[\da-f]{32}$/),
    url: site.url("/#s1"),
    title: "Guide",
    headings: ["Step"],
    text: `## Step\n\n${prose(1)}`,
    tokens: 72,
  });
  expect(before[0].id).not.toBe(before[1].id);
  site.routes["/"] = guide(`<h2>New</h2><p>${prose(2)}`);
  const { stdout } = await sitewalk(["markdown", out, "--refresh", "--chunks"]);
  expect(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
      .slice(1),
  ).toEqual(before);
});

test("front matter is YAML, whatever the title says", async () => {
  const head =
    '<title>a: "b" --- #c \\</title><meta name=description content="- d\u0085"><meta property=og:type content=article><meta property=article:published_time content=2024-05-06T07:08:09Z>';
  const { site, out, record } = await crawled({
    "/": `${head}<article><h1>Tea</h1><p>${prose(1)} <a href=/b>b</a></article>`,
    "/b": `<p>${prose(2)}`,
  });
  const folder = scratch();
  await sitewalk(["markdown", out, "--split", folder, "--front-matter"]);
  const frontMatter = (name) => parse(/^---\n(.*?)\n---\n\n# /s.exec(fs.readFileSync(`${folder}/${name}`, "utf8"))[1]);
  expect(frontMatter("index.md")).toEqual({
    title: 'a: "b" --- #c \\',
    source: site.url(),
    description: "- d\ufffd",
    date: "2024-05-06",
  });
  expect(frontMatter("b.md")).toMatchObject({ description: "", date: record("/b").fetchedAt.slice(0, 10) });
});
