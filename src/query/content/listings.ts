// Detects pages that look like a blog archive, a feed or a list of search results. Such a page has a URL or title
// like "/tags/news" or "Search results", or has a long excerpt under each entry.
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
/** Matches documentation URLs, where a word such as "category" or "search" names a topic and not an archive. */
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

/** Counts the distinct pages that are linked from lines with a date. A high count suggests a feed. */
export function datedLinkCountOf(page: StoredPage): number {
  const links = page.text()?.lines.flatMap((line) => (line.isDated ? line.links : [])) ?? [];
  return new Set(links.map(withoutQuery)).size;
}

/** Returns the lines of a list page that belong to its entries, and not to its headline or its labels. */
export function entriesOf(lines: readonly Line[]): Line[] {
  const isFeed = wordCount(lines.filter(({ isDated }) => isDated)) >= MIN_SHARE_OF_FEED * wordCount(lines);
  return lines.filter(({ isHeadline, isDated, isProse, hasFacts, words, links }) =>
    isHeadline ? links.length > 0 : !isFeed || isDated || hasFacts || (isProse && words.length > MAX_LABEL_WORDS),
  );
}

function isLaidOutAsArchive(lines: readonly Line[], url: string): boolean {
  // A heading that links to the current page, such as the heading of a forum reply, does not start a list entry.
  const isOwn = (href: string): boolean => /^[?&]/.test(resolveUrl(href, url)?.replace(url, "") ?? "");
  const starts = lines.map(({ startsEntry, links }) => startsEntry && !links.some(isOwn));
  // Adjacent lines that each start an entry, such as an `<article>` and its heading, count as one entry.
  const entryCount = starts.filter((isStart, at) => isStart && !starts[at - 1]).length;
  const words = wordCount(lines.slice(starts.indexOf(true)));
  return (
    entryCount >= ENTRIES.minCount &&
    words >= ENTRIES.minWordsEach * entryCount &&
    words >= ENTRIES.minShareOfText * wordCount(lines)
  );
}
