import { EMPTY_BIN, SKETCH_BINS, similarity } from "../../extract/sketch.ts";

const NEAR = 0.85;
/** Two texts at that similarity agree in all of some band's bins 99 times in 100. */
const BINS_A_BAND = 8;
/** A page is compared with at most this many others in a band, so the work is linear however alike a site's pages are. */
const MOST_COMPARED = 8;

export interface NearCopy {
  /** Indexes into the sketches. */
  copy: number;
  original: number;
  similarity: number;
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
      else if (candidates.length < MOST_COMPARED) buckets.set(key, [...candidates, index]);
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
