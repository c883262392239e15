// Finds near-duplicate pages with one-permutation MinHash. A page's signature ("sketch") is an array of bins.
// Each four-word phrase is hashed into one bin, and each bin keeps its smallest hash.
import { runAt } from "../content/coverage.ts";
import type { Line } from "../content/own-text.ts";

const SKETCH_BINS = 128;
const EMPTY_BIN = 2 ** 31 - 1;
const PHRASE_LENGTH = 4;
const MIN_WORDS = 40;
const MIN_SIMILARITY = 0.85;
/** Two pages are compared only if their MinHash signatures agree on a whole group (band) of this many values. */
const BINS_PER_BAND = 8;
/** A page is compared with at most this many other pages per band, which keeps the running time linear. */
const MAX_COMPARED = 8;

export interface NearCopy {
  copy: number;
  original: number;
  similarity: number;
}

/** Returns the MinHash signature of a text, or null if the text is too short to compare. */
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

/** Finds each page that is nearly the same as an earlier page, using locality-sensitive hashing of the signatures. */
export function nearDuplicates(sketches: readonly Int32Array[]): NearCopy[] {
  const copies = new Map<number, NearCopy>();
  for (let start = 0; start < SKETCH_BINS; start += BINS_PER_BAND) {
    const buckets = new Map<number, number[]>();
    for (const [index, sketch] of sketches.entries()) {
      const key = bandKey(sketch, start);
      if (key === null || copies.has(index)) continue;
      const candidates = buckets.get(key) ?? [];
      const original = candidates.find(
        (candidate) => similarity(sketch, sketches[candidate] as Int32Array) >= MIN_SIMILARITY,
      );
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
  for (let bin = start; bin < start + BINS_PER_BAND; bin++) {
    key = Math.imul(key ^ (sketch[bin] as number), 0x9e3779b1) >> 1;
    isEmpty &&= sketch[bin] === EMPTY_BIN;
  }
  return isEmpty ? null : key;
}
