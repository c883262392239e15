// Measures how much of a page's text also stands on other pages. It compares runs of words, since views cut and wrap text differently.
import { isNumber, type Line, type OwnText } from "./own-text.ts";

/** A line of up to this many words is compared in pairs of words, and a longer line in threes. */
const MAX_SHORT_WORDS = 8;
/** Where a run of words has been found. A later place is a better one. */
const FOUND = { nowhere: 0, outsideContent: 1, inContent: 2 };

/** What stands on none of the other pages. */
export interface Remainder {
  /** These count distinct words, so that a label such as "Read more" counts once. An entry's date does not count. */
  total: number;
  unique: number;
  /** The most words in a row, in prose and not counting numbers. */
  longestPassage: number;
  /** Whether it has a price or a contact, and whether it has a word of the headline. */
  hasFacts: boolean;
  hasHeadline: boolean;
}

export class Coverage {
  readonly #lines: readonly Line[];
  readonly #runs = new Map<number, number>();

  constructor(lines: readonly Line[]) {
    this.#lines = lines;
    for (const { words } of lines) {
      const length = runLength(words);
      for (let at = 0; at + length <= words.length; at++) this.#runs.set(runAt(words, at, length), FOUND.nowhere);
    }
  }

  /** Gives the number of runs that this page covers better than those before it. */
  compareWith({ lines, otherLines }: OwnText): number {
    let count = 0;
    for (const { words, isContent } of [...lines, ...otherLines]) {
      const place = isContent ? FOUND.inContent : FOUND.outsideContent;
      for (let at = 0; at < words.length; at++) {
        for (let length = 1; length <= 3 && at + length <= words.length; length++) {
          const run = runAt(words, at, length);
          if ((this.#runs.get(run) ?? place) >= place) continue;
          this.#runs.set(run, place);
          count++;
        }
      }
    }
    return count;
  }

  remainder(): Remainder {
    const [all, unique] = [new Set<number>(), new Set<number>()];
    const found = { longestPassage: 0, hasFacts: false, hasHeadline: false };
    for (const { words, isContent, isProse, isDated, isHeadline, hasFacts } of this.#lines) {
      const length = runLength(words);
      // A passage of the Markdown must be in the other page's Markdown too.
      const needed = isContent && words.length > MAX_SHORT_WORDS ? FOUND.inContent : FOUND.outsideContent;
      let [coveredUntil, inARow] = [0, 0];
      for (const [at, word] of words.entries()) {
        if (at + length <= words.length && (this.#runs.get(runAt(words, at, length)) as number) >= needed)
          [coveredUntil, inARow] = [at + length, 0];
        if (isDated && isNumber(word)) continue;
        all.add(word);
        if (at < coveredUntil) continue;
        unique.add(word);
        if (isProse && !isNumber(word)) found.longestPassage = Math.max(found.longestPassage, ++inARow);
        found.hasFacts ||= hasFacts;
        found.hasHeadline ||= isHeadline;
      }
    }
    return { total: all.size, unique: unique.size, ...found };
  }
}

export function remainderOf(text: OwnText, other: OwnText): Remainder {
  const coverage = new Coverage(text.lines);
  coverage.compareWith(other);
  return coverage.remainder();
}

function runLength(words: readonly number[]): number {
  return Math.min(words.length, words.length <= MAX_SHORT_WORDS ? 2 : 3);
}

/** Hashes `length` words in a row. */
export function runAt(words: readonly number[], start: number, length: number): number {
  let hash = length;
  for (let at = start; at < start + length; at++) hash = Math.imul(hash ^ (words[at] as number), 0x9e3779b1) >> 1;
  return hash;
}
