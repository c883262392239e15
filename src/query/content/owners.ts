/**
 * Finds the pages that own another page's text. A page that owns next to nothing itself is a list or a view.
 *
 * Pages stand in one order of preference, and a page's text can only belong to pages that come before it and are content.
 * So two pages are never left out in favour of each other. A page is compared only with those that its URL, title or
 * links relate it to, which keeps memory flat and lets one page be judged without reading the whole crawl.
 */
import { baseOf } from "../../parse/html-scan.ts";
import { resolveUrl, targetOf, withoutQuery } from "../../url/resolve.ts";
import { Coverage, type Remainder } from "./coverage.ts";
import type { LeftOut } from "./left-out.ts";
import { isLaterPage } from "./likeness.ts";
import { datedLinkCountOf, entriesOf, looksLikeArchive } from "./listings.ts";
import type { OwnText } from "./own-text.ts";
import type { StoredPage, StoredPages } from "./stored-pages.ts";
import { type Base, namesTool, parametersOf } from "./views.ts";

/** What a page may have of its own and still be left out: words in a row, and a share and a number of distinct words. */
interface Allowance {
  inARow: number;
  share: number;
  words: number;
}

/** Lists and tools have labels, names and dates around what they repeat. A mere copy has hardly any. */
const ALLOWED = {
  history: { inARow: 7, share: 1, words: 0 },
  archive: { inARow: 7, share: 0.4, words: 6 },
  feed: { inARow: 4, share: 0.4, words: 0 },
  copy: { inARow: 4, share: 0.1, words: 3 },
} satisfies Record<string, Allowance>;
const MIN_WORDS_OF_A_COPY = 20;
const MIN_FEED_LINKS = 3;
const MAX_LINKED_PAGES = 300;

/** For a page that comes earlier in the order, the pages whose Markdown has its text: itself, its owners, or none. */
export type Holders = (page: StoredPage) => readonly StoredPage[];

export interface Ownership extends LeftOut {
  owners: StoredPage[];
}

/** Null if the page owns text, or if nothing suggests that it repeats others. */
export function ownershipOf(
  page: StoredPage,
  bases: readonly Base[],
  pages: StoredPages,
  holdersOf: Holders,
): Ownership | null {
  const text = page.text();
  if (text === null) return null;
  const allowance = allowanceFor(page, bases);
  const isCopy = allowance === ALLOWED.copy;
  const relatives = [...bases.map((base) => base.page), ...pages.namesakesOf(page)];
  if (isCopy && relatives.length === 0) return null;
  const lines = isCopy ? text.lines : entriesOf(text.lines);
  const isRelative = ({ id }: StoredPage): boolean => relatives.some((other) => other.id === id);
  const isSpare = (remainder: Remainder, mainOwner: StoredPage): boolean => {
    // Pages of pictures or links that only share a title differ in ways that their few words cannot tell.
    const isTooShort = bases.length === 0 && remainder.total < MIN_WORDS_OF_A_COPY;
    if (isCopy && (remainder.hasHeadline || isTooShort)) return false;
    // What a second page of a list or a product's variant adds to the first may be a single name or price.
    const mayAddName = isLaterPage(page.url, mainOwner.url) && datedLinkCountOf(page) < MIN_FEED_LINKS;
    const addsItem = remainder.hasFacts || (mayAddName && remainder.unique > 1);
    return isWithin(remainder, allowance) && !(addsItem && isRelative(mainOwner));
  };
  const cover = (candidates: Iterable<StoredPage>): StoredPage[] | null => {
    const coverage = new Coverage(lines);
    const gains = [...candidates].map((other): [StoredPage, number] => {
      const otherText = other.text();
      return [other, otherText === null ? 0 : coverage.compareWith(otherText)];
    });
    const owners = gains
      // A history repeats nothing of its page.
      .filter(([other, gain]) => gain > 0 || (allowance === ALLOWED.history && isRelative(other)))
      .sort(([, a], [, b]) => b - a)
      .map(([other]) => other);
    return owners[0] && isSpare(coverage.remainder(), owners[0]) ? owners : null;
  };
  const related = distinct([...relatives, ...(isCopy ? [] : linkedPages(page, text, pages))]);
  // Few pages get past the first comparison, so few others have to be judged.
  const earlier = related.filter((other) => comesBefore(other, page));
  const owners = cover(earlier) && cover(distinct(earlier.flatMap(holdersOf)));
  if (owners === null) return null;
  const [first] = owners as [StoredPage];
  return !isCopy && !isRelative(first)
    ? { reason: "listing", rule: "it only repeats the text of the pages that it lists", owners }
    : { reason: "view", rule: `it is another view of ${first.url}`, owners };
}

function allowanceFor(page: StoredPage, bases: readonly Base[]): Allowance {
  const datedLinkCount = datedLinkCountOf(page);
  if (bases.some(namesTool)) return datedLinkCount > 0 ? ALLOWED.history : ALLOWED.archive;
  if (looksLikeArchive(page)) return ALLOWED.archive;
  return datedLinkCount >= MIN_FEED_LINKS ? ALLOWED.feed : ALLOWED.copy;
}

function isWithin({ total, unique, longestPassage }: Remainder, { inARow, share, words }: Allowance): boolean {
  return longestPassage <= inARow && unique <= Math.max(share * total, Math.min(words, total / 2));
}

/** A page that is about its text comes before a list, and then the plainer URL comes first. */
export function comesBefore(page: StoredPage, other: StoredPage): boolean {
  const rankOf = (each: StoredPage): number[] => [
    Number(looksLikeArchive(each)),
    datedLinkCountOf(each) < MIN_FEED_LINKS ? 0 : datedLinkCountOf(each),
    parametersOf(each.url).length,
    targetOf(each.url).split("/").filter(Boolean).length,
    each.id,
  ];
  const [rank, otherRank] = [rankOf(page), rankOf(other)];
  const at = rank.findIndex((value, index) => value !== otherRank[index]);
  return (rank[at] as number) < (otherRank[at] as number);
}

function linkedPages(page: StoredPage, text: OwnText, pages: StoredPages): StoredPage[] {
  const base = baseOf(text, page.url);
  const urls = new Set(text.lines.flatMap(({ links }) => links.flatMap((href) => resolveUrl(href, base) ?? [])));
  // A feed links to one reply, and the text belongs to the thread.
  const withBases = new Set([...urls].slice(0, MAX_LINKED_PAGES).flatMap((url) => [withoutQuery(url), url]));
  return [...withBases].flatMap((url) => pages.find(url) ?? []);
}

function distinct(pages: readonly StoredPage[]): StoredPage[] {
  return [...new Map(pages.map((page) => [page.id, page])).values()];
}
