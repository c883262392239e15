import { ABSENT, ByteKeys } from "../../util/byte-keys.ts";
import { type Bytes, ByteWriter } from "../../util/byte-writer.ts";
import { doubled } from "../../util/collections.ts";

/** The facts about a known URL that are needed to handle another link to it. */
export interface SeenUrl {
  id: number;
  /** The number of clicks from a seed, or `UNREACHED` if no followed link leads to the URL. */
  depth: number;
  hasStaleStreak: boolean;
}

export const UNREACHED = 2 ** 29;

/** The cache has two generations. Each is full at either of these limits, which keep it under 64 MB. */
const GENERATION = { keys: 2 ** 19 - 1, bytes: 32 * 1024 * 1024 - 65_536 };
const FORGOTTEN = 0;

class Generation {
  readonly keys = new ByteKeys();
  /** Holds two numbers per key: the id, and `2 * depth + hasStaleStreak`. */
  values = new Int32Array(1024);

  set(key: ByteWriter, id: number, packed: number): void {
    const slot = 2 * this.keys.add(key, 0, key.length);
    if (slot === this.values.length) this.values = doubled(this.values);
    this.values[slot] = id;
    this.values[slot + 1] = packed;
  }
}

/** Caches recently seen URLs by key. When the young generation is full, the old one is dropped. */
export class SeenCache {
  #young = new Generation();
  #old = new Generation();
  readonly #scratch = new ByteWriter(4096);

  /** Looks a key up by its bytes, so that a page's links need not be decoded to strings. */
  getAt(bytes: Bytes, start: number, end: number): SeenUrl | undefined {
    let generation = this.#young;
    let index = generation.keys.find(bytes, start, end);
    if (index === ABSENT && this.#old.keys.size > 0) {
      generation = this.#old;
      index = generation.keys.find(bytes, start, end);
    }
    const id = index === ABSENT ? FORGOTTEN : (generation.values[2 * index] as number);
    if (id === FORGOTTEN) return undefined;
    const packed = generation.values[2 * index + 1] as number;
    return { id, depth: packed >> 1, hasStaleStreak: (packed & 1) === 1 };
  }

  get(key: string): SeenUrl | undefined {
    const bytes = this.#encode(key);
    return this.getAt(bytes, 0, bytes.length);
  }

  set(key: string, { id, depth, hasStaleStreak }: SeenUrl): void {
    if (this.#young.keys.size >= GENERATION.keys || this.#young.keys.content.length >= GENERATION.bytes) {
      [this.#young, this.#old] = [this.#old, this.#young];
      this.#young.keys.clear();
    }
    this.#young.set(this.#encode(key), id, 2 * depth + Number(hasStaleStreak));
  }

  /** Removes a key by storing a "deleted" marker, which also hides any entry for the key in the old generation. */
  forget(key: string): void {
    this.set(key, { id: FORGOTTEN, depth: 0, hasStaleStreak: false });
  }

  #encode(key: string): ByteWriter {
    this.#scratch.clear();
    this.#scratch.appendText(key);
    return this.#scratch;
  }
}

const MAX_SLOTS = 2 ** 18;

/** A direct-mapped cache of depths by URL id. It starts small, since many stores hold only a few URLs. */
export class DepthCache {
  /** Each slot holds an id followed by its depth. */
  #pairs = new Int32Array(1024);

  get(id: number): number | undefined {
    const slot = (2 * id) % this.#pairs.length;
    if (this.#pairs[slot] !== id) return undefined;
    return this.#pairs[slot + 1];
  }

  set(id: number, depth: number): void {
    // Growing the array moves no entry, since ids only start to wrap around once the array has its maximum size.
    while (2 * id >= this.#pairs.length && this.#pairs.length < 2 * MAX_SLOTS) this.#pairs = doubled(this.#pairs);
    const slot = (2 * id) % this.#pairs.length;
    this.#pairs[slot] = id;
    this.#pairs[slot + 1] = depth;
  }
}
