// Tests whether a page really repeats the target of its canonical link. RFC 6596 §5 allows ignoring a false link.
import { pathOf, targetOf } from "../../url/resolve.ts";
import { remainderOf } from "./coverage.ts";
import type { StoredPage } from "./stored-pages.ts";

/** How closely a page matches its canonical page. "similar" means that the page adds a little text. */
export type Likeness = "copy" | "similar" | "different";

/** A page still counts as a copy if it adds at most this many distinct words, such as a date, to the original. */
const OWN_WORDS = { underSamePath: 12, underOtherPath: 3, whenSuspect: 1 };
const OWN_SHARE_IF_SIMILAR = 0.15;
const LATER_PAGE =
  /[?&;/](\w{0,12}(page|seite|pagina|strona|sida|sayfa)\w{0,8}|pg|p|(limit)?start|offset|from|skip)[=/-](?![01]\b)\d+/i;
const HOME = /^\/((index|default|home)(\.\w+)?\/?)?$/i;

/** Tests whether `original` has all the text of `page`. Without stored bodies, only the titles are compared. */
export function likenessOf(page: StoredPage, original: StoredPage): Likeness {
  if (page.hash === original.hash) return "copy";
  const [text, originalText] = [page.text(), original.text()];
  const hasSameTitle = page.title === original.title;
  if (text === null || originalText === null) return hasSameTitle ? "copy" : "different";
  const hasSamePath = normalizedPath(page.url) === normalizedPath(original.url);
  // A page without text, such as a gallery, can be compared only by its path and title.
  if (text.lines.length === 0) return hasSamePath && hasSameTitle ? "copy" : "different";

  const { total, unique, hasFacts } = remainderOf(text, originalText);
  const isSuspect = isUsualMistake(page.url, original.url);
  if (hasFacts || (text.headline !== "" && text.headline !== originalText.headline)) return "different";
  if (!hasSameTitle && !namesPage(text.headline, page.title)) {
    // `original` must not have much extra text. Otherwise a product page would be a "copy" of a list that quotes it.
    const back = remainderOf(originalText, text);
    if (back.unique > OWN_SHARE_IF_SIMILAR * back.total || (total === 0 && isSuspect)) return "different";
  }
  if (isSuspect) return unique <= OWN_WORDS.whenSuspect ? "copy" : "different";
  if (unique <= Math.min(hasSamePath ? OWN_WORDS.underSamePath : OWN_WORDS.underOtherPath, total / 4)) return "copy";
  return unique <= OWN_SHARE_IF_SIMILAR * total ? "similar" : "different";
}

/** Returns true if the title contains the headline. A match at the end, like "Acme" in "Shoes | Acme", is ignored. */
function namesPage(headline: string, title: string | null): boolean {
  const at = headline === "" ? -1 : (title?.indexOf(headline) ?? -1);
  return at === 0 || (at > 0 && at + headline.length < (title ?? "").length);
}

/** Detects two common mistakes: a canonical link to the home page, or from page 2 of a list to page 1. */
function isUsualMistake(url: string, originalUrl: string): boolean {
  return isLaterPage(url, originalUrl) || (HOME.test(targetOf(originalUrl)) && !HOME.test(pathOf(url)));
}

export function isLaterPage(url: string, firstUrl: string): boolean {
  const later = LATER_PAGE.exec(targetOf(url))?.[0];
  return later !== undefined && !firstUrl.includes(later) && normalizedPath(url).startsWith(normalizedPath(firstUrl));
}

function normalizedPath(url: string): string {
  return pathOf(url)
    .replace(/\/(index\.\w+)?$/, "")
    .toLowerCase();
}
