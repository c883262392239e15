import type { PageText, TextBlock } from "../../parse/page-text.ts";

/** A block of up to this many words is compared in pairs of words, and a longer one in threes. */
const SHORT_BLOCK = 8;

export interface Difference {
  /** Distinct words, so that a label such as "Read more" counts once; and those of them that stand nowhere else. */
  total: number;
  unique: number;
  /** The most words in a row that stand nowhere else. */
  longestPassage: number;
  /** A price or a contact stands nowhere else. */
  hasFacts: boolean;
}

/** Measures how much of some text also stands on other pages. */
export class Coverage {
  readonly #blocks: readonly TextBlock[];
  /** The text's phrases, and whether another page has had each. */
  readonly #phrases = new Map<number, boolean>();

  constructor(blocks: readonly TextBlock[]) {
    this.#blocks = blocks;
    for (const { words } of blocks) {
      const length = phraseLength(words);
      for (let at = 0; at + length <= words.length; at++) this.#phrases.set(phraseAt(words, at, length), false);
    }
  }

  compareWith({ blocks }: PageText): this {
    for (const { words } of blocks) {
      for (let at = 0; at < words.length; at++) {
        for (let length = 1; length <= 3 && at + length <= words.length; length++) {
          const phrase = phraseAt(words, at, length);
          if (this.#phrases.has(phrase)) this.#phrases.set(phrase, true);
        }
      }
    }
    return this;
  }

  count(): Difference {
    const [all, unique] = [new Set<number>(), new Set<number>()];
    let longestPassage = 0;
    let hasFacts = false;
    for (const block of this.#blocks) {
      const { words } = block;
      const length = phraseLength(words);
      let coveredUntil = 0;
      for (const [at, word] of words.entries()) {
        if (at + length <= words.length && this.#phrases.get(phraseAt(words, at, length))) coveredUntil = at + length;
        all.add(word);
        if (at < coveredUntil) continue;
        unique.add(word);
        longestPassage = Math.max(longestPassage, at + 1 - coveredUntil);
        hasFacts ||= block.hasFacts;
      }
    }
    return { total: all.size, unique: unique.size, longestPassage, hasFacts };
  }
}

function phraseLength(words: readonly number[]): number {
  return Math.min(words.length, words.length <= SHORT_BLOCK ? 2 : 3);
}

function phraseAt(words: readonly number[], start: number, length: number): number {
  let hash = length;
  for (let at = start; at < start + length; at++) hash = Math.imul(hash ^ (words[at] as number), 0x9e3779b1) >> 1;
  return hash;
}

export function wordCount(blocks: readonly TextBlock[]): number {
  return blocks.reduce((sum, { words }) => sum + words.length, 0);
}
