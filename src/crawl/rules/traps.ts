/**
 * Detects traps: endless series of generated pages, such as a calendar. It judges by content, not by page count.
 *
 * A "family" is one such series of URLs (url/family.ts). A page is "stale" if it has no phrase, image or linked item
 * that is new to its family. A URL's `staleStreak` is the number of consecutive stale pages that led to it.
 * After many stale pages in a row, the family's URLs with a `staleStreak` above 0 are skipped.
 */
import { NO_TRAP_STATE, type Outcome, skipped, type TrapState, type UrlRow } from "../../store/rows/url-row.ts";
import { calendarPattern, type FamilyKind, familyOfStep } from "../../url/family.ts";
import { folderOf, originOf, withoutQuery } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { detach } from "../../util/text.ts";

/** Comparing page texts is slow, so it starts only this many links deep into a series such as /page/1, /page/2. */
const COMPARED_FROM: Record<FamilyKind, number> = { query: 1, calendar: 2, nesting: 2, series: 10 };
const MAX_STALE_PAGES = 60;
/**
 * A real calendar may be empty for a year. So it counts as a trap only after `steps` consecutive "next" links have
 * led to empty pages, or after `pages` empty pages have been fetched in a row.
 */
const EMPTY_CALENDAR = { steps: 13, pages: 500 };
const MAX_COPIES = 5;
const MAX_ANCESTORS = 25;

export interface CrawlGraph {
  isKnown(key: string): boolean;
  /** Returns a URL's row. In a shared crawl, it returns undefined if the worker has not seen the row recently. */
  row(id: number): UrlRow | undefined;
  hashOf(id: number): string | null;
  hasBody(hash: string): boolean;
}

interface FamilyState {
  id: number;
  /** The number of pages in a row that had no new text. A page counts only if its linking page had none either. */
  stalePagesInARow: number;
  /** The names of the query parameters seen so far in this series. A URL with a new parameter is always fetched. */
  parameters: Set<string>;
}

/** Holds what another worker needs to continue trap detection for one series of similar URLs. */
export interface FamilySnapshot {
  stalePagesInARow: number;
  parameters: string[];
  /** The phrase hashes of the latest page in the series. The next page is compared with them. */
  phrases: number[];
}

export class TrapDetector {
  readonly #families = new BoundedMap<string, FamilyState>(5000);
  /** Holds the hashes of the phrases seen so far. Evicting a hash is safe, since that only makes a page look new. */
  readonly #phrases = new BoundedMap<number, true>(250_000);
  #familyCount = 0;

  comparedKind({ family, lineage }: TrapState): FamilyKind | null {
    return family !== null && lineage >= COMPARED_FROM[kindOf(family)] ? kindOf(family) : null;
  }

  /** Returns a "skipped" outcome if the URL is in a trap, or null. Call this just before the fetch. */
  verdict({ family, staleStreak, url }: UrlRow): Outcome | null {
    const state = family === null || staleStreak === 0 ? undefined : this.#families.get(family);
    if (family === null || state === undefined || state.stalePagesInARow < MAX_STALE_PAGES) return null;
    const isCalendar = kindOf(family) === "calendar";
    if (isCalendar && staleStreak < EMPTY_CALENDAR.steps && state.stalePagesInARow < EMPTY_CALENDAR.pages) return null;
    if (!parametersOf(url).every((name) => state.parameters.has(name))) return null;
    const pattern = isCalendar ? calendarPattern(url) : family.slice(family.indexOf(" ") + 1);
    return skipped("trap", `${pattern}: no new text on ${MAX_STALE_PAGES} pages in a row`);
  }

  /** Records a page's text. Returns true if it has no new text and no new links, apart from "next page" links. */
  isStale(row: UrlRow, fingerprints: Int32Array | null, linkKeys: () => string[], graph: CrawlGraph): boolean {
    const { family, staleStreak, url, key } = row;
    if (family === null || fingerprints === null) return false;
    const state = this.#stateOf(family);
    for (const name of parametersOf(url)) if (state.parameters.size < 1000) state.parameters.add(detach(name));
    const salt = saltOf(state);
    const novel = fingerprints.filter((fingerprint) => !this.#phrases.get(fingerprint ^ salt));
    for (const fingerprint of novel) this.#phrases.set(fingerprint ^ salt, true);
    const isStale = novel.length === 0 && !linkKeys().some((link) => isNewItem(key, link, graph));
    if (!isStale) state.stalePagesInARow = 0;
    else if (staleStreak > 0) state.stalePagesInARow++;
    return isStale;
  }

  /** Returns the state to hand to another worker, or null if the latest page had new text. Call `isStale` first. */
  snapshotOf(family: string, fingerprints: Int32Array): FamilySnapshot | null {
    const { stalePagesInARow, parameters } = this.#stateOf(family);
    if (stalePagesInARow === 0) return null;
    return { stalePagesInARow, parameters: [...parameters], phrases: [...fingerprints.subarray(0, 2000)] };
  }

  restore(family: string, { stalePagesInARow, parameters, phrases }: FamilySnapshot): void {
    const state = Object.assign(this.#stateOf(family), { stalePagesInARow, parameters: new Set(parameters) });
    for (const fingerprint of phrases) this.#phrases.set(fingerprint ^ saltOf(state), true);
  }

  #stateOf(family: string): FamilyState {
    const state = this.#families.get(family) ?? { id: ++this.#familyCount, stalePagesInARow: 0, parameters: new Set() };
    this.#families.set(family, state);
    return state;
  }
}

function saltOf({ id }: FamilyState): number {
  return Math.imul(id, 0x9e3779b1) >> 1;
}

export function trapStateOf(page: UrlRow, isStale: boolean, key: string, graph: CrawlGraph): TrapState {
  const step = familyOfStep(page.key, key, graph.isKnown);
  if (step === null) return NO_TRAP_STATE;
  const family = `${step.kind} ${step.pattern}`;
  if (family !== page.family) return { family, lineage: 1, staleStreak: 0 };
  return { family, lineage: page.lineage + 1, staleStreak: isStale ? page.staleStreak + 1 : 0 };
}

/** Returns a "skipped" outcome if the pages that led to `page` repeat its body, as at /a/, /a/a/ and /a/a/a/. */
export function repeatedBodyOutcome(page: UrlRow, hash: string, graph: CrawlGraph): Outcome | null {
  if (!graph.hasBody(hash)) return null;
  let copies = 1;
  let child = page;
  for (let steps = 0; steps < MAX_ANCESTORS && child.parentId !== null; steps++) {
    const parent = graph.row(child.parentId);
    if (parent === undefined || (parent.url.length >= child.url.length && child.hops === 0)) return null;
    if (graph.hashOf(parent.id) === hash && ++copies === MAX_COPIES) {
      return skipped("trap", `${folderOf(parent.url)}*: the same page came ${copies} times at ever longer URLs`);
    }
    child = parent;
  }
  return null;
}

/** Returns true if `link` is an unseen page of the site, such as an event, and not just a calendar's next month. */
function isNewItem(page: string, link: string, { isKnown }: CrawlGraph): boolean {
  if (originOf(link) !== originOf(page) || !/^[^?]*(\?\w*id=\w+)?$/.test(link) || isKnown(link)) return false;
  return familyOfStep(page, link, isKnown) === null && !link.startsWith(withoutQuery(page));
}

export function kindOf(family: string): FamilyKind {
  return family.slice(0, family.indexOf(" ")) as FamilyKind;
}

function parametersOf(url: string): string[] {
  return url.match(/(?<=[?&])[^=&[%\d]*/g) ?? [];
}
