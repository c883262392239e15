// Finds the lines of a page that state a price or availability, which the main content often omits.
import { type Element, findAll, findFirst, isElement, lineOf, named, visibleText } from "./dom.ts";
import type { Page } from "./page.ts";
import { isHidden } from "./visibility.ts";

const PRICE =
  /\p{Sc} ?\d|\d ?\p{Sc}|\d ?(usd|eur|gbp|chf|kr|zł|kč|tl|lei|ft|руб|円|元)(?!\p{L})|\b(usd|eur|gbp|chf|rs\.?|kr\.?) ?\d/iu;
const STOCK =
  /\b(in|of|low) stock|sold.?out|\b(un|not )available|available (now|soon|from)|^available|(back|pre).?order|discontinued|\d (left|available)|ausverkauft|lieferbar|auf lager|épuisé|rupture de stock|en stock|agotado|esaurito|uitverkocht|op voorraad|esgotado|в наличии|在庫|缺货/i;
const BUYING = /\b(cart|basket|bag|buy|warenkorb|panier|carrito)\b/i;
const FRAMING = /^(nav|footer|header|aside|dialog)$/;
const FRAMING_ROLE = /^(navigation|banner|contentinfo|dialog|search)$/;
/** Matches the class or id of sections such as "related products", whose content often changes on each visit. */
const UNRELATED_NAME =
  /(^|[\s_-])(related|recommend\w*|up-?sells?|cross-?sells?|similar|also|recent\w*|trending|popular|mini-?cart|cart-?(drawer|total|count)|ticker|advert\w*|ads?|sponsor\w*|cookies?|consent|newsletter|captcha|share|sharing|comments?)($|[\s_-])/i;
const SOLD_OUT_CLASS = /(^|[\s_-])(sold[-_]?out|out[-_]?of[-_]?stock|unavailable)($|\s)/i;
const STATED_META = /^((og|product):)?(price(:amount)?|availability)$/;
const MAX_TAGS_OF_ONE_PRODUCT = 6;
const MAX_VARIANT_LENGTH = 40;
const MAX_LINE_LENGTH = 200;

export function statesOffer(text: string): boolean {
  return text.length <= MAX_LINE_LENGTH && (PRICE.test(text) || STOCK.test(text));
}

/** Returns button labels and short lines with a price or availability, except in menus and lists of other items. */
export function offerLinesOf(body: Element): string[] {
  const labels: string[] = [];
  const isSkipped = (element: Element): boolean => {
    if (isUnrelated(element)) return true;
    const { name, attribs } = element;
    const isMarked = SOLD_OUT_CLASS.test(attribs.class ?? "") && lineOf(element).length <= MAX_VARIANT_LENGTH;
    if (isMarked && !STOCK.test(lineOf(element))) labels.push(`${lineOf(element)} (sold out)`.trim());
    const isButton = name === "button" || (name === "input" && /^(submit|button)$/i.test(attribs.type ?? ""));
    const label = !isButton ? "" : name === "input" ? (attribs.value ?? "").trim() : lineOf(element, isHidden);
    if (label !== "") labels.push("disabled" in attribs ? `${label} (disabled)` : label);
    return isButton;
  };
  const lines = visibleText(body, isSkipped)
    .split("\n")
    .map((line) => line.replace(/\s+/g, " ").trim())
    .filter(statesOffer);
  return [...new Set([...lines, ...labels.filter((label) => label.length <= MAX_LINE_LENGTH)])];
}

/** Returns the prices and availability in the JSON-LD and meta tags of a page about one product. */
export function statedOfferLinesOf({ document, jsonLd }: Page): string[] {
  const isA = (type: RegExp): number => jsonLd().filter((object) => type.test(String(object["@type"]))).length;
  const objects = isA(/ProductGroup/) === 1 || isA(/Product/) === 1 ? jsonLd() : [];
  const offers = objects.map(({ sku, price, lowPrice, availability }) =>
    (price ?? lowPrice ?? availability) === undefined ? [] : [sku, price ?? lowPrice, availability],
  );
  const tags = findAll(document, ({ name, attribs }) => {
    return /^(meta|link)$/.test(name) && STATED_META.test(attribs.itemprop ?? attribs.property ?? "");
  });
  const ofTags =
    tags.length > MAX_TAGS_OF_ONE_PRODUCT ? [] : tags.map(({ attribs }) => attribs.content ?? attribs.href);
  const lines = [...offers, ofTags].map((values) =>
    values.flatMap((value) => (value == null ? [] : String(value).replace(/^https?:\/\/schema\.org\//, ""))).join(", "),
  );
  return [...new Set(lines.filter(Boolean))].map((line) => `Offer: ${line}`);
}

function isUnrelated(element: Element): boolean {
  const { name, attribs } = element;
  if (isHidden(element) || FRAMING_ROLE.test(attribs.role ?? "")) return true;
  if (!FRAMING.test(name) && !UNRELATED_NAME.test(`${attribs.class ?? ""} ${attribs.id ?? ""}`)) return false;
  if (findFirst(element, named("h1")) !== undefined && name !== "header") return false;
  if (name === "header" || name === "footer") return !isInContent(element);
  // An `aside` with exactly one button such as "Add to cart" or "Sold out" probably belongs to the page's product.
  return (
    name !== "aside" ||
    findAll(element, (inner) => inner.name === "button" && (BUYING.test(lineOf(inner)) || STOCK.test(lineOf(inner))))
      .length !== 1
  );
}

function isInContent({ parent }: Element): boolean {
  return parent !== null && isElement(parent) && (/^(main|article)$/.test(parent.name) || isInContent(parent));
}
