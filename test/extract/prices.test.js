import { expect, test } from "vitest";
import { findProduct } from "../../src/index.ts";
import { collect, crawled, prose } from "../support/run.js";
import { anchors, upTo } from "../support/server.js";

const stated = (name, price, priceCurrency) =>
  `<script type=application/ld+json>${JSON.stringify({ "@type": "Product", name, offers: { price, priceCurrency } })}</script>`;
const product = (name, body) => `<title>${name}</title><h1>${name}</h1>${body}<button>Add to cart</button>`;

test.each([
  ["no shown price", "EUR", "", 3.459],
  ["dinars", "KWD", "KWD 3.459", 3.459],
  ["fuel in dollars", "USD", "$3.459", 3.459],
  ["thousands with cents", "EUR", "3.459,00 €", 3459],
  ["thousands after a comma", "USD", "$3,459", 3459],
  ["pesos", "CLP", "$3.459", 3459],
])("a stated 3.459 with %s", (_what, currency, shown, price) => {
  expect(findProduct(stated("Oil", "3.459", currency) + product("Oil", `<p class=price>${shown}</p>`)).price).toBe(
    price,
  );
});

test("a list with a price filter is no product", () => {
  const card = (at) =>
    `<div class=product-card><a href=/${at}><h3>Rake ${at}</h3><span class=price>$${at + 5}.00</span></a><button>Add to cart</button></div>`;
  const filter = "<div class=price-range><input type=range><div><span>$5.00</span><span>$9.00</span></div></div>";
  expect(
    findProduct(`<h1>Rakes</h1><div><div>Filter${filter}</div><div>${upTo(5).map(card).join("")}</div></div>`),
  ).toBeNull();
});

test("a description that repeats the name gives way to the page's own", () => {
  const body = `<p class=price>$5</p><div class=productDescription><h2>About</h2><p>${prose(1, 20)}</p></div>`;
  expect(findProduct(`<meta name=description content="Buy Ash rake">${product("Ash rake", body)}`).description).toBe(
    prose(1, 20),
  );
});

test("a number field takes the number beside the currency", async () => {
  const { stored } = await crawled({ "/": "<p>2 pairs from $349<p>-$5.50<p>12 left" });
  const [{ all }] = await collect(stored.scrape({ fields: { all: { select: "p", type: "number", all: true } } }));
  expect(all).toEqual([349, -5.5, 12]);
});

test("a shop's other pages show where the price stands", async () => {
  const shown = (at) => `<p class=price>$${at}.99</p><p class=gross>$${at + 20}.00</p>`;
  const routes = upTo(4).map((at) => [
    `/${at}`,
    (at < 3 ? stated(`Rake ${at}`, at + 20, "USD") : "") + product(`Rake ${at}`, shown(at)),
  ]);
  const { stored } = await crawled({
    "/": anchors(...routes.map(([target]) => target)),
    ...Object.fromEntries(routes),
  });
  const records = await collect(stored.scrape({ preset: "product" }));
  expect(records.find(({ name }) => name === "Rake 3").price).toBe(23);
});
