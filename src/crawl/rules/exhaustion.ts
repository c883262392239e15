/**
 * Decides when to skip the remaining deferred URLs of a pattern, so that the crawl of an application ends.
 *
 * Losing a real page is worse than a hundred useless requests, so skipping needs more evidence than deferring. A URL is
 * fruitless only if it has no new text and leads to no new URL that is not deferred. Only URLs with a query are
 * skipped, and every pattern is still sampled.
 */
import type { PageText } from "../../parse/page-text.ts";
import { parameterPatternsOf, pathPatternOf } from "../../url/url-patterns.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { idOf } from "./page-verdicts.ts";

/** Skipping a URL takes this many fruitless URLs in a row, both on its host and for each of its query parameters. */
const FRUITLESS = { onHost: 30, neverUseful: 8, onceUseful: 24 };
/** Of the URLs that a pattern would skip, the 8th, 16th, 32nd and so on are still fetched as samples. */
const FIRST_SAMPLE = 8;
/** A heading such as "March 2031" or "Sorted by date" is not enough to make a page. */
const MIN_NEW = { blocks: 4, words: 12 };

interface Streak {
  fruitless: number;
  wasUseful: boolean;
}

/** The maps are keyed by hashes. An eviction makes the crawl fetch more, never less. */
export class Exhaustion {
  readonly #streaks = new BoundedMap<number, Streak>(30_000);
  readonly #givenUp = new BoundedMap<number, number>(30_000);
  readonly #seenBlocks = new BoundedMap<number, true>(200_000);

  /** Records a page's text blocks, and returns whether enough of them are new. */
  recordText({ blocks }: PageText): boolean {
    const fresh = blocks.filter(({ hash, isMain }) => isMain && !this.#seenBlocks.get(hash));
    for (const { hash } of blocks) this.#seenBlocks.set(hash, true);
    return fresh.length >= MIN_NEW.blocks || fresh.reduce((sum, { words }) => sum + words.length, 0) >= MIN_NEW.words;
  }

  /** Learns from a fetched deferred URL. Returns true if skipped URLs may now be worth fetching. */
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

  /** Returns the exhausted pattern that makes a deferred URL not worth fetching, or null to fetch the URL. */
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
