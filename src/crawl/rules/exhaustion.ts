/**
 * Decides when to skip the remaining postponed URLs of a pattern such as "/issues?*", so that a crawl ends.
 *
 * A fetched URL is "fruitless" if it has no new text and all its new links are postponed too. A pattern is skipped only
 * after a long run of fruitless URLs, since losing a real page is worse than sending useless requests. Only URLs with a
 * query are skipped, and a few URLs of each pattern are still fetched as samples.
 */
import type { PageText } from "../../parse/page-text.ts";
import { parameterPatternsOf, pathPatternOf } from "../../url/url-patterns.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { idOf } from "./page-verdicts.ts";

/**
 * These are the numbers of pages in a row without new content after which similar URLs are skipped. The host must reach
 * `onHost`. Each query parameter of the URL must reach `neverUseful`, or `onceUseful` if it has ever led to new content.
 */
const FRUITLESS = { onHost: 30, neverUseful: 8, onceUseful: 24 };
/** Of the URLs that are due to be skipped, the 8th, 16th, 32nd and so on are fetched anyway, as spot checks. */
const FIRST_SAMPLE = 8;
/** A page needs this many new text blocks or words to count as new. A heading such as "March 2031" is too little. */
const MIN_NEW = { blocks: 4, words: 12 };

interface Streak {
  fruitless: number;
  wasUseful: boolean;
}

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

  /** Records whether a fetched URL had new text or links. Returns true if skipped URLs should be checked again. */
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

  /** Returns the URL's pattern, such as "/issues?*", if the URL should be skipped. Returns null otherwise. */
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
