// Markdown must read as the page does, once a CommonMark parser has rendered it.
import fc from "fast-check";
import MarkdownIt from "markdown-it";
import { expect, test } from "vitest";
import { findAll, lineOf, parseHtml } from "../../src/extract/dom.ts";
import { toMarkdown } from "../../src/index.ts";

const parser = new MarkdownIt({ html: true });
const rendered = (html) => parser.render(toMarkdown(html, { wholePage: true, url: "https://site.example/" }));

const PIECES = [
  ...'*_`~[]()<>!#-+=|\\&:.,;"$「」é中😀a1',
  " ",
  " ",
  "word",
  "amp;",
  "<b>",
  "~~",
  "**",
  "1. ",
  "\u200b",
  "\n",
  "---",
];
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const text = fc
  .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 5 })
  .map((pieces) => escaped(pieces.join("")));
const joined = (item, maxLength = 4) => fc.array(item, { minLength: 1, maxLength }).map((items) => items.join(""));
const inTag = (tags, inner) =>
  fc.tuple(fc.constantFrom(...tags), inner).map(([tag, html]) => `<${tag}>${html}</${tag.split(" ")[0]}>`);

const { block } = fc.letrec((tie) => ({
  inline: joined(
    fc.oneof(
      { maxDepth: 3 },
      text,
      text,
      fc.constant("<br>"),
      inTag(["code"], text),
      inTag(["b", "i", "s", "span", "a href=/x"], tie("inline")),
    ),
  ),
  block: fc.oneof(
    { maxDepth: 3 },
    inTag(["p", "p", "h2", "summary"], tie("inline")),
    inTag(["pre"], text),
    inTag(
      ["table"],
      joined(
        inTag(
          ["tr"],
          fc.tuple(tie("inline"), tie("inline")).map((cells) => `<td>${cells.join("<td>")}`),
        ),
        2,
      ),
    ),
    inTag(["blockquote"], joined(tie("block"), 2)),
    inTag(
      ["ul", "ol", "ol start=7", "ol reversed"],
      joined(inTag(["li", "li value=3"], fc.oneof(tie("inline"), joined(tie("block"), 2))), 3),
    ),
  ),
}));

const charactersOf = (html) => lineOf(parseHtml(html)).replace(/[\s\u200b]/g, "");
const OWN_TAGS = /^(html|head|body|p|h2|pre|code|em|strong|s|a|br|table|thead|tbody|tr|th|td|blockquote|ul|ol|li)$/;

test("any page's text comes back whole, and none of it as markup", () => {
  const property = fc.property(joined(block, 3), (html) => {
    const output = rendered(html);
    expect(charactersOf(output)).toBe(charactersOf(html));
    expect(findAll(parseHtml(output), ({ name }) => !OWN_TAGS.test(name)).map(({ name }) => name)).toEqual([]);
  });
  fc.assert(property, { numRuns: Number(process.env.FUZZ_RUNS ?? 2000) });
});

test.each([
  ["<em>water</em><em>proof</em>", "<em>waterproof</em>"],
  ["按<b>「保存」</b>再", "按「<strong>保存</strong>」再"],
  ["<b>Note:</b>text", "<strong>Note</strong>:text"],
  ["<b>a <i>b</i></b> and un<i>real</i>ly", "<strong>a <em>b</em></strong> and un<em>real</em>ly"],
  ["<code>a</code><code>b</code>", "<code>ab</code>"],
  ["Now!<a href=/shop>Shop</a>", 'Now!<a href="https://site.example/shop">Shop</a>'],
  ['<span class="math">\\(a &lt;script&gt;\\)</span>', "$a &lt; script&gt;$"],
])("%s is rendered as %s", (html, expected) => expect(rendered(`<p>${html}`).trim()).toBe(`<p>${expected}</p>`));

test.each([
  ["<ol><li>a<li value=7>b<li>c</ol>", [1, 7, 8]],
  ["<ol reversed><li>a<li>b<li>c</ol>", [3, 2, 1]],
  ["<ol start=0><li>a<li><li>c</ol><ol><li>d</ol>", [0, 2, 1]],
  ["<ul><li>a<ol start=4><li>b</ol></ul>", [4]],
])("%s keeps its numbers", (html, expected) => {
  const lists = findAll(parseHtml(rendered(html)), ({ name }) => name === "ol");
  const numbers = lists.flatMap((list) =>
    findAll(list, ({ name }) => name === "li").map((_, at) => Number(list.attribs.start ?? 1) + at),
  );
  expect(numbers).toEqual(expected);
});

test("lettered lists keep their letters, and code loses its terminal escapes", () => {
  expect(toMarkdown("<ol type=i start=4><li>a<li>b</ol><pre>\x1b[31mred</pre><p><code>\x9b1m</code>")).toBe(
    "- iv. a\n- v. b\n\n```\n[31mred\n```\n\n`1m`\n",
  );
});
