// Tests whether a page really repeats the target of its canonical link. RFC 6596 §5 allows ignoring a false link.
import { pathOf, targetOf } from "../../url/resolve.ts";
import { remainderOf } from "./coverage.ts";
import type { StoredPage } from "./stored-pages.ts";

/** A "similar" page has a little text of its own, so it is kept, but its canonical link gets no warning. */
export type Likeness = "copy" | "similar" | "different";

/** The maximum number of distinct words that a copy may add to the original, such as a date or "Cancel reply". */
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
  // Pages that scripts fill in, or that show only images, have no text to compare.
  if (text.lines.length === 0) return hasSamePath && hasSameTitle ? "copy" : "different";

  const { total, unique, hasFacts } = remainderOf(text, originalText);
  const isSuspect = isUsualMistake(page.url, original.url);
  if (hasFacts || (text.headline !== "" && text.headline !== originalText.headline)) return "different";
  if (!hasSameTitle && !namesPage(text.headline, page.title)) {
    // A listing that shows a product's name and price is not the original of the product's page.
    const back = remainderOf(originalText, text);
    if (back.unique > OWN_SHARE_IF_SIMILAR * back.total || (total === 0 && isSuspect)) return "different";
  }
  if (isSuspect) return unique <= OWN_WORDS.whenSuspect ? "copy" : "different";
  if (unique <= Math.min(hasSamePath ? OWN_WORDS.underSamePath : OWN_WORDS.underOtherPath, total / 4)) return "copy";
  return unique <= OWN_SHARE_IF_SIMILAR * total ? "similar" : "different";
}

/** Some themes put the site's name in every `h1`. A page's own name is in its title, but not as a suffix. */
function namesPage(headline: string, title: string | null): boolean {
  const at = headline === "" ? -1 : (title?.indexOf(headline) ?? -1);
  return at === 0 || (at > 0 && at + headline.length < (title ?? "").length);
}

/** Detects two common canonical mistakes: naming the home page, and naming the first page of a paginated list. */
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
