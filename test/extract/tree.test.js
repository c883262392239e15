// The tree that extraction reads must be the one that parse5 builds by itself.
import fc from "fast-check";
import { parse, serialize } from "parse5";
import { adapter } from "parse5-htmlparser2-tree-adapter";
import { expect, test } from "vitest";
import { findFirst, innerHtml, named, parseHtml } from "../../src/extract/dom.ts";

const TAGS =
  "html head body title script style textarea xmp noscript iframe plaintext template table caption colgroup col tbody tr td " +
  "th select option p div ul li dl dd h1 h2 pre a b i code nobr br img input form button svg math mi desc foreignObject " +
  "annotation-xml frameset frame x-y DIV ÿĀ";
const ATTRIBUTES = [
  ...[
    "",
    "",
    "",
    "/",
    " a",
    ' class="b c"',
    " CLASS=B",
    " a=1 a=2",
    " __proto__=x constructor",
    " href='?a&copy=1&amp;'",
  ],
  ...[' xlink:href="#a"', " viewbox=1", ' encoding="text/html"', " type=hidden", ' title="a>ļ"', " =x"],
];
const TEXTS = [
  ...[
    "a",
    " ",
    "\n",
    "\r\n",
    "\r",
    " a b ",
    "&amp;",
    "&#32;",
    "&#10;",
    "&notit;",
    "&",
    "é",
    "ļbľ",
    "😀",
    "\0",
    "< ",
    "<1",
  ],
  ...["<!--c-->", "<!-->", "<!--->", "<!--a--!>", "<!--<script>-->", "<?x?>", "</ x>", "</>", "<![CDATA[<b>]]>", "-->"],
];
const DOCTYPES = ["", "<!doctype html>", '<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.01 Transitional//EN">', "\uFEFF"];

const tag = fc.constantFrom(...TAGS.split(" "));
const piece = fc.oneof(
  fc.tuple(tag, fc.constantFrom(...ATTRIBUTES)).map(([name, attributes]) => `<${name}${attributes}>`),
  tag.map((name) => `</${name}>`),
  fc.constantFrom(...TEXTS),
);
const pages = fc
  .tuple(fc.constantFrom(...DOCTYPES), fc.array(piece, { maxLength: 40, size: "max" }))
  .map(([doctype, pieces]) => doctype + pieces.join(""));

function shapeOf({ type, name, namespace, attribs, data, children }) {
  const inner = children?.filter((child) => child.type !== "directive").map(shapeOf);
  return [type, name, namespace, attribs && Object.entries(attribs), data, inner];
}

function isLinked(parent) {
  return (parent.children ?? []).every(
    (child, index, all) =>
      child.parent === parent &&
      child.prev === (all[index - 1] ?? null) &&
      child.next === (all[index + 1] ?? null) &&
      isLinked(child),
  );
}

const reference = (html) => parse(html, { treeAdapter: adapter, scriptingEnabled: false });

test("any mix of tags, text and comments gives parse5's tree", () => {
  fc.assert(
    fc.property(pages, (html) => {
      const tree = parseHtml(html);
      expect(JSON.stringify(shapeOf(tree))).toBe(JSON.stringify(shapeOf(reference(html))));
      expect(isLinked(tree)).toBe(true);
    }),
    { seed: 24, numRuns: 5000 },
  );
});

test("an element's content is serialized as parse5 does it", () => {
  const html = '<div><svg><use xlink:href="#a" /></svg><template><b a="&quot;">x</b></template><!--c--><br>&lt;</div>';
  const expected = serialize(findFirst(reference(html), named("div")), { treeAdapter: adapter });
  expect(innerHtml(findFirst(parseHtml(html), named("div")))).toBe(expected);
});

test("a page that is larger than the reused buffer, and the page after it, are read whole", () => {
  for (const html of [`<p>${"ļ".repeat(1_100_000)}<b>x`, "<i>y"])
    expect(shapeOf(parseHtml(html))).toEqual(shapeOf(reference(html)));
});
