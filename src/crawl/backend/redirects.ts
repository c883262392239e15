/**
 * A redirect is an edge to another URL, which is queued like any other. So a chain of redirects is never in memory:
 * loops are found in the stored edges, and hops are counted on the URLs.
 */
import { type Outcome, skipped, type UrlRow } from "../../store/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { loopOutcome, MOST_HOPS, mayRevisit, TOO_MANY_HOPS } from "../rules/redirects.ts";
import type { Discovery } from "./discovery.ts";

export class Redirects {
  readonly #store: CrawlWriter;
  readonly #discovery: Discovery;
  readonly #hasCookiesFor: (url: string) => boolean;

  constructor(store: CrawlWriter, discovery: Discovery, hasCookiesFor: (url: string) => boolean) {
    this.#store = store;
    this.#discovery = discovery;
    this.#hasCookiesFor = hasCookiesFor;
  }

  /** Adds the target of a redirect from `row`, and gives its id. */
  addTarget(row: UrlRow, key: string, url: string): number {
    const { urls } = this.#store;
    if (row.hops >= MOST_HOPS) {
      return this.#discovery.mention(key, url, skipped("redirect-loop", TOO_MANY_HOPS));
    }
    const known = urls.find(key);
    const earlier = known && this.#cycle(known.id, row.id) ? urls.get(known.id) : null;
    // The redirect leads to another spelling of the same page, as when a session id is added or a tracking parameter is
    // dropped. That is a new request, so the earlier spelling gives its key to the new one.
    if (earlier !== null && earlier.url !== url) urls.rekey(earlier, `${earlier.key} ${earlier.id}`);
    const { role, depth, id, hops, family, lineage, staleStreak } = row;
    const trapStateOf = () => ({ family, lineage, staleStreak });
    return this.#discovery.follow(key, url, {
      role,
      depth: depth ?? 0,
      parentId: id,
      hops: hops + 1,
      trapStateOf,
      isStale: true,
    });
  }

  /** Call it once the redirect is stored. It fails a loop or an overlong chain, or retries a loop that has set cookies. */
  checkChain(row: UrlRow, targetId: number): void {
    const { urls, results } = this.#store;
    if (row.hops >= MOST_HOPS) {
      this.#fail(this.#chainTo(row), { state: "failed", reason: "redirect-loop", rule: TOO_MANY_HOPS });
      return;
    }
    const cycle = this.#cycle(targetId, row.id);
    const target = urls.get(targetId);
    if (cycle === null) {
      // Its target is a page that sets a cookie and redirects back. Another URL has got that cookie, so this one is retried.
      const beyond = results.redirectOf(targetId);
      if (beyond !== null && urls.get(beyond).revisits > 0 && row.revisits === 0) this.#revisit(row.id);
    } else if (
      mayRevisit(
        target.revisits,
        cycle.map((id) => urls.get(id).url),
        this.#hasCookiesFor,
      )
    ) {
      const alsoRedirected = results.redirectsTo(row.id).filter((id) => urls.get(id).revisits === 0);
      for (const id of new Set([targetId, ...alsoRedirected])) this.#revisit(id);
    } else {
      this.#fail([...cycle, ...this.#chainTo(row)], loopOutcome(target.url));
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
    this.#discovery.requeue(id);
  }

  #fail(ids: readonly number[], outcome: Outcome): void {
    for (const id of ids) this.#store.urls.setOutcome(id, outcome);
  }
}
