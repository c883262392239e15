import { lineOf } from "../dom.ts";
import type { ShownElement, ShownPage } from "../shown-page.ts";

export type Availability = "InStock" | "OutOfStock";

const BUY =
  /add(ed)? ?(item )?to ?(my |shopping )?(cart|bag|basket|trolley)|\bbuy (it )?now|^buy$|pre-?order|in den (warenkorb|einkaufswagen)|jetzt kaufen|ajouter au panier|acheter|(añadir|agregar) (al|a la) (carr\w+|cesta|bolsa)|comprar|aggiungi al carrello|acquista|adicionar ao|in (de |het )?winkel(wagen|mand)|do koszyka|do košíku|sepete ekle|в корзину|купи(ть|ти)|l[äæe]gg? i (varukorg|kurv|handlekurv)|kosárba|adaugă în coș|カートに(入れる|追加)|加入[购購]物[车車]|立即[购購][买買]|הוסף לסל|أضف إلى السلة|장바구니/i;
const SOLD_OUT =
  /\b(out of stock|sold ?out|(currently|temporarily) (unavailable|not available)|no longer available|not (in stock|available$)|^unavailable|discontinued|(notify|email) me when|ausverkauft|nicht (mehr )?(verfügbar|lieferbar|vorrätig|auf lager)|rupture de stock|indisponible|plus disponible|agotado|sin stock|no (está )?disponible|esaurito|non (è )?disponibile|esgotado|indisponível|uitverkocht|niet (meer )?(leverbaar|op voorraad)|niedostępny|vyprodáno|tükendi|stokta yok|slut i lager|udsolgt|utsolgt)|épuisé|нет в наличии|немає в наявності|在庫切れ|売り切れ|缺货|售罄|품절/i;
const IN_STOCK =
  /\b(in stock|auf lager|sofort lieferbar|en stock|disponibilità immediata|em estoque|op voorraad|skladem|i lager|på lager)\b|в наличии|在庫あり/i;
/** Matches text such as "if an item is out of stock", which is not about this product's current state. */
const CONDITIONAL = /\b(if|items|products|sizes|colou?rs|may|some|hide|store)\b|\?/i;
const NEAR = 1500;

function isControl({ element: { name, attribs }, names }: ShownElement): boolean {
  return (
    name === "button" ||
    (name === "input" && /submit|button|image/.test(attribs.type ?? "")) ||
    name === "a" ||
    /\b(btn|button|buy)\b/.test(names)
  );
}

/** Returns the "add to cart" controls, nearest to the headline first. */
export function buyButtons(page: ShownPage): ShownElement[] {
  const isBuyButton = (place: ShownElement): boolean => {
    const { attribs } = place.element;
    if (place.isAside || place.length > 100 || !isControl(place)) return false;
    const label = `${lineOf(place.element) || (attribs.value ?? attribs["aria-label"] ?? attribs.alt ?? attribs.title ?? "")}`;
    return (
      BUY.test(label) ||
      (place.element.name !== "a" && /\badd ?(to|2) ?(cart|bag|basket)/.test(`${place.names} ${attribs.name}`))
    );
  };
  const rankOf = (place: ShownElement): number => page.distanceOf(place) + (place.isHidden ? NEAR : 0);
  return page.places.filter(isBuyButton).sort((a, b) => rankOf(a) - rankOf(b));
}

/** Returns the availability shown near the headline. "Sold out" on one size is ignored if the buy button is enabled. */
export function shownAvailability(page: ShownPage, button: ShownElement | null): Availability | null {
  const canBuy =
    button !== null &&
    !button.isHidden &&
    !("disabled" in button.element.attribs) &&
    (BUY.test(lineOf(button.element)) || !SOLD_OUT.test(lineOf(button.element)));
  let verdict: Availability | null = null;
  let nearest = Infinity;
  for (const place of page.places) {
    const { element, names, parent } = place;
    const isNamed = /stock|availab/.test(`${names} ${parent?.names}`);
    const distance = page.distanceOf(place) / (isNamed ? 3 : 1);
    if (place.isHidden || place.isAside || place.isInLink || place.length > 150 || distance >= Math.min(NEAR, nearest))
      continue;
    const text = element.name === "input" ? (element.attribs.value ?? "") : lineOf(element, () => true);
    const isOption =
      /^(label|li)$/.test(element.name) || /swatch|variant|option|size|badge|tooltip/.test(`${names} ${parent?.names}`);
    const isOut = SOLD_OUT.test(text) && !(canBuy && (isOption || !isNamed || (parent !== null && isControl(parent))));
    if (CONDITIONAL.test(text) || !(isOut || (IN_STOCK.test(text) && !SOLD_OUT.test(text)))) continue;
    [verdict, nearest] = [isOut ? "OutOfStock" : "InStock", distance];
  }
  return verdict;
}

