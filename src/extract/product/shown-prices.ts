// Finds the visible prices on a page, and scores how likely each is to be the product's current price.
import { hashText } from "../../util/text.ts";
import { type AnyNode, type Element, isElement, lineOf } from "../dom.ts";
import { numberTextOf, parseNumber } from "../scrape/numbers.ts";
import type { ShownElement, ShownPage } from "../shown-page.ts";
import { HAS_CURRENCY, type Money, moneyIn } from "./money.ts";

export interface ShownPrice extends Pick<Money, "amount" | "sign"> {
  /** How likely this is to be the product's price. A score above 0 means that it probably is. */
  score: number;
  isFormer: boolean;
  place: ShownElement;
  /** The tag and class names of the price's element, used to recognize prices with the same markup. */
  kind: string;
  /** A hash of the element's class names and surrounding text, used to recognize a price that is on every page. */
  fingerprint: number;
}

const PRICE_NAME = /price|preis|prix|precio|prezzo|preco|prijs|cena|fiyat|pris\b|\b(cost|amount|money)\b/;
const CURRENT_NAME =
  /\b(sale|special|final|current|now|new|our|offer|actual|selling|deal|reduced|discounted|main|buy ?box)( ?price|\b)/;
const FORMER_NAME =
  /\b(old|was|strike\w*|struck|crossed|line through|compare|rrp|msrp|uvp|mrp|before|previous|former|barre|del)( ?price|\b)|\b(list|retail|original|market) ?price|price (original|standard|list)/;
const OTHER_NAME =
  /\b(sav(e|ings?)|shipping|delivery|unit|per|ppu|swatch|subscri\w+|instal+ments?|monthly|financ\w+|klarna|afterpay|tax|vat|excl\w*|subtotal|cart total|coupon|tier|warranty|addon)\b/;
const FILTER_NAME = /\b(filters?|facets?|price ?(range )?slider|range slider)\b/;
const FORMER_LABEL =
  /(\b(was|rrp|msrp|m\.?r\.?p|uvp|statt|list( price)?|retail( price)?|reg|compare at|original(ly| price)?|before|antes|avant|au lieu de|conseillé|consigliato|valued? at|worth)\b|원가)\W{0,4}$/i;
