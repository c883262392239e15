import fc from "fast-check";
import { parse } from "parse5";
import { describe, expect, test } from "vitest";
import { textFingerprints } from "../../src/parse/fingerprints.ts";
import { MAX_REFERENCES, scanHtml } from "../../src/parse/html-scan.ts";
import { parseRefresh, parseSrcset, robotsTagDirectives } from "../../src/parse/microsyntax.ts";
import { pageSourceOf } from "../../src/parse/page-source.ts";
import { MAX_ANCHOR_TEXT_LENGTH, ReferenceList } from "../../src/parse/references.ts";
import { mangled } from "../support/mangle.js";

function scan(html, type = "text/html; charset=utf-8") {
  const list = new ReferenceList();
  const facts = scanHtml(pageSourceOf(Buffer.from(html), type), "sitewalk", list);
  return {
    ...facts,
    references: list.items.map((item) => ({
      ...item,
      href: list.hrefOf(item),
      text: list.content.text(item.textStart, item.textEnd),
    })),
  };
}
const found = (html, type) => scan(html, type).references.map(({ kind, href }) => `${kind} ${href}`);

describe("against parse5", () => {
  const space = fc.constantFrom("", " ", "\n", "\t ", "/", "\f");
  const value = fc.constantFrom(
    "/a",
    "b c",
    "é.html",
    "?x=1&amp;y=2",
    "&copy=1",
    "&#x2F;z",
    "a>b",
    "it's",
    "",
    "日本",
    "<a href=no>",
    "x/",
  );
  const attribute = fc
    .tuple(
      fc.constantFrom("href", "HREF", "src", "title", "data-href", "="),
      fc.constantFrom("=", " = ", "=\n", ""),
      fc.constantFrom('"', "'", ""),
      value,
    )
    .map(([name, equals, quote, text]) => (equals === "" ? name : `${name}${equals}${quote}${text}${quote}`));
  const names =
    "a A a a img iframe area script base title p div span b textarea style xmp noscript noembed noframes template x-y";
  const name = fc.constantFrom(...names.split(" "));
  const startTag = fc
    .tuple(name, fc.array(fc.tuple(space, attribute), { maxLength: 3 }), space)
    .map(([tag, attributes, end]) => `<${tag} ${attributes.flat().join("")}${end}>`);
  const endTag = fc.tuple(name, space).map(([tag, end]) => `</${tag}${end}>`);
  const oddity = fc.constantFrom(
    ...[
      "<!--",
      "-->",
      "--!>",
      "<!-->",
      "<!--->",
      "<!",
      "<?x",
      "</",
      "</>",
      "<",
      ">",
      "<3",
      "<![CDATA[",
      "]]>",
      '"',
      "'",
    ],
    ...[
      "<!doctype html>",
      "<script>",
      "</script>",
      "<!--<script>",
      "</SCRIPT ",
      "text ",
      "&lt;é",
      "&amp",
      "<a",
      "<plaintext>",
    ],
  );
  const documents = fc
    .array(fc.oneof(startTag, startTag, endTag, oddity), { maxLength: 30, size: "max" })
    .map((parts) => parts.join(""));

  function* elementsOf(node) {
    for (const child of node.childNodes ?? []) {
      if (child.tagName) yield child;
      yield* elementsOf(child);
    }
  }
  const attributeOf = (element, wanted) => element.attrs.find((candidate) => candidate.name === wanted)?.value;
  const textOf = (node) => node.value ?? (node.childNodes ?? []).map(textOf).join("");
  const tidy = (text) => text.replace(/[\t\n\f\r ]+/g, " ").trim();
  const SOURCES = {
    a: ["link", "href"],
    area: ["link", "href"],
    iframe: ["frame", "src"],
    img: ["image", "src"],
    script: ["script", "src"],
  };

  test("finds the same references, base and title in tag soup", () => {
    fc.assert(
      fc.property(documents, (html) => {
        const elements = [...elementsOf(parse(html, { scriptingEnabled: false }))];
        const expected = elements.flatMap((element) => {
          const [kind, source] = SOURCES[element.tagName] ?? [];
          const href = attributeOf(element, source);
          return href === undefined || (element.tagName !== "a" && href.trim() === "") ? [] : `${kind} ${href}`;
        });
        // As sets, since the tree builder clones an anchor that is left open.
        expect(new Set(found(html))).toEqual(new Set(expected));
        const title = elements.find(({ tagName }) => tagName === "title");
        const bases = elements
          .filter(({ tagName }) => tagName === "base")
          .flatMap((base) => attributeOf(base, "href") ?? []);
        expect(scan(html)).toMatchObject({ title: title ? tidy(textOf(title)) : null, base: bases[0] ?? null });
      }),
      { numRuns: 10 * fc.readConfigureGlobal().numRuns },
    );
  });

  test("reads the same anchor text", () => {
    const inline = fc.constantFrom(
      "word",
      " ",
      "\n",
      "é",
      "&amp;",
      "&nbsp;x",
      "<b>",
      "</b>",
      "<!-- c -->",
      "a < b",
      "<span title='>'>",
    );
    fc.assert(
      fc.property(fc.array(inline), (parts) => {
        const html = `<a href=x>${parts.join("")}</a> after`;
        const anchor = [...elementsOf(parse(html))].find(({ tagName }) => tagName === "a");
        expect(scan(html).references[0].text).toBe(tidy(textOf(anchor)));
      }),
    );
  });
});

