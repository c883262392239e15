// Measures how much of a page's text is on other pages. It compares word n-grams ("runs"), since line breaks vary.
import { isNumber, type Line, type OwnText } from "./own-text.ts";

/** Lines of up to this many words are compared two words at a time, and longer lines three words at a time. */
const MAX_SHORT_WORDS = 8;
/** Where a word sequence was found on another page. A higher value is a better match. */
const FOUND = { nowhere: 0, outsideContent: 1, inContent: 2 };

/** Describes the part of a page's text that was not found on any of the pages it was compared with. */
export interface Remainder {
  /** The number of distinct words on the page. `unique` counts only the words in text that no other page has. */
  total: number;
  unique: number;
  /** The length in words of the longest stretch of prose that was found on no other page. Numbers do not count. */
  longestPassage: number;
  /** True if the text that no other page has includes a price, an email address or a phone number. */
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

  /** Marks the word sequences that also occur in another page. Returns how many matches that page added or improved. */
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
      // A long line of main content must be found in the other page's main content, and not in a sidebar or footer.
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

export function runAt(words: readonly number[], start: number, length: number): number {
  let hash = length;
  for (let at = start; at < start + length; at++) hash = Math.imul(hash ^ (words[at] as number), 0x9e3779b1) >> 1;
  return hash;
}
