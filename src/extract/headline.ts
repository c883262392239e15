import { type Element, findAll, findFirst, lineOf, named } from "./dom.ts";
import { hasType } from "./json-ld.ts";
import type { Page } from "./page.ts";
import { overlap, type StructuredData } from "./structured-data.ts";
import { shownText } from "./visibility.ts";

export interface Headline {
  /** The heading that names the page's subject, if one does. */
  element: Element | null;
  /** The heading's text, or else the page's title without the site's name. */
  text: string;
  /** The `<title>` and the Open Graph or Twitter title, joined by a space. */
  titles: string;
}

export const TITLE_SEPARATOR = /\s(?:[|»·•–—-]|::)\s|\s?[|｜]\s?/;

export function headlineOf({ document }: Page, data: StructuredData): Headline {
  const titleElement = findFirst(document, named("title"));
  const title = titleElement ? lineOf(titleElement) : "";
  const social = data.meta("og:title", "twitter:title");
  const products = data.objects
    .filter((object) => hasType(object, /^Product$/))
    .map((object) => data.texts(object, "name")[0]);
  const [onlyProduct = ""] = new Set(products).size === 1 ? products : [];
  const titles = `${title} ${social ?? ""}`;
  const siteName = data.meta("og:site_name")?.toLowerCase();
  const parts = (social ?? title).split(TITLE_SEPARATOR).filter((part) => part.toLowerCase() !== siteName);
  const subject = parts.reduce((longest, part) => (part.length > 1.5 * longest.length ? part : longest), "");
  const isHeading = ({ name, attribs }: Element): boolean =>
    /^h[1-4]$/.test(name) ||
    attribs.itemprop === "name" ||
    /product[-_]*(name|title)/i.test(`${attribs.class} ${attribs.id}`);
  let best: Pick<Headline, "element" | "text"> & { score: number } = { element: null, text: subject, score: 0.8 };
  for (const element of findAll(document, isHeading).slice(0, 300)) {
    const text = shownText(element);
    if (text.length < 2 || text.length > 400) continue;
    const isLogo =
      text.toLowerCase() === siteName ||
      /logo|site-?(title|name)/i.test(`${element.attribs.class} ${element.attribs.id}`);
    const likeness =
      overlap(text, `${titles} ${onlyProduct}`) / 2 +
      Math.max(overlap(subject, text), 0.8 * overlap(onlyProduct, text));
    const score = likeness + (element.name === "h1" ? 0.81 : 0) - (isLogo ? 1.5 : 0);
    if (score > best.score) best = { element, text, score };
  }
  return { element: best.element, text: best.text, titles };
}
