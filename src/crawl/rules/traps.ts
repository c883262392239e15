/**
 * Tells endless generated pages from long runs of real ones by their content, never by their number.
 *
 * URLs that link to one another in a pattern that can go on for ever form a family (url/family.ts). A page is stale
 * when it has no phrase, picture or item that is new to its family. A URL's stale streak is the number of consecutive
 * stale pages of its family that led to it. URLs with a streak are still fetched, and are skipped only after many of
 * them in a row were stale too. A page with new text resets that count, and a link from it ends a URL's streak.
 */
import { NO_TRAP_STATE, type Outcome, skipped, type TrapState, type UrlRow } from "../../store/rows/url-row.ts";
import { calendarPattern, type FamilyKind, familyOfStep } from "../../url/family.ts";
import { folderOf, originOf, withoutQuery } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { detach } from "../../util/text.ts";

/** Comparing text costs more than scanning a page, so it starts only this many links deep into a family. */
const COMPARED_FROM: Record<FamilyKind, number> = { query: 1, calendar: 2, nesting: 2, series: 10 };
const MAX_STALE_PAGES = 60;
/** A real calendar may be empty for a year, so it must also reach one of these limits. `pages` allows for day views. */
const EMPTY_CALENDAR = { steps: 13, pages: 500 };
const MAX_COPIES = 5;
const MAX_ANCESTORS = 25;

export interface CrawlGraph {
  isKnown(key: string): boolean;
  /** In a shared crawl, this returns undefined for a row that the worker has not seen recently. */
  row(id: number): UrlRow | undefined;
  hashOf(id: number): string | null;
  hasBody(hash: string): boolean;
}

interface FamilyState {
  id: number;
  /** Counts only pages that had a stale streak. */
  stalePagesInARow: number;
  /** The query parameters seen on fetched pages. A URL with any other parameter is never skipped. */
  parameters: Set<string>;
}

/** The state that another worker's detector needs to continue counting a family's stale pages. */
export interface FamilySnapshot {
  stalePagesInARow: number;
  parameters: string[];
  /** The phrase fingerprints of the family's latest page, which the next stale page will repeat. */
  phrases: number[];
}

export class TrapDetector {
  readonly #families = new BoundedMap<string, FamilyState>(5000);
  /** The phrase fingerprints of all families. Evicting one is safe, since that only makes a page look new. */
  readonly #phrases = new BoundedMap<number, true>(250_000);
  #familyCount = 0;

  comparedKind({ family, lineage }: TrapState): FamilyKind | null {
    return family !== null && lineage >= COMPARED_FROM[kindOf(family)] ? kindOf(family) : null;
  }

  /** Returns the outcome for a URL in a trap, or null. It runs just before the fetch, when the most is known. */
  verdict({ family, staleStreak, url }: UrlRow): Outcome | null {
    const state = family === null || staleStreak === 0 ? undefined : this.#families.get(family);
    if (family === null || state === undefined || state.stalePagesInARow < MAX_STALE_PAGES) return null;
    const isCalendar = kindOf(family) === "calendar";
    if (isCalendar && staleStreak < EMPTY_CALENDAR.steps && state.stalePagesInARow < EMPTY_CALENDAR.pages) return null;
    if (!parametersOf(url).every((name) => state.parameters.has(name))) return null;
    const pattern = isCalendar ? calendarPattern(url) : family.slice(family.indexOf(" ") + 1);
    return skipped("trap", `${pattern}: no new text on ${MAX_STALE_PAGES} pages in a row`);
  }

  /** Records a page's phrases, and returns whether it was stale. `linkKeys` is called only if no phrase is new. */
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

  /** Call this after `isStale`. Returns null if the family has no run of stale pages. */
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

/** The salt keeps the fingerprints of different families apart in the shared map. */
function saltOf({ id }: FamilyState): number {
  return Math.imul(id, 0x9e3779b1) >> 1;
}

/** Returns the trap state of a URL that is first seen on `page`. */
export function trapStateOf(page: UrlRow, isStale: boolean, key: string, graph: CrawlGraph): TrapState {
  const step = familyOfStep(page.key, key, graph.isKnown);
  if (step === null) return NO_TRAP_STATE;
  const family = `${step.kind} ${step.pattern}`;
  if (family !== page.family) return { family, lineage: 1, staleStreak: 0 };
  return { family, lineage: page.lineage + 1, staleStreak: isStale ? page.staleStreak + 1 : 0 };
}

/** If a page's body has kept recurring at ever longer URLs, returns the outcome for its links to still longer ones. */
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

/** Whether a link leaves the family for an unseen page of the site, other than the same page with a parameter. */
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
