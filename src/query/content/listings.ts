/**
 * Detects pages that look like an archive, a feed or a list of search results.
 *
 * Repeating other pages is not enough, since a manual's index also repeats titles and first sentences. The page's
 * URL or title must suggest such a list, or the page must have a long excerpt under each entry.
 */
import { resolveUrl, targetOf, withoutQuery } from "../../url/resolve.ts";
import { type Line, MAX_LABEL_WORDS, wordCount } from "./own-text.ts";
import type { StoredPage } from "./stored-pages.ts";

const ARCHIVE_WORDS =
  "tags?|tagged|labels?|categor(y|ies|ie|ia|ias)|kategorien?|schlagwort|etiquetas?|authors?|archives?|archiv|search|suche|recherche|taxonomy|timeline|activity|activities|feed|latest|recent|calendar";
const ARCHIVE_URL = new RegExp(
  [
    `[/-](${ARCHIVE_WORDS})(/|\\?|$)`,
    "/(tags|categories|authors|archives?|search)\\.\\w+(\\?|$)",
    "/(19|20)\\d\\d(/\\d\\d?){0,2}/?(index\\.html?)?(\\?|$)",
    "/(page[/-]?|index)\\d+(/|\\.html?)?(\\?|$)",
    `[?&](s|q|query|keywords?|m|cat|paged|sort|sort_?by|order|order_?by|offset|per_?page|${ARCHIVE_WORDS})=|[?&]page=\\d|[?&]\\w+=(${ARCHIVE_WORDS})(&|$)|/Category:`,
  ].join("|"),
);
const ARCHIVE_TITLE =
  /^(tag|category|author|topic|year|month|day|archives?) ?:|\barchives\b|\bposts? (tagged|by|in|from)\b|\btagged (with|in|as)\b|\bsearch results?\b|\byou searched for\b/i;
/** In a manual, a path such as "category" or "search" names a section and its index. */
const SECTION_OF_A_MANUAL = /\/(docs?|documentation|manual|reference|api)\/(?!tags?\/)[^?]*$/i;
const MIN_SHARE_OF_FEED = 0.7;
const ENTRIES = { minCount: 2, minWordsEach: 30, minShareOfText: 0.8 };

function isNamedAsList({ url, title }: StoredPage): boolean {
  return (ARCHIVE_URL.test(targetOf(url)) && !SECTION_OF_A_MANUAL.test(url)) || ARCHIVE_TITLE.test(title ?? "");
}

export function looksLikeArchive(page: StoredPage): boolean {
  if (isNamedAsList(page)) return true;
  const text = page.text();
  return text !== null && (ARCHIVE_TITLE.test(text.headline) || isLaidOutAsArchive(entriesOf(text.lines), page.url));
}

/** Counts the distinct pages that dated lines link to. A feed has many, but a thread links only to a few authors. */
export function datedLinkCountOf(page: StoredPage): number {
  const links = page.text()?.lines.flatMap((line) => (line.isDated ? line.links : [])) ?? [];
  return new Set(links.map(withoutQuery)).size;
}

/** Returns a list's lines without its headline and, in a feed, without the labels around the entries. */
export function entriesOf(lines: readonly Line[]): Line[] {
  const isFeed = wordCount(lines.filter(({ isDated }) => isDated)) >= MIN_SHARE_OF_FEED * wordCount(lines);
  return lines.filter(({ isHeadline, isDated, isProse, hasFacts, words, links }) =>
    isHeadline ? links.length > 0 : !isFeed || isDated || hasFacts || (isProse && words.length > MAX_LABEL_WORDS),
  );
}

function isLaidOutAsArchive(lines: readonly Line[], url: string): boolean {
  // The replies of a thread are headed by links to the thread itself.
  const isOwn = (href: string): boolean => /^[?&]/.test(resolveUrl(href, url)?.replace(url, "") ?? "");
  const starts = lines.map(({ startsEntry, links }) => startsEntry && !links.some(isOwn));
  // An entry's `article` and its heading both mark a start, so adjacent starts count once.
  const entryCount = starts.filter((isStart, at) => isStart && !starts[at - 1]).length;
  const words = wordCount(lines.slice(starts.indexOf(true)));
  return (
    entryCount >= ENTRIES.minCount &&
    words >= ENTRIES.minWordsEach * entryCount &&
    words >= ENTRIES.minShareOfText * wordCount(lines)
  );
}
