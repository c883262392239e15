// What a reader sees, and the markup alone does not say.
import { expect, test } from "vitest";
import { contactsOf } from "../../src/extract/contacts/page-contacts.ts";
import { checkSchema } from "../../src/extract/scrape/schema.ts";
import { createScraper } from "../../src/extract/scrape/scraper.ts";
import { toMarkdown } from "../../src/index.ts";
import { prose } from "../support/run.js";

const scraped = (html, field, each) =>
  createScraper(checkSchema({ each, fields: { value: field } }))(html, "https://shop.example/").flat();
const masked = (text) => {
  const code = Buffer.from([7, ...Buffer.from(text).map((byte) => byte ^ 7)]).toString("hex");
  return `<a href="/cdn-cgi/l/email-protection" data-cfemail="${code}">[email&#160;protected]</a>`;
};

test.each([
  ["$13<sup>27</sup>", 13.27],
  ["<span>$</span><span>1,299</span><span class=cents> 99</span>", 1299.99],
  ["13,<span>50</span> €", 13.5],
  ["13<sup>€27</sup>", 13.27],
  ["13²⁷ €", 13.27],
  ["$100<sup>1</sup>", 100],
  ["118, 99 TL", 118.99],
  ["13€27", 13.27],
  ["Sizes 38, 40", 38],
  ["<span>1</span><span>,299</span>", 1299],
  ["$40 <span>25% off</span>", 40],
  ["<span hidden>99</span>$5", 5],
])("%s is the number %d", (html, expected) =>
  expect(scraped(`<p>${html}`, { select: "p", type: "number" })).toEqual([expected]),
);

test.each([
  ['<p><span style="display: none">1977</span>Born <span class=sr-only>on</span>today', "p", "Born today"],
  ["<div hidden><p>Old</div><p>New", "p", "New"],
  ["<p hidden>Only", "p", "Only"],
  ['<p class="hidden md:block">Wide<p>Other', "p", "Wide"],
  ["<p class=d-none>Sold out", { select: "p", type: "boolean" }, null],
])("in %s, %o is %s", (html, field, expected) => expect(scraped(html, field)).toEqual([expected]));

test.each([
  '{"@type":"Product","name":"Tea &amp;amp; caf&#233;"}',
  '{"@type":"Product","name":"Tea & café"};\n}',
  '{"@type":"WebSite"} {"@type":"Product","name":"Tea & café"}',
  "{&quot;@type&quot;:&quot;Product&quot;,&quot;name&quot;:&quot;Tea &amp; café&quot;}",
  '{\\"@type\\":\\"Product\\",\\"name\\":\\"Tea & café\\"}',
  JSON.stringify('{"@type":"Product","name":"Tea & café"}'),
  '{"@type":"Product", // a comment\n"url":"https://a.example/","name":"Tea & caf\\é",}',
])("the JSON-LD %s is read", (json) => {
  expect(scraped(`<script type=application/ld+json>${json}</script>`, { jsonld: "Product.name" })).toEqual([
    "Tea & café",
  ]);
});

test("long tables are read whole, by position and by XPath", () => {
  const table = `<table>${Array.from({ length: 50_000 }, (_, row) => `<tr><td>${row}<td>x`).join("")}</table>`;
  expect(scraped(table, "td", "tr:nth-child(odd)").slice(-2)).toEqual(["49996", "49998"]);
  expect(scraped(table, "tr:nth-last-of-type(3) td")).toEqual(["49997"]);
  expect(scraped(table, { select: "xpath://td[1]", all: true })[0]).toHaveLength(50_000);
});

const TEXT = prose(1);
const row = (yes, no) => `<table><tr><th>Plan<th>Free<th>Paid<tr><td>Backups<td>${no}<td>${yes}</table>`;

test.each([
  [
    `<main>${prose(2, 80)}<!--$?--><template id="B:0"></template>Wait<!--/$--><p>End</main><div hidden id="S:0"><p>${TEXT}</div>`,
    `${TEXT}\n\nEnd`,
  ],
  [`<p>Loading…</p><div style="display:none"><p>${TEXT}</div>`, TEXT],
  [`<my-card><template shadowrootmode=open><p>${TEXT}</template></my-card><p>${prose(2, 80)}`, TEXT],
  [row('<svg role=img aria-label="Yes"></svg>', "<svg><title>No</title></svg>"), "| Backups | No | Yes |"],
  [row('<i class="fa fa-check"></i>', '<svg><use href="#icon-cross"/></svg>'), "| Backups | ✗ | ✓ |"],
  [`<pre>npm i ${masked("kit@2.1.0")}</pre>`, "npm i kit@2.1.0"],
  ["<p><ruby>図<rt>と</rt></ruby><ruby>書<rp>(</rp><rt>しょ</rt><rp>)</rp></ruby>", "図書"],
  ["<p>A<noscript><img src=/a.jpg alt=Oar></noscript><img src=/blur.jpg alt=Oar>B", "A![Oar](/a.jpg)B"],
])("the Markdown of %s has %s", (html, expected) => expect(toMarkdown(html)).toContain(expected));

test("a hidden block stays hidden on a page that shows its content", () => {
  expect(toMarkdown(`<p>${prose(2, 80)}</p><div hidden><p>${prose(3, 300)}</div>`)).toBe(`${prose(2, 80)}\n`);
});

test.each([
  ["<a href=/a>030 23125000</a><a href=/b>info@example.com</a>", ["info@example.com"], ["+493023125000"]],
  ["<span>030 23125000</span><span>info@example.com</span><span>Map</span>", ["info@example.com"], ["+493023125000"]],
  ["<b>info</b>@<i hidden>no</i>example.com", ["info@example.com"], []],
  ["Tel. 04/2019 – 06/2021, 01.02. - 03.04.2020, 08.00 - 12.30", [], []],
  [`Write to ${masked("desk@example.org")}`, [], []],
])("the contacts of %s", (html, emails, phones) => {
  const found = contactsOf(`<p>${html}`, "DE");
  expect([found.emails, found.phones.map(({ e164 }) => e164)]).toEqual([emails, phones]);
});

test("masked addresses are counted, and other masked text is not", () => {
  expect(contactsOf(masked("desk@example.org") + masked("kit@2.1.0"), "US").masked).toHaveLength(1);
});
