// Whether one page only repeats another, as a canonical link claims. RFC 6596 §5 lets a reader ignore a false claim.
import { pathOf, targetOf } from "../../url/resolve.ts";
import { Coverage } from "./coverage.ts";
import type { StoredPage, StoredPages } from "./stored-pages.ts";

/** How many of its distinct words a copy may have that the original lacks, such as a date or "Cancel reply". */
const DIFFERENCE = { words: 12, share: 0.15, shareUnderOtherName: 0.1, whenSuspect: 1 };
const LATER_PAGE = /[?&;/](page|paged|pg|p|start|offset|from|skip)[=/-](?![01]\b)\d+/i;
const HOME = /^\/((index|default|home)(\.\w+)?\/?)?$/i;

/** Whether `original` has all that `page` has to say. Without stored bodies, only the titles can be compared. */
export function isCopyOf(page: StoredPage, original: StoredPage, pages: StoredPages): boolean {
  if (page.hash === original.hash) return true;
  const [text, originalText] = [page.text(), original.text()];
  if (text === null || originalText === null) return page.title === original.title;
  const isVariant = bare(page.url) === bare(original.url);
  // Pages that scripts fill in, or that show only pictures, differ in ways that their text cannot tell.
  if (!text.blocks.some(({ isMain }) => isMain)) return isVariant && page.title === original.title;
  const { total, unique } = new Coverage(pages.ownBlocks(page)).compareWith(originalText).count();
  const hasSameTitle = page.title === original.title;
  const hasSameName = text.headline === originalText.headline && (hasSameTitle || namesPage(text.headline, page.title));
  if (!hasSameName) {
    // A list that shows a product's name and price is no original of the product's page.
    const back = new Coverage(pages.ownBlocks(original)).compareWith(text).count();
    const isSameText = unique <= DIFFERENCE.shareUnderOtherName * total && back.unique <= DIFFERENCE.share * back.total;
    return isSameText && (total > 0 || !isUsualMistake(page.url, original.url));
  }
  if (isUsualMistake(page.url, original.url)) return unique <= DIFFERENCE.whenSuspect;
  // Under another path, a few words may be all that a page has of its own.
  return unique <= Math.max(DIFFERENCE.share * total, isVariant ? Math.min(DIFFERENCE.words, total / 2) : 0);
}

/** Some themes put the site's name in the `h1` of every page. A page's own name leads its title. */
function namesPage(headline: string, title: string | null): boolean {
  const at = headline === "" ? -1 : (title?.indexOf(headline) ?? -1);
  return at === 0 || (at > 0 && at + headline.length < (title ?? "").length);
}

/** Every page names the home page, or every page of a list names the first. */
function isUsualMistake(url: string, originalUrl: string): boolean {
  const later = LATER_PAGE.exec(targetOf(url))?.[0];
  if (later !== undefined && !originalUrl.includes(later) && bare(url).startsWith(bare(originalUrl))) return true;
  return HOME.test(targetOf(originalUrl)) && !HOME.test(pathOf(url));
}

function bare(url: string): string {
  return pathOf(url)
    .replace(/\/(index\.\w+)?$/, "")
    .toLowerCase();
}
