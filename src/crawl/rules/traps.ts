/**
 * Tells endless generated pages from long real ones by what they contain, never by their number.
 *
 * URLs that link to one another in a shape that can go on for ever form a family (url/family.ts). A page is stale when it
 * has no phrase, picture or item that is new to its family. A URL's stale streak is the number of stale pages of its
 * family in a row that led to it. URLs with a streak are still fetched, until many of them in a row have been stale too;
 * only then are the rest skipped. One page with new text starts that count again, and a link from it ends a URL's streak.
 */
import { NO_TRAP_STATE, type Outcome, skipped, type TrapState, type UrlRow } from "../../store/rows/url-row.ts";
import { calendarPattern, type FamilyKind, familyOfStep } from "../../url/family.ts";
import { folderOf, originOf, withoutQuery } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { detach } from "../../util/text.ts";

/** How many steps into a family its pages' text starts being compared, which costs more than scanning them. */
const COMPARED_FROM: Record<FamilyKind, number> = { query: 1, calendar: 2, nesting: 2, series: 10 };
const STALE_PAGES_OF_A_TRAP = 60;
/** A real calendar may be empty for a year. Day views make that many pages, hence a second bound. */
const EMPTY_CALENDAR = { steps: 13, pages: 500 };
const COPIES_OF_A_TRAP = 5;
const ANCESTORS_SEARCHED = 25;

/** What the detector reads of the stored crawl. */
export interface CrawlGraph {
  isKnown(key: string): boolean;
  /** Undefined if a worker of a shared crawl has not seen it lately. */
  row(id: number): UrlRow | undefined;
  hashOf(id: number): string | null;
  hasBody(hash: string): boolean;
}

interface FamilyState {
  id: number;
  /** Counts only pages that had a stale streak. */
  stalePagesInARow: number;
  /** The query parameters whose pages have been tried. */
  parameters: Set<string>;
}

/** What another detector needs in order to go on counting a family's stale pages. */
export interface FamilySnapshot {
  stalePagesInARow: number;
  parameters: string[];
  /** Those of its latest page, which the next stale one repeats. */
  phrases: number[];
}

export class TrapDetector {
  readonly #families = new BoundedMap<string, FamilyState>(5000);
  /** Every family's phrases. Forgetting one only makes a page look new, which is the safe side. */
  readonly #phrases = new BoundedMap<number, true>(250_000);
  #familyCount = 0;

  /** The kind of family by which this URL's text is to be compared, if any. */
  comparedKind({ family, lineage }: TrapState): FamilyKind | null {
    return family !== null && lineage >= COMPARED_FROM[kindOf(family)] ? kindOf(family) : null;
  }

  /** Called just before a fetch, when the most is known. */
  verdict({ family, staleStreak, url }: UrlRow): Outcome | null {
    const state = family === null || staleStreak === 0 ? undefined : this.#families.get(family);
    if (family === null || state === undefined || state.stalePagesInARow < STALE_PAGES_OF_A_TRAP) return null;
    const isCalendar = kindOf(family) === "calendar";
    if (isCalendar && staleStreak < EMPTY_CALENDAR.steps && state.stalePagesInARow < EMPTY_CALENDAR.pages) return null;
    if (!parametersOf(url).every((name) => state.parameters.has(name))) return null;
    const pattern = isCalendar ? calendarPattern(url) : family.slice(family.indexOf(" ") + 1);
    return skipped("trap", `${pattern}: no new text on ${STALE_PAGES_OF_A_TRAP} pages in a row`);
  }

  /** Remembers a fetched page's phrases, and says whether it was stale. `linkKeys` is called only if no phrase is new. */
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

  /** Call it after `isStale`. Null unless the family is on its way to being a trap. */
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

/** It keeps one family's phrases apart from another's. */
function saltOf({ id }: FamilyState): number {
  return Math.imul(id, 0x9e3779b1) >> 1;
}

/** The trap state of a URL that is first seen on `page`. */
export function trapStateOf(page: UrlRow, isStale: boolean, key: string, graph: CrawlGraph): TrapState {
  const step = familyOfStep(page.key, key, graph.isKnown);
  if (step === null) return NO_TRAP_STATE;
  const family = `${step.kind} ${step.pattern}`;
  if (family !== page.family) return { family, lineage: 1, staleStreak: 0 };
  return { family, lineage: page.lineage + 1, staleStreak: isStale ? page.staleStreak + 1 : 0 };
}

/** The outcome for longer URLs on a page whose body has come back again and again at ever longer URLs. */
export function repeatedBodyOutcome(page: UrlRow, hash: string, graph: CrawlGraph): Outcome | null {
  if (!graph.hasBody(hash)) return null;
  let copies = 1;
  let child = page;
  for (let steps = 0; steps < ANCESTORS_SEARCHED && child.parentId !== null; steps++) {
    const parent = graph.row(child.parentId);
    if (parent === undefined || (parent.url.length >= child.url.length && child.hops === 0)) return null;
    if (graph.hashOf(parent.id) === hash && ++copies === COPIES_OF_A_TRAP) {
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
