/** MinHash with one permutation: each four-word phrase falls into one bin, and a bin keeps its least hash. */

export const SKETCH_BINS = 128;
export const EMPTY_BIN = 2 ** 31 - 1;
const FEWEST_WORDS = 40;
/** Scripts without spaces are cut into pieces of four characters. */
const LONGEST_WORD = 12;

const IN_WORD = new Uint8Array(256).map((_, byte) => Number(byte >= 0x80 || /\w/.test(String.fromCharCode(byte))));

export class Sketcher {
  readonly #bins = new Int32Array(SKETCH_BINS).fill(EMPTY_BIN);
  readonly #lastWords = new Int32Array(3);
  #wordCount = 0;

  /** Takes a stretch of UTF-8 text. */
  read(bytes: Uint8Array, start: number, end: number): void {
    let word = 0;
    let length = 0;
    for (let index = start; index <= end; index++) {
      const byte = index < end ? (bytes[index] as number) : 0;
      if (IN_WORD[byte]) {
        word = Math.imul(word ^ (byte | 0x20), 0x01000193);
        if (++length < LONGEST_WORD) continue;
      }
      if (length > 0) this.#addWord(word);
      word = length = 0;
    }
  }

  finish(): Int32Array | null {
    return this.#wordCount < FEWEST_WORDS ? null : this.#bins;
  }

  #addWord(word: number): void {
    const last = this.#lastWords;
    let hash = word;
    for (let index = 0; index < last.length; index++) {
      hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) ^ (last[index] as number);
      last[index] = index + 1 < last.length ? (last[index + 1] as number) : word;
    }
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    const bin = hash >>> 25;
    this.#bins[bin] = Math.min(this.#bins[bin] as number, hash & 0x1ffffff);
    this.#wordCount++;
  }
}

/** An estimate of the share of phrases that two texts have in common. */
export function similarity(a: Int32Array, b: Int32Array): number {
  let [same, used] = [0, 0];
  for (let bin = 0; bin < SKETCH_BINS; bin++) {
    if (a[bin] === EMPTY_BIN && b[bin] === EMPTY_BIN) continue;
    used++;
    if (a[bin] === b[bin]) same++;
  }
  return same / used;
}
