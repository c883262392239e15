/**
 * Detects pages that only repeat text from other pages, such as tag lists and print versions. The pages that the text
 * comes from are called its owners. An owner must sort before the page (see `rankOf`), so that two pages are never
 * both dropped as copies of each other. Only pages related by URL, title or links are compared.
 */
import { baseOf } from "../../parse/html-scan.ts";
import { resolveUrl, targetOf, withoutQuery } from "../../url/resolve.ts";
import { parametersOf } from "../../url/url-patterns.ts";
import { Coverage, type Remainder } from "./coverage.ts";
import type { LeftOut } from "./left-out.ts";
import { isLaterPage } from "./likeness.ts";
import { datedLinkCountOf, entriesOf, looksLikeArchive } from "./listings.ts";
import type { Line, OwnText } from "./own-text.ts";
import type { StoredPage, StoredPages } from "./stored-pages.ts";
import { type Base, namesTool } from "./views.ts";

interface Allowance {
  inARow: number;
  share: number;
  words: number;
}

/** What a page seems to be: an edit history, an archive such as a tag page, a dated feed, or a plain copy. */
type Kind = "history" | "archive" | "feed" | "copy";

/** The limits on how much text of its own a page may have and still be left out as a repeat of other pages. */
const ALLOWED: Record<Kind, Allowance> = {
  history: { inARow: 7, share: 1, words: 0 },
  archive: { inARow: 7, share: 0.4, words: 6 },
  feed: { inARow: 4, share: 0.4, words: 0 },
  copy: { inARow: 4, share: 0.1, words: 3 },
};
const MIN_WORDS_OF_A_COPY = 20;
const MIN_FEED_LINKS = 3;
const MAX_LINKED_PAGES = 300;

/** Maps a page to the pages whose text it repeats. A page that is real content maps to itself. */
export type Holders = (page: StoredPage) => readonly StoredPage[];

export interface Ownership extends LeftOut {
  owners: StoredPage[];
}

/** A page's sort key. When two pages share text, the page with the lower key is treated as the original. */
export type Rank = readonly number[];

interface Subject {
  page: StoredPage;
  kind: Kind;
  lines: readonly Line[];
  /** True if the page's URL is another page's URL plus a suffix, such as "?print=1". */
  hasBase: boolean;
  /** The ids of the pages that have the same title as this page, or a shorter form of its URL. */
  relativeIds: ReadonlySet<number>;
}

/** Returns the pages whose text `page` repeats, with the reason to leave it out. Returns null if it is original. */
export function ownershipOf(
  page: StoredPage,
  bases: readonly Base[],
  pages: StoredPages,
  holdersOf: Holders,
): Ownership | null {
  const text = page.text();
  if (text === null) return null;
  const kind = kindOf(page, bases);
  const relatives = [...bases.map((base) => base.page), ...pages.namesakesOf(page)];
  if (kind === "copy" && relatives.length === 0) return null;
  const subject: Subject = {
    page,
    kind,
    lines: kind === "copy" ? text.lines : entriesOf(text.lines),
    hasBase: bases.length > 0,
    relativeIds: new Set(relatives.map(({ id }) => id)),
  };
  const related = distinct([...relatives, ...(kind === "copy" ? [] : linkedPages(page, text, pages))]);
  const rank = rankOf(page);
  const earlier = related.filter((other) => comesBefore(rankOf(other), rank));
  // The first call is a cheap filter. The second repeats the comparison using only pages that stay in the output.
  const owners = ownersAmong(earlier, subject) && ownersAmong(distinct(earlier.flatMap(holdersOf)), subject);
  if (owners === null) return null;
  const [first] = owners as [StoredPage];
  return kind !== "copy" && !subject.relativeIds.has(first.id)
    ? { reason: "listing", rule: "it only repeats the text of the pages that it lists", owners }
    : { reason: "view", rule: `it is another view of ${first.url}`, owners };
}

function kindOf(page: StoredPage, bases: readonly Base[]): Kind {
  const datedLinkCount = datedLinkCountOf(page);
  if (bases.some(namesTool)) return datedLinkCount > 0 ? "history" : "archive";
  if (looksLikeArchive(page)) return "archive";
  return datedLinkCount >= MIN_FEED_LINKS ? "feed" : "copy";
}

/** Returns the candidates that share text with the page, best match first. Returns null if the page is original. */
function ownersAmong(candidates: readonly StoredPage[], subject: Subject): StoredPage[] | null {
  const coverage = new Coverage(subject.lines);
  const gains = candidates.map((other): [StoredPage, number] => {
    const text = other.text();
    return [other, text === null ? 0 : coverage.compareWith(text)];
  });
  const owners = gains
    // A history page such as /faq/history counts as a repeat of /faq, even if the two share no text.
    .filter(([other, gain]) => gain > 0 || (subject.kind === "history" && subject.relativeIds.has(other.id)))
    .sort(([, a], [, b]) => b - a)
    .map(([other]) => other);
  return owners[0] && isNegligible(coverage.remainder(), subject, owners[0]) ? owners : null;
}

function isNegligible(remainder: Remainder, subject: Subject, mainOwner: StoredPage): boolean {
  const { page, kind, hasBase, relativeIds } = subject;
  // A page with very few words, such as a gallery, is not called a copy just because it shares a title.
  const isTooShort = !hasBase && remainder.total < MIN_WORDS_OF_A_COPY;
  if (kind === "copy" && (remainder.hasHeadline || isTooShort)) return false;
  // Page 2 of a list, or a product variant, is kept even if it adds only one name or price to the original page.
  const mayAddName = isLaterPage(page.url, mainOwner.url) && datedLinkCountOf(page) < MIN_FEED_LINKS;
  const addsItem = remainder.hasFacts || (mayAddName && remainder.unique > 1);
  return isWithin(remainder, ALLOWED[kind]) && !(addsItem && relativeIds.has(mainOwner.id));
}

function isWithin({ total, unique, longestPassage }: Remainder, { inARow, share, words }: Allowance): boolean {
  return longestPassage <= inARow && unique <= Math.max(share * total, Math.min(words, total / 2));
}

/** Returns a sort key that puts ordinary pages before list pages, and simple URLs before complex URLs. */
export function rankOf(page: StoredPage): Rank {
  const datedLinkCount = datedLinkCountOf(page);
  return [
    Number(looksLikeArchive(page)),
    datedLinkCount < MIN_FEED_LINKS ? 0 : datedLinkCount,
    parametersOf(page.url).length,
    targetOf(page.url).split("/").filter(Boolean).length,
    page.id,
  ];
}

export function comesBefore(rank: Rank, otherRank: Rank): boolean {
  const at = rank.findIndex((value, index) => value !== otherRank[index]);
  return (rank[at] as number) < (otherRank[at] as number);
}

function linkedPages(page: StoredPage, text: OwnText, pages: StoredPages): StoredPage[] {
  const base = baseOf(text, page.url);
  const urls = new Set(text.lines.flatMap(({ links }) => links.flatMap((href) => resolveUrl(href, base) ?? [])));
  // A link to /thread?reply=7 also counts as a link to /thread, because the quoted text may be stored under that URL.
  const withBases = new Set([...urls].slice(0, MAX_LINKED_PAGES).flatMap((url) => [withoutQuery(url), url]));
  return [...withBases].flatMap((url) => pages.find(url) ?? []);
}

function distinct(pages: readonly StoredPage[]): StoredPage[] {
  return [...new Map(pages.map((page) => [page.id, page])).values()];
}
