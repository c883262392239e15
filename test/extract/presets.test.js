import { describe, expect, test } from "vitest";
import { findArticle, findProduct } from "../../src/index.ts";
import { collect, crawled, prose, scratch, sitewalk } from "../support/run.js";
import { anchors, serve, upTo } from "../support/server.js";

const ld = (value) => `<script type="application/ld+json">${JSON.stringify(value)}</script>`;
const BUY = "<button>Add to cart</button>";
const card = (n) => `<div class=card><a href=/p/${n}>Lamp ${n}</a><span class=price>$${n + 1}.00</span>${BUY}</div>`;
const RELATED = `<section class=related><h2>Also</h2>${upTo(4).map(card).join("")}</section>`;
const shop = (body, name = "Copper Kettle") =>
  `<!doctype html><title>${name} | Shop</title><h1>${name}</h1>${body}${RELATED}`;
const productOf = (html, path = "/kettle") => findProduct(html, { url: `https://shop.example${path}` });
const offer = (price, availability = "InStock", more = {}) => ({
  price,
  priceCurrency: "EUR",
  availability: `https://schema.org/${availability}`,
  ...more,
});
const KETTLE = { "@type": "Product", name: "Copper Kettle" };

describe("findProduct", () => {
  test("gives every field from a JSON-LD graph", () => {
    const graph = [
      { "@type": "Brand", "@id": "#brand", name: "Acme" },
      {
        ...KETTLE,
        sku: "K-1",
        gtin13: "4006381333931",
        brand: { "@id": "#brand" },
        image: ["/k.jpg"],
        description: "<p>Boils&nbsp;water</p>",
        offers: offer("28.50"),
      },
    ];
    expect(productOf(shop(ld({ "@graph": graph })))).toEqual({
      name: "Copper Kettle",
      price: 28.5,
      currency: "EUR",
      availability: "InStock",
      sku: "K-1",
      gtin: "4006381333931",
      brand: "Acme",
      image: "https://shop.example/k.jpg",
      description: "Boils water",
    });
  });

  const variants = [1, 2].map((n) => ({
    sku: `K-${n}`,
    offers: offer(10 * n, n === 1 ? "OutOfStock" : "InStock", { url: `/kettle?variant=100${n}` }),
  }));
  const group = ld({ ...KETTLE, "@type": "ProductGroup", hasVariant: variants });

  test.each([
    [
      "an aggregate offer",
      ld({ ...KETTLE, offers: { "@type": "AggregateOffer", lowPrice: 9, highPrice: 30 } }),
      { price: 9, availability: null },
    ],
    ["variants, of which one is in stock", group, { price: 20, availability: "InStock" }],
    [
      "microdata",
      "<div itemscope itemtype=http://schema.org/Product><div itemprop=offers itemscope><b itemprop=price>1.202,50 €</b><link itemprop=availability href=http://schema.org/SoldOut></div></div>",
      { price: 1202.5, currency: "EUR", availability: "OutOfStock" },
    ],
    [
      "RDFa",
      "<div typeof=schema:Product><div rel=schema:offers typeof=schema:Offer><span property=schema:price content=7.5></span></div></div>",
      { price: 7.5 },
    ],
    [
      "OpenGraph",
      `<meta property=product:price:amount content=12><meta property=product:price:currency content=gbp>${BUY}`,
      { price: 12, currency: "GBP" },
    ],
    [
      "a script's state",
      `${BUY}<script>var state = {"item":{"title":"Copper Kettle","price":19.95,"sku":"K-9","available":false}};</script>`,
      { price: 19.95, sku: "K-9", availability: "OutOfStock" },
    ],
    [
      "the page alone",
      `<p class=price><del>£40.00</del> £29<sup>99</sup></p><p>Free delivery over £50</p>${BUY}<dl><dt>SKU<dd>AB-12<dt>Brand<dd>Acme</dl>`,
      { price: 29.99, currency: "GBP", sku: "AB-12", brand: "Acme", availability: "InStock" },
    ],
    [
      "markup with the struck-out price",
      `${ld({ ...KETTLE, offers: offer(40) })}<s class=price>40 €</s><b class=price>30 €</b>`,
      { price: 30 },
    ],
    [
      "a page that is sold out",
      "<p class=price>5 zł</p><button disabled>Sold out</button>",
      { price: 5, currency: "PLN", availability: "OutOfStock" },
    ],
  ])("reads %s", (_name, body, expected) => expect(productOf(shop(body))).toMatchObject(expected));

  test("takes the variant that the URL picks", () => {
    expect(productOf(shop(group), "/kettle?variant=1001")).toMatchObject({
      price: 10,
      sku: "K-1",
      availability: "OutOfStock",
    });
  });

  test.each([
    ["a list", `<title>Lamps</title><h1>Lamps</h1>${upTo(6).map(card).join("")}`],
    [
      "a list with markup",
      `<title>Lamps</title><h1>Lamps</h1>${upTo(6).map((n) => ld({ "@type": "Product", name: `Desk lamp ${n}`, offers: offer(n + 1) }))}`,
    ],
    ["an article about prices", `<title>News</title><h1>News</h1><p>${prose(1)} for $20 ${prose(2)}`],
    ["nothing", ""],
  ])("gives null for %s", (_name, html) => expect(productOf(html)).toBeNull());
});

