import { ABSENT, ByteKeys } from "../util/byte-keys.ts";
import { type Bytes, ByteWriter } from "../util/byte-writer.ts";
import { doubled } from "../util/collections.ts";

/** What each further link to a URL needs to know of it. */
export interface Sighting {
  id: number;
  /** `UNREACHED` when it has none. */
  depth: number;
  isBarren: boolean;
}

export const UNREACHED = 2 ** 29;

/** A generation is full at either of these, which with its tables is under 64 MB. */
const GENERATION = { keys: 2 ** 19 - 1, bytes: 32 * 1024 * 1024 - 65_536 };
const FORGOTTEN = 0;

class Generation {
  readonly keys = new ByteKeys();
  /** For each key: the id, then twice the depth plus whether it is barren. */
  values = new Int32Array(1024);

  set(key: ByteWriter, id: number, rest: number): void {
    const slot = 2 * this.keys.add(key, 0, key.length);
    if (slot === this.values.length) this.values = doubled(this.values);
    this.values[slot] = id;
    this.values[slot + 1] = rest;
  }
}

/** The URLs seen most lately, by key. When the young generation is full, the old one is dropped. */
export class SeenCache {
  #young = new Generation();
  #old = new Generation();
  readonly #scratch = new ByteWriter(4096);

  /** By the key's bytes, as a page's links bring them. */
  getAt(bytes: Bytes, start: number, end: number): Sighting | undefined {
    let generation = this.#young;
    let number = generation.keys.find(bytes, start, end);
    if (number === ABSENT && this.#old.keys.size > 0) {
      generation = this.#old;
      number = generation.keys.find(bytes, start, end);
    }
    const id = number === ABSENT ? FORGOTTEN : (generation.values[2 * number] as number);
    if (id === FORGOTTEN) return undefined;
    const rest = generation.values[2 * number + 1] as number;
    return { id, depth: rest >> 1, isBarren: (rest & 1) === 1 };
  }

  get(key: string): Sighting | undefined {
    const bytes = this.#encode(key);
    return this.getAt(bytes, 0, bytes.length);
  }

  set(key: string, { id, depth, isBarren }: Sighting): void {
    if (this.#young.keys.size >= GENERATION.keys || this.#young.keys.content.length >= GENERATION.bytes) {
      [this.#young, this.#old] = [this.#old, this.#young];
      this.#young.keys.clear();
    }
    this.#young.set(this.#encode(key), id, 2 * depth + Number(isBarren));
  }

  /** The mark hides an entry in the old generation too, and outlives it. */
  forget(key: string): void {
    this.set(key, { id: FORGOTTEN, depth: 0, isBarren: false });
  }

  #encode(key: string): ByteWriter {
    this.#scratch.clear();
    this.#scratch.appendText(key);
    return this.#scratch;
  }
}
