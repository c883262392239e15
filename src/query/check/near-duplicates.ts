// Finds pages that are much alike, by MinHash with one permutation: each four-word phrase of a page falls into one bin
// of its sketch, and a bin keeps its least hash.
import { runAt } from "../content/coverage.ts";
import type { Line } from "../content/own-text.ts";

const SKETCH_BINS = 128;
const EMPTY_BIN = 2 ** 31 - 1;
const PHRASE_LENGTH = 4;
const MIN_WORDS = 40;
const NEAR = 0.85;
/** Two texts at that similarity agree in all of some band's bins 99 times in 100. */
const BINS_A_BAND = 8;
/** A page is compared with at most this many others in a band, so the work is linear however alike a site's pages are. */
const MAX_COMPARED = 8;

export interface NearCopy {
  /** Indexes into the sketches. */
  copy: number;
  original: number;
  similarity: number;
}

/** Gives null for a text that is too short to compare. */
export function sketchOf(lines: readonly Line[]): Int32Array | null {
  const words = lines.flatMap((line) => line.words);
  if (words.length < MIN_WORDS) return null;
  const bins = new Int32Array(SKETCH_BINS).fill(EMPTY_BIN);
  for (let at = 0; at + PHRASE_LENGTH <= words.length; at++) {
    const run = runAt(words, at, PHRASE_LENGTH);
    const hash = Math.imul(run ^ (run >>> 13), 0xc2b2ae35);
    bins[hash >>> 25] = Math.min(bins[hash >>> 25] as number, hash & 0x1ffffff);
  }
  return bins;
}

/** Estimates the share of phrases that two texts have in common. */
function similarity(a: Int32Array, b: Int32Array): number {
  let [same, used] = [0, 0];
  for (let bin = 0; bin < SKETCH_BINS; bin++) {
    if (a[bin] === EMPTY_BIN && b[bin] === EMPTY_BIN) continue;
    used++;
    if (a[bin] === b[bin]) same++;
  }
  return same / used;
}

/** Pairs each page with an earlier one that is much like it. Only pages that agree in a whole band are compared. */
export function nearDuplicates(sketches: readonly Int32Array[]): NearCopy[] {
  const copies = new Map<number, NearCopy>();
  for (let start = 0; start < SKETCH_BINS; start += BINS_A_BAND) {
    const buckets = new Map<number, number[]>();
    for (const [index, sketch] of sketches.entries()) {
      const key = bandKey(sketch, start);
      if (key === null || copies.has(index)) continue;
      const candidates = buckets.get(key) ?? [];
      const original = candidates.find((candidate) => similarity(sketch, sketches[candidate] as Int32Array) >= NEAR);
      if (original !== undefined)
        copies.set(index, { copy: index, original, similarity: similarity(sketch, sketches[original] as Int32Array) });
      else if (candidates.length < MAX_COMPARED) buckets.set(key, [...candidates, index]);
    }
  }
  return [...copies.values()].sort((a, b) => a.copy - b.copy);
}

function bandKey(sketch: Int32Array, start: number): number | null {
  let key = 0;
  let isEmpty = true;
  for (let bin = start; bin < start + BINS_A_BAND; bin++) {
    key = Math.imul(key ^ (sketch[bin] as number), 0x9e3779b1) >> 1;
    isEmpty &&= sketch[bin] === EMPTY_BIN;
  }
  return isEmpty ? null : key;
}