const OTHER_LABEL =
  /(\b(save|savings?|over|above|under|off|shipping|delivery|postage|versand\w*|livraison|spedizione|envío|sparen|économisez|risparmi|ahorras?|payments? of|as low as|spend|orders?|ab einem|dès|fee|\d+ ?x( de)?)\b\W{0,4}|[+−(-] ?)$/i;
const OTHER_UNIT =
  /^\W{0,3}(off\b|\/ ?(mo|month|\d* ?(kg|g|l|ml|oz|m|count|unit\w*|st\w*)\b)|per (month|kg|lit|100|oz)|(a|al|par|pro) (month|mes|mois|monat)|or more|shipping|delivery|ex(cl?)?\.? ?(vat|tax|gst)|ht\b)/i;
const PRICE_LABEL = /\b(price|now|only|preis|prix|precio|prezzo|preço|prijs|cena|цена)\W{0,3}$/i;
const MAX_TEXT_LENGTH = 120;

export function shownPrices(
  page: ShownPage,
  buyButton: ShownElement | null,
  repeated: ReadonlySet<number>,
): ShownPrice[] {
  const prices: ShownPrice[] = [];
  for (const place of page.places) {
    if (place.length > MAX_TEXT_LENGTH || !holdsFirstDigit(place)) continue;
    const { holder, text, amounts } = amountsAround(place);
    for (const money of amounts) {
      const price = scorePrice(money, text, place, holder, repeated);
      const nearness = Math.min(
        page.distanceOf(place),
        buyButton === null ? Infinity : 100 + Math.abs(buyButton.offset - place.offset),
      );
      // Subtracting `distanceOf(place) / 20_000` breaks ties in favour of the price nearer to the headline.
      price.score += 3 - Math.log2(1 + nearness / 150) - page.distanceOf(place) / 20_000;
      prices.push(price);
    }
  }
  // An amount scores higher if it is shown twice with different markup, as when it is repeated by the buy button.
  const near = prices.filter(({ score, isFormer }) => score > -1 && !isFormer);
  for (const price of near.slice(0, 100))
    if (near.some(({ amount, kind }) => amount === price.amount && kind !== price.kind)) price.score += 0.75;
  return prices.sort((a, b) => b.score - a.score);
}

function holdsFirstDigit({ element }: ShownElement): boolean {
  return element.children.some((child) => child.type === "text" && /\d/.test(child.data));
}

/** Returns the prices in an element. For the `b` in `<p>$<b>12</b></p>`, the parent is read too, to find the "$". */
function amountsAround(place: ShownElement): { holder: ShownElement; text: string; amounts: Money[] } {
  const own = lineOf(place.element);
  let holder = place;
  const isPart = ({ parent }: ShownElement): boolean =>
    parent !== null && parent.length < own.length + 12 && moneyIn(numberTextOf(parent.element)).length <= 1;
  for (let steps = 0; steps < 3 && isPart(holder); steps++) holder = holder.parent as ShownElement;
  const text = numberTextOf(holder.element).replace(/\s+/g, " ").trim();
  const digits = /\d+/.exec(own)?.[0] ?? "";
  const amounts = HAS_CURRENCY.test(text) ? moneyIn(text) : [];
  const hasPricedChild = amounts.length > 1 && place.element.children.some(isElement);
  const ownText = hasPricedChild ? lineOf(place.element, () => true) : "";
  if (amounts.length > 0)
    return {
      holder,
      text,
      amounts: amounts.filter(({ start, end }) =>
        holder === place
          ? !hasPricedChild || ownText.includes(/\d[\d.,]*/.exec(text.slice(start, end))?.[0] ?? "")
          : /\d+/.exec(text.slice(start, end))?.[0] === digits,
      ),
    };
  const isBare =
    /^[\d\s.,'\u2396]+$/.test(text) && text.startsWith(digits) && PRICE_NAME.test(place.names + holder.names);
  const amount = isBare ? parseNumber(text) : null;
  return { holder, text, amounts: amount === null ? [] : [{ amount, sign: "", start: 0, end: text.length }] };
}

function scorePrice(
  { amount, sign, start, end }: Money,
  text: string,
  place: ShownElement,
  holder: ShownElement,
  repeated: ReadonlySet<number>,
): ShownPrice {
  const near = [place];
  for (let at = place.parent; at !== null && at.common !== at && at.length <= holder.length + 25; at = at.parent)
    near.push(at);
  const outer = near.at(-1) as ShownElement;
  // An ancestor with several prices is skipped, since a class on it such as "old-price" may describe another price.
  const alone = near.filter(
    ({ length }, index) =>
      index === 0 || length <= holder.length || moneyIn(lineOf((near[index] as ShownElement).element)).length <= 1,
  );
  const names = alone.map((each) => each.names).join(" ");
  const line =
    outer.parent !== null && outer.parent.length < 200 ? lineOf(outer.parent.element) : lineOf(outer.element);
  const at = line.indexOf(text.slice(start, end));
  const [before, after] =
    at < 0 ? [text.slice(0, start), text.slice(end)] : [line.slice(0, at), line.slice(at + end - start)];
  const isStruck = near.some(
    ({ element }) => /^(s|del|strike)$/.test(element.name) || /line-through/.test(element.attribs.style ?? ""),
  );
  const isFormer = isStruck || FORMER_NAME.test(names) || FORMER_LABEL.test(before.slice(-30));
  const fingerprint = hashText(`${place.names} ${lineOf(outer.element)}`);
  const signals: Array<[boolean, number]> = [
    [PRICE_NAME.test(`${near.map((each) => each.names).join(" ")} ${outer.parent?.names}`), 2],
    [
      CURRENT_NAME.test(names) ||
        near.some(({ element }) => element.name === "ins" || element.attribs.itemprop === "price"),
      1,
    ],
    [PRICE_LABEL.test(before), 0.5],
    [sign === "", -1.5],
    [text.length - (end - start) > 25, -2],
    [isFormer, -5],
    [OTHER_NAME.test(names), -2.5],
    [OTHER_LABEL.test(before.slice(-30)) || OTHER_UNIT.test(after), -4],
    [isInFilter(place), -8],
    [place.isHidden, -2.5],
    [place.isInLink, -3],
    [place.isAside, -5],
    [repeated.has(fingerprint), -3],
    [amount === 0, -10],
  ];
  return {
    amount,
    sign,
    place,
    kind: `${place.element.name} ${place.names} ${holder.names}`,
    isFormer,
    fingerprint,
    score: signals.reduce((sum, [holds, weight]) => sum + (holds ? weight : 0), -2),
  };
}

/** Returns true if the element is in a price range filter, whose bounds could be mistaken for a product's price. */
function isInFilter(place: ShownElement): boolean {
  for (
    let at: ShownElement | null = place, steps = 0;
    at !== null && at.common !== at && steps < 5;
    at = at.parent, steps++
  )
    if (FILTER_NAME.test(at.names) || at.element.children.some(isSlider)) return true;
  return false;
}

function isSlider(node: AnyNode): boolean {
  const isRange = ({ attribs }: Element): boolean => attribs.type === "range" || attribs.role === "slider";
  return isElement(node) && (isRange(node) || node.children.filter(isElement).filter(isRange).length === 2);
}
