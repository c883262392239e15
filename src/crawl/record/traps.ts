/**
 * Tells endless generated pages from long real ones by what they yield, never by their number.
 *
 * URLs that lead to one another in a shape that can go on for ever form a family (url/family.ts). A page is stale when
 * it has no phrase, picture or item that its family has not shown. A URL is barren when only stale pages of its own family link
 * to it. Barren URLs are still fetched, until many in a row have been stale too; only then are the rest skipped. One
 * page with new text starts the count again, and one link from such a page clears a URL.
 */

import type { ResultTable } from "../../store/result-table.ts";
import { type Fate, NO_TRAIL, skipped, type Trail, type UrlRow } from "../../store/url-row.ts";
import type { UrlTable } from "../../store/url-table.ts";
import { calendarPattern, type FamilyKind, familyOfStep, runawaySegment } from "../../url/family.ts";
import { folderOf, originOf, withoutQuery } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { detach } from "../../util/text.ts";

/** Steps into a family before its pages' text is compared, which costs more than scanning them. */
const WATCHED_FROM: Record<FamilyKind, number> = { query: 1, calendar: 2, nesting: 2, series: 10 };
const STALE_PAGES_OF_A_TRAP = 60;
/** A real calendar may be empty for a year. Day views make that many pages, hence a second bound. */
const EMPTY_CALENDAR = { steps: 13, pages: 500 };
const COPIES_OF_A_TRAP = 5;
const ANCESTORS_SEARCHED = 25;

interface FamilyMemory {
  id: number;
  /** Barren URLs in a row that turned out stale. */
  staleRun: number;
  /** The query parameters whose pages have been tried. */
  parameters: Set<string>;
}

/** The one rule that needs no fetch. */
export function runawayFate(url: string): Fate | null {
  const segment = runawaySegment(url);
  return segment === null
    ? null
    : skipped("trap", `${originOf(url)}/*: "${segment}" repeats in the path again and again`);
}

function kindOf(family: string): FamilyKind {
  return family.slice(0, family.indexOf(" ")) as FamilyKind;
}

function parametersOf(url: string): string[] {
  return url.match(/(?<=[?&])[^=&[%\d]*/g) ?? [];
}

export class TrapMemory {
  readonly families = new BoundedMap<string, FamilyMemory>(5000);
  /** Every family's phrases. Forgetting one only makes a page look new, which is the safe side. */
  readonly phrases = new BoundedMap<number, true>(250_000);
  familyCount = 0;
}

export class Traps {
  readonly #urls: UrlTable;
  readonly #results: ResultTable;
  readonly #memory: TrapMemory;

  constructor(urls: UrlTable, results: ResultTable, memory = new TrapMemory()) {
    this.#urls = urls;
    this.#results = results;
    this.#memory = memory;
  }

  /** The kind of family by which this URL's text is to be compared, if any. */
  watchedKind({ family, lineage }: Trail): FamilyKind | null {
    return family !== null && lineage >= WATCHED_FROM[kindOf(family)] ? kindOf(family) : null;
  }

  /** Asked just before a fetch, when the most is known. */
  verdict({ family, barren, url }: UrlRow): Fate | null {
    const memory = family === null || barren === 0 ? undefined : this.#memory.families.get(family);
    if (family === null || memory === undefined || memory.staleRun < STALE_PAGES_OF_A_TRAP) return null;
    const isCalendar = kindOf(family) === "calendar";
    if (isCalendar && barren < EMPTY_CALENDAR.steps && memory.staleRun < EMPTY_CALENDAR.pages) return null;
    if (!parametersOf(url).every((name) => memory.parameters.has(name))) return null;
    const pattern = isCalendar ? calendarPattern(url) : family.slice(family.indexOf(" ") + 1);
    return skipped("trap", `${pattern}: no new text on ${STALE_PAGES_OF_A_TRAP} pages in a row`);
  }

  /** Takes in a fetched page's phrases, and says whether it was stale. `linkKeys` is asked only if that is in doubt. */
  isStale({ family, barren, url, key }: UrlRow, prints: Int32Array | null, linkKeys: () => string[]): boolean {
    if (family === null || prints === null) return false;
    const memory = this.#memory.families.get(family) ?? {
      id: ++this.#memory.familyCount,
      staleRun: 0,
      parameters: new Set(),
    };
    this.#memory.families.set(family, memory);
    for (const name of parametersOf(url)) if (memory.parameters.size < 1000) memory.parameters.add(detach(name));
    const salt = Math.imul(memory.id, 0x9e3779b1) >> 1;
    const novel = prints.filter((print) => !this.#memory.phrases.get(print ^ salt));
    for (const print of novel) this.#memory.phrases.set(print ^ salt, true);
    const isStale = novel.length === 0 && !linkKeys().some((link) => this.#isNewItem(key, link));
    if (!isStale) memory.staleRun = 0;
    else if (barren > 0) memory.staleRun++;
    return isStale;
  }

  /** A link out of the family to an unseen page of the site, which is more than the same page with a parameter. */
  #isNewItem(page: string, link: string): boolean {
    if (originOf(link) !== originOf(page) || !/^[^?]*(\?\w*id=\w+)?$/.test(link) || this.#isKnown(link)) return false;
    return familyOfStep(page, link, this.#isKnown) === null && !link.startsWith(withoutQuery(page));
  }

  readonly #isKnown = (key: string): boolean => this.#urls.find(key) !== undefined;

  /** The trail of a URL first seen on `page`. */
  trailOf(page: UrlRow, isStale: boolean, key: string): Trail {
    const step = familyOfStep(page.key, key, this.#isKnown);
    if (step === null) return NO_TRAIL;
    const family = `${step.kind} ${step.pattern}`;
    if (family !== page.family) return { family, lineage: 1, barren: 0 };
    return { family, lineage: page.lineage + 1, barren: isStale ? page.barren + 1 : 0 };
  }

  /** The fate of longer URLs on a page whose body has come back again and again at ever longer URLs. */
  echoFate(page: UrlRow, hash: string): Fate | null {
    if (!this.#results.hasBody(hash)) return null;
    let copies = 1;
    let child = page;
    for (let steps = 0; steps < ANCESTORS_SEARCHED && child.parentId !== null; steps++) {
      const parent = this.#urls.get(child.parentId);
      if (parent.url.length >= child.url.length && child.hops === 0) return null;
      if (this.#results.hashOf(parent.id) === hash && ++copies === COPIES_OF_A_TRAP) {
        return skipped("trap", `${folderOf(parent.url)}*: the same page came ${copies} times at ever longer URLs`);
      }
      child = parent;
    }
    return null;
  }
}