test.each([
  ['<area href=m><frame src=f><iframe src=i><a href="no"></iframe>', ["link m", "frame f", "frame i"]],
  ['<link rel=next href=n><link rel="Prev" href=p><link rel=alternate href=no>', ["link n", "link p"]],
  [
    '<link rel="alternate stylesheet" href=s><link rel="shortcut icon" href=i><link rel=apple-touch-icon href=t>',
    ["style s", "icon i", "icon t"],
  ],
  [
    "<link rel=preload as=font href=f><link rel=modulepreload href=m><link rel=canonical href=c>",
    ["font f", "script m", "canonical c"],
  ],
  [
    '<picture><source srcset="a 1x,b,c 2x"><img src=d srcset="e 9w"></picture>',
    ["image a", "image b,c", "image d", "image e"],
  ],
  [
    "<video src=v poster=p><source src=s><track src=t></video><audio src=a>",
    ["media v", "image p", "media s", "media t", "media a"],
  ],
  ["<embed src=e><object data=o></object><input type=image src=i><input src=no>", ["embed e", "embed o", "image i"]],
  [
    '<style>@import "i.css"; /* url(no) */ @font-face{src:url(f.woff2)}</style><p style="background:url(&quot;b.png&quot;)">',
    ["style i.css", "font f.woff2", "image b.png"],
  ],
  [
    '<svg><title/><a xlink:href="x"><image href="i"/></a><![CDATA[ > <a href=no> ]]></svg><a href=y>',
    ["link x", "image i", "link y"],
  ],
  ["<template><a href=no></template><template shadowrootmode=open><a href=yes></template>", ["link yes"]],
  ['<noscript><meta http-equiv=refresh content="0;url=plain"><a href=n></noscript>', ["link plain", "link n"]],
])("references in %s", (html, expected) => {
  expect(found(html)).toEqual(expected);
});

test("XHTML may close a script with a slash, and HTML may not", () => {
  const html = '<script src="s"/><a href="x">x</a>';
  expect(found(html, "application/xhtml+xml")).toEqual(["script s", "link x"]);
  expect(found(html)).toEqual(["script s"]);
});

test("the head's facts", () => {
  const html = `<svg><title>Icon</title></svg><title> A\n&amp; é </title><title>Second</title><META NAME=Description content="About &quot;it&quot;">
    <meta name=robots content=NOINDEX><meta name=otherbot content=none><meta name=sitewalk content=nofollow>`;
  expect(scan(html)).toMatchObject({ title: "A & é", description: 'About "it"', robots: "noindex, nofollow" });
});

