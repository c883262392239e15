/**
 * Finds the pages that own another page's text. A page that owns next to nothing itself is a list or a view.
 *
 * Pages stand in one order of preference, and a page's text can only belong to pages that come before it and are content.
 * So two pages are never left out in favour of each other. A page is compared only with those that its URL, title or
 * links relate it to, which keeps memory flat and lets one page be judged without reading the whole crawl.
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

/** What a page may have of its own and still be left out: words in a row, and a share and a number of distinct words. */
interface Allowance {
  inARow: number;
  share: number;
  words: number;
}

/** What a page would be if other pages owned its text. */
type Kind = "history" | "archive" | "feed" | "copy";

/** Lists and tools have labels, names and dates around what they repeat. A mere copy has hardly any. */
const ALLOWED: Record<Kind, Allowance> = {
  history: { inARow: 7, share: 1, words: 0 },
  archive: { inARow: 7, share: 0.4, words: 6 },
  feed: { inARow: 4, share: 0.4, words: 0 },
  copy: { inARow: 4, share: 0.1, words: 3 },
};
const MIN_WORDS_OF_A_COPY = 20;
const MIN_FEED_LINKS = 3;
const MAX_LINKED_PAGES = 300;

/** For a page that comes earlier in the order, the pages whose Markdown has its text: itself, its owners, or none. */
export type Holders = (page: StoredPage) => readonly StoredPage[];

export interface Ownership extends LeftOut {
  owners: StoredPage[];
}

/** A page's place in the order of preference. Earlier numbers weigh more. */
export type Rank = readonly number[];

/** The page whose owners are sought. */
interface Subject {
  page: StoredPage;
  kind: Kind;
  lines: readonly Line[];
  /** Whether its URL extends that of another page. */
  hasBase: boolean;
  /** The pages that its URL or its title relates it to. */
  relativeIds: ReadonlySet<number>;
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
  // Few pages get past the first comparison, so few others have to be judged.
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

/** Gives the candidates that have the subject's text, those with the most first; or null if too much of it is its own. */
function ownersAmong(candidates: readonly StoredPage[], subject: Subject): StoredPage[] | null {
  const coverage = new Coverage(subject.lines);
  const gains = candidates.map((other): [StoredPage, number] => {
    const text = other.text();
    return [other, text === null ? 0 : coverage.compareWith(text)];
  });
  const owners = gains
    // A history repeats nothing of its page.
    .filter(([other, gain]) => gain > 0 || (subject.kind === "history" && subject.relativeIds.has(other.id)))
    .sort(([, a], [, b]) => b - a)
    .map(([other]) => other);
  return owners[0] && isNegligible(coverage.remainder(), subject, owners[0]) ? owners : null;
}

function isNegligible(remainder: Remainder, subject: Subject, mainOwner: StoredPage): boolean {
  const { page, kind, hasBase, relativeIds } = subject;
  // Pages of pictures or links that only share a title differ in ways that their few words cannot tell.
  const isTooShort = !hasBase && remainder.total < MIN_WORDS_OF_A_COPY;
  if (kind === "copy" && (remainder.hasHeadline || isTooShort)) return false;
  // What a second page of a list or a product's variant adds to the first may be a single name or price.
  const mayAddName = isLaterPage(page.url, mainOwner.url) && datedLinkCountOf(page) < MIN_FEED_LINKS;
  const addsItem = remainder.hasFacts || (mayAddName && remainder.unique > 1);
  return isWithin(remainder, ALLOWED[kind]) && !(addsItem && relativeIds.has(mainOwner.id));
}

function isWithin({ total, unique, longestPassage }: Remainder, { inARow, share, words }: Allowance): boolean {
  return longestPassage <= inARow && unique <= Math.max(share * total, Math.min(words, total / 2));
}

/** A page that is about its text comes before a list, and then the plainer URL comes first. */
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
  // A feed links to one reply, and the text belongs to the thread.
  const withBases = new Set([...urls].slice(0, MAX_LINKED_PAGES).flatMap((url) => [withoutQuery(url), url]));
  return [...withBases].flatMap((url) => pages.find(url) ?? []);
}

function distinct(pages: readonly StoredPage[]): StoredPage[] {
  return [...new Map(pages.map((page) => [page.id, page])).values()];
}
