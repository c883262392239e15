/**
 * Archive, tag and search pages that only repeat the text of the pages that they list.
 *
 * Repeating is not enough, since a manual's index also repeats titles and first sentences. The page must be named as an
 * archive, or be laid out as one, with a long excerpt under each entry.
 */

import { baseOf } from "../../parse/html-scan.ts";
import type { TextBlock } from "../../parse/page-text.ts";
import { resolveUrl, targetOf } from "../../url/resolve.ts";
import { Coverage, wordCount } from "./coverage.ts";
import type { StoredPage, StoredPages } from "./stored-pages.ts";

const ARCHIVE_WORDS =
  "tags?|tagged|labels?|categor(y|ies|ie|ia|ias)|kategorien?|schlagwort|etiquetas?|authors?|archives?|archiv|search|suche|recherche|taxonomy";
const ARCHIVE_URL = new RegExp(
  [
    `[/-](${ARCHIVE_WORDS})(/|\\?|$)`,
    "/(tags|categories|authors|archives?|search)\\.\\w+(\\?|$)",
    "/(19|20)\\d\\d(/\\d\\d?){0,2}/?(index\\.html?)?(\\?|$)",
    "/(page[/-]?|index)\\d+(/|\\.html?)?(\\?|$)",
    `[?&](s|q|query|keywords?|m|cat|paged|${ARCHIVE_WORDS})=|[?&]page=\\d|[?&]\\w+=(${ARCHIVE_WORDS})(&|$)|/Category:`,
  ].join("|"),
);
const ARCHIVE_TITLE =
  /^(tag|category|author|topic|year|month|day|archives?) ?:|\barchives\b|\bposts? (tagged|by|in|from)\b|\btagged (with|in|as)\b|\bsearch results?\b|\byou searched for\b/i;
/** In a manual, a path such as "category" or "search" names a section and its index. */
const SECTION_OF_A_MANUAL = /\/(docs?|documentation|manual|reference|api)\/(?!tags?\/)[^?]*$/i;
const ENTRY_START = /<(article|h[1-4])[\s>]/gi;
/** A link that begins right after a heading's start tag, or right before it. */
const LINKED_HEADING =
  /<h[1-4][^>]*>\s*<a\s[^>]*?href=["']?([^"'#\s>]+)|<a\s[^>]*?href=["']?([^"'#\s>]+)[^>]*>\s*<h[1-4]/i;
const ANY_ENTRY = /<article[\s>]|<h[1-4](?:[^<>]*>\s*<a\s|(?<=<a\s[^<>]*>\s*<h\d))/i;
const AROUND_A_HEADING = 300;

const ENTRIES = { fewest: 2, wordsEach: 30, shareOfText: 0.8 };
/** How many of its distinct words may stand nowhere else, such as those of a label or a date. */
const UNIQUE = { words: 6, share: 0.2, most: 60, inARow: 15 };
const MOST_COMPARED = 300;

export function isNamedAsArchive({ url, title }: StoredPage): boolean {
  return (ARCHIVE_URL.test(targetOf(url)) && !SECTION_OF_A_MANUAL.test(url)) || ARCHIVE_TITLE.test(title ?? "");
}

/** `isKept` says whether a linked page's text is in the answer, so that nothing is lost with this page. */
export function isRepeatingList(
  page: StoredPage,
  markup: string,
  pages: StoredPages,
  isKept: (linked: StoredPage) => boolean,
): boolean {
  const isNamed = isNamedAsArchive(page);
  const text = isNamed || mayHaveEntries(markup) ? page.text() : null;
  if (text === null) return false;
  const blocks = pages.ownBlocks(page).filter(({ isHeadline, links }) => !isHeadline || links.length > 0);
  if (!isNamed && !ARCHIVE_TITLE.test(text.headline) && !isLaidOutAsArchive(blocks)) return false;
  const base = baseOf(text, page.url);
  const urls = new Set(blocks.flatMap(({ links }) => links.flatMap((href) => resolveUrl(href, base) ?? [])));
  const coverage = new Coverage(blocks);
  let comparedCount = 0;
  for (const url of [...urls].slice(0, MOST_COMPARED)) {
    const linked = pages.find(url);
    const linkedText = linked && linked.id !== page.id && !isNamedAsArchive(linked) && isKept(linked) && linked.text();
    if (!linkedText) continue;
    coverage.compareWith(linkedText);
    comparedCount++;
  }
  const { total, unique, longestPassage } = coverage.count();
  if (comparedCount < (isNamed ? 1 : ENTRIES.fewest) || longestPassage > UNIQUE.inARow) return false;
  return unique <= Math.min(UNIQUE.most, Math.max(UNIQUE.share * total, Math.min(UNIQUE.words, total / 2)));
}

/** A quick look at the markup, which spares reading the text of nearly all pages. */
function mayHaveEntries(markup: string): boolean {
  if (!ANY_ENTRY.test(markup)) return false;
  const entries = new Set<string | number>();
  for (const { index, 1: tag = "" } of markup.matchAll(ENTRY_START)) {
    const link = LINKED_HEADING.exec(markup.slice(Math.max(0, index - AROUND_A_HEADING), index + AROUND_A_HEADING));
    const entry = /article/i.test(tag) ? index : (link?.[1] ?? link?.[2]);
    if (entry !== undefined && entries.add(entry).size >= ENTRIES.fewest) return true;
  }
  return false;
}

function isLaidOutAsArchive(blocks: readonly TextBlock[]): boolean {
  // An entry may begin twice, with its `article` and with its heading.
  const entryCount = blocks.filter((block, at) => block.startsEntry && !blocks[at - 1]?.startsEntry).length;
  const words = wordCount(blocks.slice(blocks.findIndex(({ startsEntry }) => startsEntry)));
  return (
    entryCount >= ENTRIES.fewest &&
    words >= ENTRIES.wordsEach * entryCount &&
    words >= ENTRIES.shareOfText * wordCount(blocks)
  );
}
