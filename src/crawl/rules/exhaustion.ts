/**
 * Decides when the deferred URLs of a pattern need not be fetched any more, so that a crawl of an application ends.
 *
 * Losing a real page is worse than a hundred useless requests. So the evidence is stricter than that for deferring: a URL
 * has brought nothing new only if it has no text that was not seen before, and leads to no URL that keeps its place. Only
 * URLs with a query are given up, and every pattern is still sampled.
 */
import type { PageText } from "../../parse/page-text.ts";
import { parameterPatternsOf, pathPatternOf } from "../../url/url-patterns.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { idOf } from "./page-verdicts.ts";

/** How many URLs in a row must have brought nothing: on the host, and with each of a URL's parameters under its path. */
const FRUITLESS = { onHost: 30, neverUseful: 8, onceUseful: 24 };
/** Of a pattern's remaining URLs, the one with this number is fetched, and then those with twice the number before. */
const FIRST_SAMPLE = 8;
/** A heading such as "March 2031" or "Sorted by date" is not enough to make a page. */
const MIN_NEW = { blocks: 4, words: 12 };

interface Streak {
  fruitless: number;
  wasUseful: boolean;
}

/** Its maps are keyed by hashes. What they forget makes the crawl fetch more, never less. */
export class Exhaustion {
  readonly #streaks = new BoundedMap<number, Streak>(30_000);
  readonly #givenUp = new BoundedMap<number, number>(30_000);
  readonly #seenBlocks = new BoundedMap<number, true>(200_000);

  /** Notes a page's blocks, and says whether it has enough that are new. */
  takeIn({ blocks }: PageText): boolean {
    const fresh = blocks.filter(({ hash, isMain }) => isMain && !this.#seenBlocks.get(hash));
    for (const { hash } of blocks) this.#seenBlocks.set(hash, true);
    return fresh.length >= MIN_NEW.blocks || fresh.reduce((sum, { words }) => sum + words.length, 0) >= MIN_NEW.words;
  }

  /** Takes in a deferred URL that has been fetched. It gives true if URLs that were given up may now be worth fetching. */
  learn(key: string, isUseful: boolean): boolean {
    const isRevived = isUseful && this.isExhausted(key);
    for (const id of [idOf(key, ""), ...parameterIdsOf(key)]) {
      const { fruitless = 0, wasUseful = false } = this.#streaks.get(id) ?? {};
      this.#streaks.set(id, { fruitless: isUseful ? 0 : fruitless + 1, wasUseful: wasUseful || isUseful });
    }
    return isRevived;
  }

  isExhausted(key: string): boolean {
    const streaks = parameterIdsOf(key).map((id) => this.#streaks.get(id));
    const isLong = (streak: Streak | undefined): boolean =>
      streak !== undefined && streak.fruitless >= (streak.wasUseful ? FRUITLESS.onceUseful : FRUITLESS.neverUseful);
    return streaks.length > 0 && streaks.every(isLong);
  }

  /** The pattern for whose sake a deferred URL is given up; null if it is to be fetched. */
  giveUp(key: string): string | null {
    if ((this.#streaks.get(idOf(key, ""))?.fruitless ?? 0) < FRUITLESS.onHost || !this.isExhausted(key)) return null;
    const pattern = `${pathPatternOf(key)}?*`;
    const count = (this.#givenUp.get(idOf(key, pattern)) ?? 0) + 1;
    this.#givenUp.set(idOf(key, pattern), count);
    return Number.isInteger(Math.log2(count)) && count >= FIRST_SAMPLE ? null : pattern;
  }
}

function parameterIdsOf(key: string): number[] {
  return parameterPatternsOf(key).map((parameter) => idOf(key, `${pathPatternOf(key)}?${parameter}`));
}
