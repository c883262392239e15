import { expect, test } from "vitest";
import { parseNumber } from "../../src/extract/scrape/numbers.ts";
import { checkSchema } from "../../src/extract/scrape/schema.ts";
import { createScraper } from "../../src/extract/scrape/scraper.ts";
import { collect, crawled, scratchFile, sitewalk } from "../support/run.js";
import { page } from "../support/server.js";

test.each([
  ["$1,202.50", 1202.5],
  ["1.202,50 €", 1202.5],
  ["1\u202f202,5 kr", 1202.5],
  ["CHF 1'202.–", 1202],
  ["₹1,20,200", 120_200],
  ["1.202.500", 1_202_500],
  ["¥1,202", 1202],
  ["0.125 kg", 0.125],
  ["19,99", 19.99],
  ["Rs. 250", 250],
  ["$.99", 0.99],
  ["−$5.00", -5],
  ["10-20", 10],
  ["Size-4", 4],
  ["$20 $25", 20],
  ["Call us", null],
])("the number in %j", (text, number) => expect(parseNumber(text)).toBe(number));

const HTML = `<base href="/shop/"><meta property=og:image content=big.png><meta name=twitter:site content=@shop><meta itemprop=weight content=1.250>
  <h1> Steel <b>kettle</b><script>no</script></h1><p class=empty> </p><table><tr><th>Size<td>1,250 l</table><a href="mailto:a@b.test" @click=x>Mail</a>
  <ul><li data-id=7><a href=a>Red</a> <i>Sale</i><li data-id=8><a href=b>Blue</a></ul>
  <script type="application/ld+json"><!-- {"@graph":[{"@type":["Thing","Product"],"brand":{"@id":"#b"},"offers":[{"price":"1.250"},{"price":9}]},{"@id":"#b","name":"Alder"}]} --></script>`;
const scraped = (schema, html = HTML) => createScraper(checkSchema(schema))(html, "https://a.test/x");

test.each([
  ["h1", "Steel kettle"],
  [".absent", null],
  [[".absent", ".empty", "li a"], "Red"],
  ["table > tbody th:contains(Size) + td", "1,250 l"],
  ["li:has(i) a@href", "https://a.test/shop/a"],
  ['a[href$="@b.test"]', "Mail"],
  ["xpath://th[.='Size']/following-sibling::td", "1,250 l"],
  ["xpath://li[2]/a/@href", "https://a.test/shop/b"],
  ["xpath://h1/text()", "Steel"],
  ["xpath:count(//li)", 2],
  [{ select: "li@data-id", all: true, type: "number" }, [7, 8]],
  [{ select: "td", type: "number" }, 1250],
  [{ select: "td", type: "number", decimal: "," }, 1.25],
  [{ select: "[itemprop=weight]", type: "number" }, 1.25],
  [{ select: "td", regex: "\\d (\\w)" }, "l"],
  [{ select: ".empty", type: "boolean" }, true],
  [{ select: "li", type: "html" }, '<a href="a">Red</a> <i>Sale</i>'],
  [{ select: "li", type: "markdown" }, "[Red](https://a.test/shop/a) *Sale*"],
  [{ jsonld: "Product.offers.price", type: "number", all: true }, [1.25, 9]],
  [{ jsonld: "Product.offers[1].price" }, 9],
  ["jsonld:Product.brand.name", "Alder"],
  [{ select: ".absent", og: "image" }, "https://a.test/shop/big.png"],
  ["og:twitter:site", "@shop"],
])("the field %j", (field, value) => expect(scraped({ fields: { field } })).toEqual([[value]]));

test("each item is read by itself", () => {
  const fields = { id: "@data-id", all: ".", name: "xpath:./a", sale: "> i" };
  for (const each of ["li", "xpath://li"])
    expect(scraped({ each, fields })).toEqual([
      ["7", "Red Sale", "Red", "Sale"],
      ["8", "Blue", "Blue", null],
    ]);
});

test("a page that nests without end keeps its text", () => {
  expect(scraped({ fields: { a: "a", b: "xpath://a" } }, `${"<div><b>".repeat(100_000)}<a>Deep</a>`)).toEqual([
    ["Deep", "Deep"],
  ]);
});

test.each([
  ["fields:\n  a: h1\n  b: 'p:nope'", /line 3, field "b": "p:nope" is not a CSS selector/],
  ["fields:\n  a: //h1", /write "xpath:"/],
  ["fields:\n  a: 'xpath://h1['", /not XPath/],
  ["fields:\n  a: 'xpath://p[ends-with(., \"x\")]'", /no function "ends-with"/],
  ["fields:\n  a: #price", /line 2: .* needs quotes/],
  ["fields:\n  a: {selct: h1}", /line 2: "selct" is not known. Did you mean "select"/],
  ["fields:\n  a: {select: h1, type: money}", /"type" must be one of/],
  ["feilds: {a: h1}", /Did you mean "fields"/],
  ["", /no "fields"/],
])("the schema %j is refused before any work", async (text, message) => {
  expect(await sitewalk(["scrape", "no-such-crawl", "--schema", scratchFile("s.yaml", text)])).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("fill rates name a page that lacks the field, and a required one that is never found fails", async () => {
  const { out, stored, site } = await crawled({
    "/": page("", "/p/1", "/p/2"),
    "/p/1": "<h1>=One</h1><i>-2 €</i>",
    "/p/2": "<h1>Two</h1>",
  });
  const run = await sitewalk([
    "scrape",
    out,
    "--match",
    "/p/",
    "--field",
    "name=h1",
    "--field",
    "price:number=i",
    "-f",
    "csv",
  ]);
  expect(run.stdout.replaceAll(site.origin, "")).toBe("url,name,price\n/p/1,'=One,-2\n/p/2,Two,\n");
  expect([run.code, run.stderr]).toEqual([
    0,
    expect.stringMatching(/name +100% +2\/2\n +price +50% +1\/2 +missing on .*\/p\/2\n/),
  ]);
  const schema = {
    match: "/p/1",
    fields: { tags: { select: "u", all: true }, sku: { select: "u", default: "?", required: true } },
  };
  expect(await collect(stored.scrape(schema))).toEqual([{ url: site.url("/p/1"), tags: [], sku: "?" }]);
  expect(await sitewalk(["scrape", out, "--schema", scratchFile("s.json", JSON.stringify(schema))])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('"sku" was never found'),
  });
});
