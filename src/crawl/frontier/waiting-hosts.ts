/**
 * Queues the hosts that have pending URLs and are not being crawled yet. There may be millions, so only the first few
 * thousand are listed in memory, and the others are found again in the store.
 *
 * The seeds' hosts come first, in seed order. For example, with 1,000 seed sites and a limit of 100 pages, the crawl
 * normally fetches one page from each of the first 100 sites.
 */
import type { StoredHosts } from "../backend/backend.ts";

const MAX_LISTED = 10_000;

export class WaitingHosts {
  readonly #store: StoredHosts | null;
  readonly #seedHosts: Iterator<string, void>;
  #nextSeedHost: string | undefined;
  readonly #listed = new Set<string>();
  readonly #order: string[] = [];
  #scan: Iterator<string, void> | null = null;
  /** True if the store must be scanned again, because it may have pending hosts that are not in `#listed`. */
  #needsScan = true;

  constructor(store: StoredHosts | null) {
    this.#store = store;
    this.#seedHosts = store?.pendingSeedHosts() ?? [].values();
    this.#nextSeedHost = this.#seedHosts.next().value ?? undefined;
  }

  get hasSeeds(): boolean {
    return this.#nextSeedHost !== undefined;
  }

  add(name: string): void {
    if (this.#listed.has(name)) return;
    if (this.#listed.size === MAX_LISTED) {
      this.#needsScan = true;
      return;
    }
    this.#listed.add(name);
    this.#order.push(name);
  }

  /** Returns the next host to crawl, or undefined if there is none. The same host may be returned more than once. */
  next(): string | undefined {
    const name = this.#nextSeedHost ?? this.#order.shift();
    if (this.hasSeeds) this.#nextSeedHost = this.#seedHosts.next().value ?? undefined;
    else if (name !== undefined) this.#listed.delete(name);
    return name ?? this.#nextStored();
  }

  #nextStored(): string | undefined {
    const name = this.#scan?.next().value ?? undefined;
    if (name !== undefined || !this.#needsScan) return name;
    this.#needsScan = false;
    this.#scan = this.#store?.pendingHosts() ?? null;
    return this.#nextStored();
  }
}
