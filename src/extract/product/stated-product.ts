// Reads the product from a page's schema.org markup, or from the JSON state that is embedded in its scripts.
import { isRecord } from "../../util/collections.ts";
import { findAll, named, rawText } from "../dom.ts";
import type { Headline } from "../headline.ts";
import { hasType, type JsonObject, jsonAt, objectsIn, parseJson } from "../json-ld.ts";
import type { Page } from "../page.ts";
import { overlap, type StructuredData } from "../structured-data.ts";
import { statedAmount } from "./money.ts";
import type { Availability } from "./shown-facts.ts";

export interface StatedOffer {
  price: number | null;
  currency: string | undefined;
  availability: Availability | null;
  sku: string | undefined;
  /** The query string of the page's URL selects this variant. */
  isChosen: boolean;
}

const PRODUCT =
  /^(Product|ProductGroup|ProductModel|IndividualProduct|SomeProducts|Vehicle|Car|Book|ProductOrService\w*)$/i;
const OTHER_PRODUCTS = [
  "itemListElement",
  "isRelatedTo",
  "isSimilarTo",
  "isAccessoryOrSparePartFor",
  "hasVariant",
  "itemReviewed",
  "itemOffered",
];

/** Returns the structured data objects for the page's main product. Several objects may describe that product. */
export function statedProducts(data: StructuredData, { text, titles, element }: Headline): JsonObject[] {
  const others = new Set(
    data.objects.flatMap((object) =>
      data.values(object, ...OTHER_PRODUCTS).flatMap((item) => [item, ...data.values(item, "item")]),
    ),
  );
  const products = data.objects.filter((object) => hasType(object, PRODUCT) && !others.has(object));
  const likeness = (product: JsonObject): number => {
    const [name] = data.texts(product, "name");
    const box = data.elements.get(product);
    if (box !== undefined && element !== null && findAll(box, (inner) => inner === element).length > 0) return 2;
    if (name === undefined) return products.length === 1 ? 1 : 0;
    return Math.max(overlap(name, text), overlap(name, titles)) + overlap(text, name);
  };
  const scores = products.slice(0, 200).map(likeness);
  const best = Math.max(...scores);
  const nameCount = new Set(products.map((product) => data.texts(product, "name")[0])).size;
  if (nameCount === 1 && data.texts(products[0], "sku", "mpn", "gtin13").length > 0) return products;
  // The more products a page lists, the better a name must match the page's title, since one could match by chance.
  return best < (nameCount > 3 ? 1.7 : nameCount > 1 ? 1 : 0.6)
    ? []
    : products.filter((_, index) => (scores[index] ?? 0) >= best - 0.2);
}

export function offersOf(data: StructuredData, product: JsonObject, url = ""): StatedOffer[] {
  const chosenIds =
    url
      .split("?")[1]
      ?.split("&")
      .map((pair) => pair.split("=")[1] ?? "")
      .filter(({ length }) => length > 3) ?? [];
  const read = (owner: unknown, offer: unknown, outer?: unknown): StatedOffer[] => {
    const specifications = data
      .values(offer, "priceSpecification")
      .filter(
        (each) =>
          !/list|strikethrough|msrp|srp/i.test(data.texts(each, "priceType").join()) &&
          data.values(each, "referenceQuantity", "validForMemberTier").length === 0,
      );
    const holders = [offer, ...specifications, outer];
    const prices = [offer, ...specifications].flatMap((each) =>
      data.values(each, "price", "lowPrice", "minPrice", "hasCurrencyValue"),
    );
    const [sku] = [offer, owner].flatMap((each) => data.texts(each, "sku"));
    const address = [
      sku,
      ...[offer, owner].flatMap((each) => data.texts(each, "url", "@id").map((text) => text.split("?")[1])),
    ].join();
    const own = {
      price: prices.map(statedAmount).find((price) => price !== null) ?? null,
      currency: holders.flatMap((each) => data.texts(each, "priceCurrency", "currency", "hasCurrency"))[0],
      availability: availabilityOf(holders.flatMap((each) => data.texts(each, "availability"))[0]),
      sku,
      isChosen: chosenIds.some((id) => address.includes(id)),
    };
    return [
      own,
      ...(outer === undefined ? data.values(offer, "offers").flatMap((inner) => read(owner, inner, offer)) : []),
    ];
  };
  return [product, ...data.values(product, "hasVariant")]
    .flatMap((owner) =>
      [...data.values(owner, "offers", "offer", "offerDetails", "hasPriceSpecification"), owner].flatMap((offer) =>
        read(owner, offer, offer === owner ? null : undefined),
      ),
    )
    .filter(({ price, availability }) => price !== null || availability !== null);
}

export function availabilityOf(value: unknown): Availability | null {
  const text = String(value).replace(/^.*\/|[\s_-]/gs, "");
  if (/^(outofstock|oos|soldout|discontinued|unavailable|notavailable|false|reserved)/i.test(text)) return "OutOfStock";
  return /^(instock|limited|instore|onlineonly|preorder|presale|backorder|madetoorder|available|true)/i.test(text)
    ? "InStock"
    : null;
}

const MAX_SCRIPT_LENGTH = 3_000_000;
const MAX_VALUES_PER_SCRIPT = 50;

/** Returns the objects in the page's scripts that have the product's name, and a price, a SKU or variants. */
export function embeddedProducts({ document }: Page, name: string): JsonObject[] {
  const [word] = name.match(/[A-Za-z\d]{3,}/g)?.sort((a, b) => b.length - a.length) ?? [""];
  const values: unknown[] = [];
  for (const script of findAll(document, named("script"))) {
    const code = rawText(script);
    if (/ld\+json/i.test(script.attribs.type ?? "") || code.length > MAX_SCRIPT_LENGTH || !code.includes(word ?? ""))
      continue;
    const opening = /\{\s*"/g;
    for (
      let count = 0, match = opening.exec(code);
      match !== null && count < MAX_VALUES_PER_SCRIPT;
      count++, match = opening.exec(code)
    ) {
      const json = jsonAt(code, match.index);
      const value = parseJson(json);
      values.push(value);
      if (value !== undefined || json.length > 100_000) opening.lastIndex = match.index + json.length;
    }
  }
  return objectsIn(values).filter((object) => {
    const own = object.name ?? object.title ?? object.productName ?? object.displayName ?? object.item_name;
    const isNamed = typeof own === "string" && overlap(own, name) >= 0.8 && overlap(name, own) >= 0.6;
    return isNamed && Object.keys(object).some((key) => /price|^sku|^variants$/i.test(key));
  });
}

const PRICE_KEYS = [
  "salePrice",
  "sale_price",
  "finalPrice",
  "final_price",
  "currentPrice",
  "sellingPrice",
  "specialPrice",
  "price",
  "prices",
  "pricing",
];

/** Returns the price in a product object from a `<script>`. The result may be in cents, such as 1999 for 19.99. */
export function embeddedPrice(data: StructuredData, object: unknown, depth = 0): number | null {
  const keys = depth === 0 ? PRICE_KEYS : [...PRICE_KEYS, "current", "sale", "now", "value", "amount"];
  for (const value of data.values(object, ...keys, "variants")) {
    const price = isRecord(value) ? depth < 3 && embeddedPrice(data, value, depth + 1) : statedAmount(value);
    if (price) return price;
  }
  return null;
}
