import type { Failure } from "../fetch/failure.ts";
import { type Fate, skipped } from "../store/url-row.ts";
import type { CrawlWriter } from "../store/writer.ts";
import { resolveUrl } from "../url/resolve.ts";
import type { Emit } from "./events.ts";
import type { Discovery } from "./record/discovery.ts";
import type { RobotsAnswer } from "./schedule/robots-gate.ts";
import type { CrawlPlan } from "./setup.ts";

/** What only seeds need: a second scheme when the first was a guess, and their sites' sitemaps. */
export class Seeding {
  readonly #store: CrawlWriter;
  readonly #discovery: Discovery;
  readonly #emit: Emit;
  readonly #guessed: Set<string>;

  constructor({ seeds, given }: CrawlPlan, store: CrawlWriter, discovery: Discovery, emit: Emit) {
    this.#store = store;
    this.#discovery = discovery;
    this.#emit = emit;
    // Secrets are not sent in the clear on a guess.
    const hasSecrets = Object.keys(given.header ?? {}).length > 0 || Boolean(given.cookies || given.password);
    const guessed = seeds.filter(
      ({ guessedHttps, credentials }) => guessedHttps && credentials === null && !hasSecrets,
    );
    this.#guessed = new Set(guessed.map(({ url }) => url));
  }

  /** If `url` is a seed typed without a scheme and nothing answers on https: queues it on http, and gives its fate. */
  fallBack(url: string, failure: Failure): Fate | null {
    const isUnanswered =
      failure.reason === "timeout" || (failure.reason === "network" && !/host name/.test(failure.cause));
    if (!isUnanswered || failure.isCertificateError || !this.#guessed.delete(url)) return null;
    const plain = url.replace("https:", "http:");
    this.#discovery.addSeed(plain);
    this.#emit({ type: "warning", message: `${url} does not answer (${failure.cause}); trying ${plain}` });
    return skipped("no-https", `${failure.cause}; http was tried instead`);
  }

  needsSitemaps(origin: string): boolean {
    return this.#store.notes.get(`sitemaps ${origin}`) === undefined;
  }

  /** Queues the sitemaps that robots.txt names, or else the one in the usual place. */
  addSitemaps(origin: string, answer: RobotsAnswer): void {
    const named = answer.ok ? answer.robots.sitemaps.flatMap((href) => resolveUrl(href, `${origin}/`) ?? []) : [];
    // robots.txt may have been refused this time, which must not make the pages of its sitemaps count as removed.
    const guesses = (): string[] => [`${origin}/sitemap.xml`, ...this.#store.passes.earlierSitemaps(origin)];
    for (const url of named.length > 0 ? named : guesses()) this.#discovery.addSitemap(url);
    if (answer.ok) this.#store.notes.set(`sitemaps ${origin}`, true);
  }
}