const PARAGRAPHS = upTo(4).map((n) => `${prose(n)}.`);
const story = (top, head = "") =>
  `<!doctype html><html lang=en-GB><title>Harbour reopens - The Post</title>${head}<nav>${anchors("/", "/sport")}</nav><article><h1>Harbour reopens</h1>${top}
  <p>${PARAGRAPHS[0]}<figure><img src=a.jpg><figcaption>The quay at dawn</figcaption></figure><p>${PARAGRAPHS[1]}<p>Read more: <a href=/b>Ferry sold</a>
  <p>${PARAGRAPHS[2]}<p>${PARAGRAPHS[3]}</article><footer>© 2031</footer>`;
const articleOf = (html) => findArticle(html, { url: "https://post.example/news/harbour" });

describe("findArticle", () => {
  test("gives the body alone", () => {
    expect(articleOf(story("<p>By Ann Lee and Bo van Dam | 5 March 2024"))).toEqual({
      title: "Harbour reopens",
      author: "Ann Lee and Bo van Dam",
      published: "2024-03-05",
      language: "en-GB",
      text: PARAGRAPHS.join("\n\n"),
    });
  });

  test.each([
    [
      "",
      ld({
        "@type": "NewsArticle",
        author: [{ name: "Ann Lee" }, "Bo Dam"],
        datePublished: "2024-03-05T10:00:00.000+0100",
      }),
      "Ann Lee, Bo Dam",
      "2024-03-05T10:00:00+01:00",
    ],
    [
      "<a rel=author href=/ann>Ann Lee</a> Updated <time datetime=2025-01-01>today</time> <span class=date>03/04/2024</span>",
      "<meta name=author content=admin>",
      "Ann Lee",
      "2024-04-03",
    ],
    [
      "<div class=byline><b>Ann Lee</b><i>Senior Editor</i></div><p>Published March 5th, 2024",
      "",
      "Ann Lee",
      "2024-03-05",
    ],
  ])("reads the byline of %s %s", (top, head, author, published) =>
    expect(articleOf(story(top, head))).toMatchObject({ author, published }),
  );

  test("gives null for a product and for a home page", () => {
    expect(articleOf(shop(`<p class=price>$5</p>${BUY}<p>${prose(1)}`))).toBeNull();
    expect(findArticle(`<h1>Welcome</h1><p>${prose(1)}`, { url: "https://post.example/" })).toBeNull();
  });
});

describe("--preset", () => {
  /** The delivery charge is marked up better than the price, and is the same on every page. */
  const item = (n, price, rest = BUY) =>
    shop(`<p class="price final">$4.95</p><p class=price>$${price}</p>${rest}<p class=colour>Red ${n}`, `Kettle ${n}`);
  const routes = () => ({
    "/": `<title>Shop</title>${anchors(...upTo(6).map((n) => `/k${n}`), "/about")}`,
    "/about": story("<p>By Ann Lee, 5 March 2024"),
    ...Object.fromEntries(upTo(6).map((n) => [`/k${n}`, item(n, 20 + n)])),
  });

  test("gives a row for each page of its kind, and learns what the site repeats", async () => {
    const { out, site, stored } = await crawled(routes());
    const { stdout } = await sitewalk([
      "scrape",
      out,
      "--preset",
      "product",
      "--field",
      "colour=.colour",
      "--field",
      "name=title",
      "--json",
    ]);
    expect(JSON.parse(stdout).map(({ name, price, colour }) => [name, price, colour])).toEqual(
      upTo(6).map((n) => [`Kettle ${n} | Shop`, 20 + n, `Red ${n}`]),
    );
    expect(await collect(stored.scrape({ preset: "article" }))).toMatchObject([
      { url: site.url("/about"), author: "Ann Lee" },
    ]);
    expect((await sitewalk(["scrape", out, "--preset", "product", "--match", "/about"])).stderr).toContain(
      "No product was found",
    );
    expect(await sitewalk(["scrape", out, "--preset", "product", "--each", "p"])).toMatchObject({ code: 2 });
  });

  test("makes diff watch prices and stock, and nothing else", async () => {
    const plain = (n, price, rest = BUY) => shop(`<p class=price>$${price}</p>${rest}`, `Kettle ${n}`);
    const home = anchors("/0", "/1", "/2", "/new", "/news");
    const [site, out] = [
      await serve({ "/": home, "/0": plain(0, 5), "/1": plain(1, 6), "/2": plain(2, 7) }),
      scratch(),
    ];
    await crawled(site, { out });
    Object.assign(site.routes, {
      "/0": plain(0, 4),
      "/1": plain(1, 6, "<p>Out of stock"),
      "/2": plain(2, 7, `${BUY}<p>New text`),
      "/new": plain(3, 8),
      "/news": story(""),
    });
    await crawled(site, { out, refresh: true });
    const { added, changed } = JSON.parse((await sitewalk(["diff", out, "--preset", "product", "--json"])).stdout);
    expect([added, changed.map(({ patch }) => patch)]).toEqual([
      [site.url("/new")],
      ["price: 5 → 4\n", "availability: InStock → OutOfStock\n"],
    ]);
  });
});