const NUMBER = String.raw`(?:number|no|nr|num|code|id|#)\b\.?|#`;
const CODE = String.raw`([A-Za-z\d][\w./+-]{1,39}(?: \d[\w-]*(?= |$))?)`;
const labelled = (label: string, value = CODE): RegExp =>
  new RegExp(String.raw`(?:^|[^\p{L}])(?:${label})[\s.:#：№-]*${value}`, "iu");

export const LABELS = {
  sku: labelled(
    String.raw`sku(?: ?(?:${NUMBER}))?|asin|артикул|artikelnummer|art(?:ikel)?[.\s-]*nr|商品(?:番号|コード|编号|編號)|品番|상품코드|מק"ט|(?:item|product|article|stock|style|catalog(?:ue)?|cat\.|web|art\.) ?(?:${NUMBER})|c[óo]d(?:igo|ice|e)? (?:articolo|prodotto|do produto|de producto|produs|produit)|код товар[ау]|ürün kodu|k[oó]d produktu|varenummer|cikkszám`,
  ),
  reference: labelled(
    String.raw`(?:r[ée]f(?:[ée]rence|erencia|erência)?|c[óo]d(?:igo|ice)?|код|арт|kod|indeks)(?=[\s.:])`,
  ),
  model: labelled(String.raw`(?:model|part|mfr\.?) ?(?:${NUMBER})|mpn|model(?= ?:)|code(?= ?:)`),
  gtin: labelled(
    String.raw`gtin(?:-?\d\d?(?=\W))?|ean(?:-?13(?=\W))?|upc|isbn(?:-?13(?=\W))?|barcode`,
    String.raw`(\d[\d-]{7,16})`,
  ),
  brand: labelled(
    String.raw`(?:brand|manufacturer|marke|hersteller|marque|marca|merk|бренд)(?= ?:| \| )`,
    String.raw`[| ]*([^|]{2,40}?)(?: \||$)`,
  ),
};

/** Returns the value that follows a label. Of several matches, the one nearest to the headline wins. */
export function labelledValue(
  page: ShownPage,
  label: RegExp,
  isValid: (value: string) => boolean,
): { value: string; distance: number } | null {
  let best: { value: string; distance: number } | null = null;
  for (const place of page.places) {
    const { element, parent } = place;
    const distance = page.distanceOf(place) + (place.isHidden ? NEAR : 0);
    if (place.isAside || place.length < 3 || place.length > 200 || distance >= (best?.distance ?? Infinity)) continue;
    if (!element.children.some((child) => child.type === "text" && child.data.trim().length > 2)) continue;
    const own = lineOf(element).replace(/[\u200e\u200f]/g, "");
    const next =
      own.length > 30
        ? ""
        : textAfter(place) || (parent !== null && parent.length === place.length ? textAfter(parent) : "");
    const match = label.exec(own) ?? label.exec(`${own} ${label === LABELS.brand ? "| " : ""}${next}`);
    const value = match !== null && match.index < own.length ? match[1]?.replace(/(?<![.\s])[.\s]+$/, "") : undefined;
    if (value !== undefined && isValid(value)) best = { value, distance };
  }
  return best;
}

function textAfter({ element }: ShownElement): string {
  for (let node = element.next, steps = 0; node !== null && steps < 4; node = node.next, steps++) {
    const text =
      node.type === "comment"
        ? ""
        : lineOf(node)
            .replace(/[\u200e\u200f]/g, "")
            .trim();
    if (/[\p{L}\p{N}]/u.test(text)) return text.slice(0, 80);
  }
  return "";
}
