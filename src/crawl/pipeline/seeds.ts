// What only seeds need: a second scheme when the first was a guess, and their sites' sitemaps.
import type { Failure } from "../../fetch/failure.ts";
import { type Outcome, skipped } from "../../store/url-row.ts";
import { hostOf, originOf, resolveUrl } from "../../url/resolve.ts";
import type { Warn } from "../../util/errors.ts";
import type { SeedStore } from "../backend/backend.ts";
import type { Frontier } from "../frontier/frontier.ts";
import type { RobotsPolicy } from "../frontier/robots-policy.ts";

export interface SeedOptions {
  /** The seeds that were typed without a scheme and may be tried over http. */
  guessedUrls: readonly string[];
  sitemaps: boolean;
  ignoreRobots: boolean;
  warn: Warn;
}

export class Seeds {
  readonly #store: SeedStore;
  readonly #frontier: Frontier;
  readonly #robots: RobotsPolicy;
  readonly #options: SeedOptions;
  readonly #guessed: Set<string>;
  readonly #originsSought = new Set<string>();

  constructor(store: SeedStore, frontier: Frontier, robots: RobotsPolicy, options: SeedOptions) {
    this.#store = store;
    this.#frontier = frontier;
    this.#robots = robots;
    this.#options = options;
    this.#guessed = new Set(options.guessedUrls);
  }

  /** If `url` is a guess and nothing answers on https, this queues it on http and gives the outcome of the https URL. */
  fallBackToHttp(url: string, { reason, connectError, cause }: Failure): Outcome | null {
    const mayWorkOnHttp =
      connectError !== "dns-not-found" && connectError !== "dns-timeout" && connectError !== "certificate";
    if (!(reason === "timeout" || (reason === "network" && mayWorkOnHttp)) || !this.#guessed.delete(url)) return null;
    const plain = url.replace("https:", "http:");
    this.#store.add(plain);
    this.#options.warn(`${url} does not answer (${cause}); trying ${plain}`);
    return skipped("no-https", `${cause}; http was tried instead`);
  }

  /** Starts a task for each new seed's origin, which queues its sitemaps before any of its pages is fetched. */
  seekSitemaps(): Array<Promise<void>> {
    const seeds = this.#store.takeNew();
    return (this.#options.sitemaps ? seeds : []).flatMap((seed) => {
      const [origin, host] = [originOf(seed), this.#frontier.host(hostOf(seed))];
      if (this.#originsSought.has(origin) || host.isHeld || this.#store.hasSitemapsOf(origin)) return [];
      this.#originsSought.add(origin);
      return this.#frontier.whileSuspended(host, async () => {
        const result = await this.#robots.load(host, origin);
        const named = result.ok ? result.robots.sitemaps.flatMap((href) => resolveUrl(href, `${origin}/`) ?? []) : null;
        // Without robots.txt the host is about to be held, and the next run tries again.
        if (result.ok || this.#options.ignoreRobots) this.#store.addSitemaps(origin, named);
      });
    });
  }
}
