/**
 * A redirect is an edge to another URL, which waits its turn like any other. So a chain is never in memory: loops are
 * found in the stored edges, and hops are counted on the URLs.
 */

import { type Fate, skipped, type UrlRow } from "../../store/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { Discovery } from "./discovery.ts";

/** As in the Fetch Standard. */
export const MOST_HOPS = 20;
export const TOO_MANY_HOPS = `more than ${MOST_HOPS} redirects in a row`;
/** How often a URL is asked again in the hope that a new cookie ends a loop. */
export const MOST_REVISITS = 2;

export class Redirects {
  readonly #store: CrawlWriter;
  readonly #discovery: Discovery;
  readonly #hasCookiesFor: (url: string) => boolean;

  constructor(store: CrawlWriter, discovery: Discovery, hasCookiesFor: (url: string) => boolean) {
    this.#store = store;
    this.#discovery = discovery;
    this.#hasCookiesFor = hasCookiesFor;
  }

  /** Enters the target of a redirect from `row`, and gives its id. */
  enter(row: UrlRow, key: string, url: string): number {
    const { urls } = this.#store;
    if (row.hops >= MOST_HOPS) {
      return this.#discovery.mention(key, url, skipped("redirect-loop", TOO_MANY_HOPS));
    }
    const known = urls.find(key);
    const earlier = known && this.#cycle(known.id, row.id) ? urls.get(known.id) : null;
    // Back to the same page by another spelling, as when a session id is added or a tracking parameter dropped.
    // That is a new request, so the earlier spelling gives up the key.
    if (earlier !== null && earlier.url !== url) urls.rekey(earlier, `${earlier.key} ${earlier.id}`);
    const { role, depth, id, hops, family, lineage, barren } = row;
    const trailOf = () => ({ family, lineage, barren });
    return this.#discovery.follow(key, url, {
      role,
      depth: depth ?? 0,
      parentId: id,
      hops: hops + 1,
      trailOf,
      isStale: true,
    });
  }

  /** Once the redirect is stored: ends a loop or an overlong chain, or goes round again with the cookies it set. */
  settle(row: UrlRow, targetId: number): void {
    const { urls, results } = this.#store;
    if (row.hops >= MOST_HOPS) {
      this.#fail(this.#chainTo(row), TOO_MANY_HOPS);
      return;
    }
    const cycle = this.#cycle(targetId, row.id);
    const target = urls.get(targetId);
    if (cycle === null) {
      // It was sent to a gate that has meanwhile let another URL through.
      const beyond = results.redirectOf(targetId);
      if (beyond !== null && urls.get(beyond).revisits > 0 && row.revisits === 0) this.#revisit(row.id);
    } else if (target.revisits < MOST_REVISITS && cycle.some((id) => this.#hasCookiesFor(urls.get(id).url))) {
      const turnedAway = results.redirectsTo(row.id).filter((id) => urls.get(id).revisits === 0);
      for (const id of new Set([targetId, ...turnedAway])) this.#revisit(id);
    } else {
      this.#fail([...cycle, ...this.#chainTo(row)], `the redirects come back to ${target.url}`);
    }
  }

  /** The URLs on the stored redirects from `fromId` to `toId`, if they lead there. */
  #cycle(fromId: number, toId: number): number[] | null {
    const ids: number[] = [];
    for (let id: number | null = fromId; id !== null && !ids.includes(id); id = this.#store.results.redirectOf(id)) {
      ids.push(id);
      if (id === toId) return ids;
    }
    return null;
  }

  /** `row`, and the redirects that led to it since the last click. */
  #chainTo(row: UrlRow): number[] {
    const { urls, results } = this.#store;
    const ids = [row.id];
    let hop = row;
    while (hop.parentId !== null && results.redirectOf(hop.parentId) === hop.id && !ids.includes(hop.parentId)) {
      hop = urls.get(hop.parentId);
      ids.push(hop.id);
    }
    return ids;
  }

  #revisit(id: number): void {
    this.#store.urls.increment(id, "revisits");
    this.#discovery.reopen(id);
  }

  #fail(ids: readonly number[], rule: string): void {
    const fate: Fate = { state: "failed", reason: "redirect-loop", rule };
    for (const id of ids) this.#store.urls.setFate(id, fate);
  }
}
