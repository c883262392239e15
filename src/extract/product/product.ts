// Finds the product that a page sells, by comparing its structured data with its visible text.
import { findFirst, lineOf, named } from "../dom.ts";
import type { JsonObject } from "../json-ld.ts";
import type { Page } from "../page.ts";
import type { ShownElement, ShownPage } from "../shown-page.ts";
import { gtinOf, isCode, skuOf } from "./codes.ts";
import { descriptionOf } from "./description.ts";
import { Evidence } from "./evidence.ts";
import { currencyOf, hasDecimalPoint, moneyIn, statedAmount } from "./money.ts";
import { type Availability, LABELS, labelledValue, shownAvailability } from "./shown-facts.ts";
import type { ShownPrice } from "./shown-prices.ts";
import { availabilityOf, embeddedPrice, embeddedProducts } from "./stated-product.ts";

export interface Product {
  /** The product's name, or null if none is found. */
  name: string | null;
  /** The current price of one unit, or null if none is found. */
  price: number | null;
  /** The ISO 4217 code of the price's currency, such as "USD", or null if it is unknown. */
  currency: string | null;
  /** Whether the product can be ordered, or null if the page does not say. A pre-order counts as "InStock". */
  availability: "InStock" | "OutOfStock" | null;
  /** The shop's own code for the product, or null if none is found. */
  sku: string | null;
  /** The digits of the barcode number (EAN, UPC or ISBN), or null if none with a valid check digit is found. */
  gtin: string | null;
  /** The brand or manufacturer, or null if none is found. */
  brand: string | null;
  /** The URL of the main image, or null if none is found. */
  image: string | null;
  /** The description as plain text of at most 5,000 characters, or null if none is found. */
  description: string | null;
}

/** A visible price with a `ShownPrice.score` above this is very likely to be the product's price. */
const HIGH_SCORE = 2;

export interface SitePrices {
  /** The `ShownPrice.fingerprint` of each price that most pages show, such as a delivery fee. */
  repeated: number[];
  /** The tag and class names (`ShownPrice.kind`) of the element that shows the price on most product pages. */
  kind: string | null;
}

export interface PriceSample {
  fingerprints: number[];
  kind: string | null;
}

export function samplePrices(page: Page): PriceSample {
  const { prices, offers } = new Evidence(page, new Set());
  const confirmed = prices.find(({ amount, isFormer }) => !isFormer && amount === offers[0]?.price);
  return { fingerprints: prices.map(({ fingerprint }) => fingerprint), kind: confirmed?.kind ?? null };
}

/** Returns the page's product, or null if the page is not about a single product. */
export function findProduct(page: Page, site?: SitePrices): Product | null {
  const evidence = new Evidence(page, new Set(site?.repeated));
  const { data, headline, shown, offers } = evidence;
  const name = evidence.text("name") ?? headline.text;
  const embedded = embeddedProducts(page, name);
  const embeddedText = (...keys: string[]): string | undefined =>
    embedded
      .flatMap((object) => [object, ...data.values(object, "variants").slice(0, 1)])
      .flatMap((each) => data.texts(each, ...keys))[0];
  const sku = skuOf(evidence, page.url ?? "", embeddedText("sku", "skuId", "productCode", "itemNumber"));
  if (!isProductPage(evidence, embedded, sku, page.url ?? "")) return null;
  const { price: shownPrice, sign, place } = priceOf(evidence, embedded, site?.kind ?? null);
  const image =
    evidence.text("image") ?? data.meta("og:image", "og:image:secure_url", "twitter:image") ?? shownImage(shown);
  const written =
    offers.find((offer) => offer.currency)?.currency ??
    data.meta("product:price:currency", "og:price:currency") ??
    (sign || embeddedText("currency", "currencyCode", "priceCurrency"));
  const currency = written ? currencyOf(written, localeHintsOf(page)) : null;
  // The text "3.459" normally parses as 3459. This looks for an offer in the structured data that is priced at 3.459.
  const asStated = offers.find(
    ({ price }) =>
      price !== null && place !== undefined && lineOf(place.element).match(/\d[\d.,]*\d/)?.[0] === price.toFixed(3),
  );
  const price = asStated !== undefined && hasDecimalPoint(currency, localeHintsOf(page)) ? asStated.price : shownPrice;
  return {
    name: name || null,
    price,
    currency,
    availability: availabilityIn(evidence, embeddedText("available", "inStock", "isAvailable", "availability"), price),
    sku,
    gtin: gtinOf(evidence, embeddedText("gtin", "ean", "upc", "barcode")),
    brand:
      evidence.text("brand", "manufacturer") ??
      data.meta("product:brand", "og:brand") ??
      labelledValue(shown, LABELS.brand, () => true)?.value ??
      embeddedText("brand", "vendor") ??
      null,
    image: image === undefined ? null : page.resolve(image),
    description: descriptionOf(evidence, name),
  };
}

