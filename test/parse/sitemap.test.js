import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSitemap } from "../../src/index.ts";
import { readSitemap } from "../../src/parse/sitemap.ts";
import { mangled } from "../support/mangle.js";
import { upTo } from "../support/server.js";

const AT = "http://a.test/maps/s.xml";
const [A, B] = ["http://a.test/a", "http://a.test/b"];
const urlset = (...locs) => `<urlset>${locs.map((loc) => `<url><loc>${loc}</loc></url>`).join("")}</urlset>`;

test.each([
  ["padding, CDATA and repeats", urlset(`\n ${A} `, `<![CDATA[${B}]]>`, A), [A, B]],
  ["escaped and bare ampersands", urlset(`${A}?x&amp;y`, `${B}?x&copy=1`), [`${A}?x&y`, `${B}?x&copy=1`]],
  ["relative and unusable URLs", urlset("/a", "", "mailto:x@a.test", "www.a.test/b"), [A, "http://www.a.test/b"]],
  ["a prefix", `<s:urlset xmlns:s="x"><s:url><s:loc>${A}</s:loc></s:url></s:urlset>`, [A]],
  ["upper case", `<URLSET><URL><LOC>${A}</LOC></URL></URLSET>`, [A]],
  [
    "extensions",
    `<urlset><url><image:image><image:loc>${B}</image:loc></image:image><loc>${A}</loc><xhtml:link href="${B}"/></url></urlset>`,
    [A],
  ],
  [
    "a warning before the root",
    `\n<b>Warning</b>: x<br>\n<?xml version="1.0"?><!-- <url><loc>${B}</loc></url> -->${urlset(A)}`,
    [A],
  ],
  ["entries that are never closed", `<urlset><url><loc>${A}</loc><url><loc>${B}</loc></urlset>`, [A, B]],
  ["a file cut inside a URL", `<urlset><url><loc>${A}</loc></url><url><loc>${B}`, [A]],
  ["UTF-16", Buffer.from(`\ufeff${urlset(`${A}é`)}`, "utf16le"), [`${A}%C3%A9`]],
  ["a declared charset", Buffer.from(`<?xml encoding="koi8-r"?>${urlset(`${A}\xc4`)}`, "latin1"), [`${A}%D0%B4`]],
  ["gzip, twice", gzipSync(gzipSync(urlset(A))), [A]],
  ["text", `\ufeff# ours\r\n\r\n ${A} \r\nnot a URL\n${B}`, [A, B]],
  [
    "RSS",
    `<rss><channel><link>http://a.test/</link><image><url>http://a.test/i</url></image><item><link>${A}</link><guid>${A}1</guid></item><item><guid>${B}</guid></item></channel></rss>`,
    [A, B],
  ],
  ["RSS 1.0", `<rdf:RDF><channel><link>${B}</link></channel><item><link>${A}</link></item></rdf:RDF>`, [A]],
  [
    "Atom",
    `<feed><link href="/self"/><entry><link rel="edit" href="/e"/><link href="/a"/></entry><entry><link rel="alternate" href="${B}"/></entry></feed>`,
    [A, B],
  ],
  ["HTML", `<html><url><loc>${A}</loc></url></html>`, []],
  ["nothing", "", []],
])("%s", (_name, content, pages) => {
  expect(parseSitemap(Buffer.from(content), AT)).toEqual({ pages, sitemaps: [] });
});

test("an index", () => {
  expect(parseSitemap(`<sitemapindex><sitemap><loc>1.xml</loc></sitemap></sitemapindex>`, AT)).toEqual({
    pages: [],
    sitemaps: ["http://a.test/maps/1.xml"],
  });
});

test("entities are never expanded", () => {
  const doctype = '<!DOCTYPE urlset [<!ENTITY a "xxxx"><!ENTITY b "&a;&a;"><!ENTITY f SYSTEM "file:///secret">]>';
  expect(parseSitemap(doctype + urlset(`${A}&b;&f;`), AT).pages).toEqual([`${A}&b;&f;`]);
});

test("each limit ends the reading with a reason", () => {
  const read = (text) => readSitemap(Buffer.from(text), AT);
  const locs = upTo(50_001).map((index) => `/${index}`);
  expect(read(urlset(...locs.slice(1))).cutBy).toBeNull();
  const over = read(urlset(...locs));
  expect([over.pages.length, over.cutBy]).toEqual([50_000, "only the first 50,000 URLs were read"]);
  expect(read(`<urlset>${"<x>".repeat(1_000_000)}`).cutBy).toMatch(/nest/);
  const entry = (name) => `<url><loc>https://example.com/${name}</loc></url>`;
  const deep = "<x>".repeat(256) + "</x>".repeat(256);
  expect(read(`<urlset>${entry("before")}${deep}${entry("after")}</urlset>`).pages).toEqual([
    "https://example.com/before",
  ]);
  expect(() => parseSitemap(gzipSync(Buffer.alloc(51 * 2 ** 20)), AT)).toThrow(/50 MB/);
});

test("mangled files give only http(s) URLs", () => {
  fc.assert(
    fc.property(
      mangled(
        urlset(A, `<![CDATA[${B}]]>`),
        gzipSync(urlset(A)),
        `${A}\n${B}`,
        `<feed><entry><link href="${A}"/></entry></feed>`,
      ),
      (bytes) => {
        const { pages, sitemaps } = parseSitemap(bytes, AT);
        expect([...pages, ...sitemaps].filter((url) => !/^https?:$/.test(new URL(url).protocol))).toEqual([]);
      },
    ),
  );
});
