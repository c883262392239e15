// Whether one page only repeats another, as a canonical link claims. RFC 6596 §5 lets a reader ignore a false claim.
import { pathOf, targetOf } from "../../url/resolve.ts";
import { remainderOf } from "./coverage.ts";
import type { StoredPage } from "./stored-pages.ts";

/** "similar": it has a little of its own, which is reason to keep it and no reason for a warning. */
export type Likeness = "copy" | "similar" | "different";

/** How many of its distinct words a copy may have that the original lacks, such as a date or "Cancel reply". */
const OWN_WORDS = { underSamePath: 12, underOtherPath: 3, whenSuspect: 1 };
const OWN_SHARE_IF_SIMILAR = 0.15;
const LATER_PAGE =
  /[?&;/](\w{0,12}(page|seite|pagina|strona|sida|sayfa)\w{0,8}|pg|p|(limit)?start|offset|from|skip)[=/-](?![01]\b)\d+/i;
const HOME = /^\/((index|default|home)(\.\w+)?\/?)?$/i;

/** Whether `original` has all that `page` has to say. Without stored bodies, only the titles can be compared. */
export function likenessOf(page: StoredPage, original: StoredPage): Likeness {
  if (page.hash === original.hash) return "copy";
  const [text, originalText] = [page.text(), original.text()];
  const hasSameTitle = page.title === original.title;
  if (text === null || originalText === null) return hasSameTitle ? "copy" : "different";
  const hasSamePath = bare(page.url) === bare(original.url);
  // Pages that scripts fill in, or that show only pictures, differ in ways that their text cannot tell.
  if (text.lines.length === 0) return hasSamePath && hasSameTitle ? "copy" : "different";

  const { total, unique, hasFacts } = remainderOf(text, originalText);
  const isSuspect = isUsualMistake(page.url, original.url);
  if (hasFacts || (text.headline !== "" && text.headline !== originalText.headline)) return "different";
  if (!hasSameTitle && !namesPage(text.headline, page.title)) {
    // A list that shows a product's name and price is no original of the product's page.
    const back = remainderOf(originalText, text);
    if (back.unique > OWN_SHARE_IF_SIMILAR * back.total || (total === 0 && isSuspect)) return "different";
  }
  if (isSuspect) return unique <= OWN_WORDS.whenSuspect ? "copy" : "different";
  if (unique <= Math.min(hasSamePath ? OWN_WORDS.underSamePath : OWN_WORDS.underOtherPath, total / 4)) return "copy";
  return unique <= OWN_SHARE_IF_SIMILAR * total ? "similar" : "different";
}

/** Some themes put the site's name in the `h1` of every page. A page's own name leads its title. */
function namesPage(headline: string, title: string | null): boolean {
  const at = headline === "" ? -1 : (title?.indexOf(headline) ?? -1);
  return at === 0 || (at > 0 && at + headline.length < (title ?? "").length);
}

/** Every page names the home page, or every page of a list names the first. */
function isUsualMistake(url: string, originalUrl: string): boolean {
  return isLaterPage(url, originalUrl) || (HOME.test(targetOf(originalUrl)) && !HOME.test(pathOf(url)));
}

export function isLaterPage(url: string, firstUrl: string): boolean {
  const later = LATER_PAGE.exec(targetOf(url))?.[0];
  return later !== undefined && !firstUrl.includes(later) && bare(url).startsWith(bare(firstUrl));
}

function bare(url: string): string {
  return pathOf(url)
    .replace(/\/(index\.\w+)?$/, "")
    .toLowerCase();
}