function isProductPage(
  { data, shown, buttons, prices, stated, offers }: Evidence,
  embedded: readonly JsonObject[],
  sku: string | null,
  url: string,
): boolean {
  const [best] = prices;
  const ownButtons = buttons.filter((button) => !button.isHidden && shown.distanceOf(button) < 3000);
  const hasPrice = best !== undefined && best.score > 0;
  const isArticle = data.meta("og:type") === "article" && ownButtons.length === 0;
  if (stated.length > 0 && (offers.length > 0 || hasPrice) && !(isArticle && !hasPrice)) return true;
  const rivals = prices.filter(({ score, kind, place }) => kind === best?.kind && score > -4 && !place.isAside);
  const isList =
    rivals.length >= 3 && new Set(rivals.map(({ place }) => place.offset)).size >= 3 && !isApart(best, rivals);
  if (isList || shown.headline === null) return false;
  const isDeclared =
    /product(?!\.group)/.test(data.meta("og:type") ?? "") ||
    data.meta("product:price:amount", "og:price:amount") !== undefined;
  const stock = shownAvailability(shown, buttons[0] ?? null);
  const clues = [hasPrice, isDeclared, stated.length > 0, embedded.length > 0, ownButtons.length > 0 || stock !== null];
  const weakClues = [
    sku !== null,
    (best?.score ?? 0) > HIGH_SCORE && prices.some(({ isFormer, place }) => isFormer && shown.distanceOf(place) < 300),
  ];
  const count = clues.filter(Boolean).length;
  // A page is a product page if it shows a code such as "SKU: A123" that is also in its URL, even without a price.
  const isInCatalogue = sku !== null && url.includes(sku) && labelledValue(shown, LABELS.sku, isCode)?.value === sku;
  return count >= 2 || (count === 1 && weakClues.some(Boolean)) || isInCatalogue;
}

/** Returns true if fewer than two different prices are near `price`. On a list of products, there are more. */
function isApart(price: ShownPrice | undefined, rivals: readonly ShownPrice[]): boolean {
  return (
    rivals.filter(({ place, amount }) => place.common === price?.place.common && amount !== price.amount).length < 2
  );
}

function priceOf(
  { data, prices, offers }: Evidence,
  embedded: readonly JsonObject[],
  usualKind: string | null,
): { price: number | null; sign: string; place: ShownElement | undefined } {
  const [best] = prices;
  const inStockFirst = [...offers.filter(({ availability }) => availability !== "OutOfStock"), ...offers];
  const meta = data.allMeta("product:sale_price:amount", "product:price:amount", "og:price:amount").map(statedAmount);
  const stated = [...inStockFirst.map(({ price }) => price), ...meta].filter((price) => price !== null);
  const inScripts = embedded.flatMap((object) => embeddedPrice(data, object) ?? []);
  const isCurrent = (price: ShownPrice): boolean => !price.isFormer && price.score > (best?.score ?? 0) - 4;
  const agreeing = (amounts: number[]): ShownPrice | undefined =>
    prices.find(
      (price) =>
        isCurrent(price) &&
        amounts.some((amount) =>
          [1, 100, 1000, 0.001].some((scale) => Math.abs(amount - scale * price.amount) < 0.006),
        ),
    );
  // Meta tags are consulted only if no visible price scores well, since they may say "free delivery over $50".
  const isInDoubt = (best?.score ?? 0) < HIGH_SCORE;
  const summaries = isInDoubt ? data.allMeta("twitter:data1", "og:description") : [];
  const inSummaries = summaries.flatMap((text) => moneyIn(text).slice(0, 1)).map(({ amount }) => amount);
  const confirmed = stated.length > 0 ? agreeing(stated) : (agreeing(inScripts) ?? agreeing(inSummaries));
  const isOutdated = prices.some(({ amount, isFormer }) => isFormer && amount === stated[0]);
  const isShownBetter = best !== undefined && best.score > (stated.length === 0 || isOutdated ? -0.5 : HIGH_SCORE + 1);
  const isInUsualPlace = ({ kind, isFormer, place }: ShownPrice): boolean =>
    kind === usualKind && !isFormer && !place.isAside && !place.isInLink;
  const inUsualPlace = stated.length === 0 ? prices.find(isInUsualPlace) : undefined;
  const chosen = inUsualPlace ?? confirmed ?? (isShownBetter ? best : undefined);
  const unconfirmed = inScripts.find((amount) => !Number.isInteger(amount));
  return {
    price: chosen?.amount ?? stated[0] ?? unconfirmed ?? null,
    sign: (chosen ?? best)?.sign ?? "",
    place: chosen?.place,
  };
}

function availabilityIn(
  { data, shown, buttons, offers }: Evidence,
  embedded: string | undefined,
  price: number | null,
): Availability | null {
  const stated = offers.map(({ availability }) => availability);
  const [button = null] = buttons;
  const inWords = shownAvailability(shown, button);
  const canBuy = button !== null && !button.isHidden && !("disabled" in button.element.attribs);
  // Visible "sold out" text can override structured data, since shops often hard-code "InStock" in their templates.
  if (inWords === "OutOfStock" && button === null && new Set(stated).size <= 1) return inWords;
  if (stated.some(Boolean)) return stated.includes("InStock") ? "InStock" : "OutOfStock";
  const declared = availabilityOf(data.meta("product:availability", "og:availability"));
  return declared ?? inWords ?? availabilityOf(embedded) ?? (canBuy && price !== null ? "InStock" : null);
}

function shownImage(shown: ShownPage): string | undefined {
  const images = shown.places.filter(
    ({ element, isAside, isHidden, names }) =>
      element.name === "img" &&
      !isAside &&
      !isHidden &&
      !/logo|icon|badge|star/i.test(`${names} ${element.attribs.src}`),
  );
  const distanceOf = ({ offset }: { offset: number }): number => Math.abs(offset - (shown.headline?.offset ?? 0));
  const [nearest] = images.sort((a, b) => distanceOf(a) - distanceOf(b));
  const { attribs = {} } = nearest?.element ?? {};
  return [attribs["data-src"], attribs.src].find((source) => source && !source.startsWith("data:"));
}

function localeHintsOf({ url, document }: Page): string[] {
  const language = findFirst(document, named("html"))?.attribs.lang?.toLowerCase().split("-") ?? [];
  return [/\.(\w+)(:\d+)?\//.exec(url ?? "")?.[1] ?? "", ...language.reverse()].filter(Boolean);
}