test("anchor text parts blocks, falls back on an image's, and is bounded", () => {
  const html = `<a href=1 rel="NoFollow  ugc"><h2>A</h2><p>B</p></a><a href=2><img alt=Logo></a><a href=3>${"x".repeat(9999)}`;
  expect(scan(html).references.map(({ text, rel }) => [text, rel])).toEqual([
    ["A B", "nofollow ugc"],
    ["Logo", ""],
    ["x".repeat(MAX_ANCHOR_TEXT_LENGTH), ""],
  ]);
});

test("references beyond the limit are cut, and the scan says so", () => {
  const { references, isCut } = scan("<a href=x>".repeat(MAX_REFERENCES + 1));
  expect([references.length, isCut]).toEqual([MAX_REFERENCES, true]);
});

test.each([
  ["0;url=/a", { seconds: 0, href: "/a" }],
  [" 5.5 , URL = 'a b'x", { seconds: 5, href: "a b" }],
  ['1; url="/a', { seconds: 1, href: "/a" }],
  ["0 /a?url=b", { seconds: 0, href: "/a?url=b" }],
  ["30", { seconds: 30, href: "" }],
  ["url=/a", null],
  ["-1;url=/a", null],
])("refresh %j", (value, expected) => {
  expect(parseRefresh(value)).toEqual(expected);
});

test("a srcset's commas", () => {
  expect(parseSrcset(" a.png, /w_1,h_2/b.png 2x ,c.png,,")).toEqual(["a.png", "/w_1,h_2/b.png", "c.png"]);
});

test.each([
  ["noindex, nofollow", ["noindex", "nofollow"]],
  ["otherbot: noindex, nofollow", []],
  ["otherbot: noindex, Sitewalk: nofollow", ["nofollow"]],
  ["max-snippet: 20, nofollow", ["max-snippet: 20", "nofollow"]],
])("X-Robots-Tag: %s", (header, directives) => {
  expect(robotsTagDirectives(header, "sitewalk")).toEqual(directives);
});

test("mangled pages give references that stand in them", () => {
  const sample = `<!doctype html><meta charset=shift_jis><title>T</title><base href=/b/><style>a{b:url(c)}</style><svg><a href=s></svg>
    <meta http-equiv=refresh content="0;url=r"><img srcset="a 1x, b 2x"><a href="/x?y&amp;z">é</a><script><!--<script></script>--></script>`;
  fc.assert(
    fc.property(mangled(sample), (bytes) => {
      const source = pageSourceOf(bytes, null);
      for (const { href } of scan(bytes, null).references) expect(href.length).toBeLessThan(bytes.length);
      expect(textFingerprints(source, "http://a.test/?page=1", "query").length).toBeLessThan(bytes.length + 1);
    }),
  );
});

// Quadratic time on any of these would take hours.
test.each([
  "<",
  "<a ",
  "<a b",
  "<!--",
  "<!",
  "</",
  "<div>",
  "<a href=x>",
  "<svg>",
  "<template>",
  "<script><!--",
  "<title>",
  "&",
  " ",
  "url(",
  "url('",
  "@import ",
  "/*",
  ",",
  "1",
])("two megabytes of %j are read to the end", (unit) => {
  const filler = unit.repeat(2_000_000 / unit.length);
  const quoted = filler.replaceAll('"', "");
  const html = `<a href=first><p style="(${quoted}"><img srcset="${quoted}"><meta http-equiv=refresh content="0${quoted}"><style>${filler}</style>${filler}`;
  expect(scan(html, "text/html").references[0].href).toBe("first");
  expect(textFingerprints(pageSourceOf(Buffer.from(html), null), "http://a.test/", "calendar").length).toBeLessThan(10);
});
