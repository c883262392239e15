import { ABSENT, ByteKeys } from "../../util/byte-keys.ts";
import { type Bytes, ByteWriter } from "../../util/byte-writer.ts";
import { doubled } from "../../util/collections.ts";

/** What has to be known of a URL to handle a further link to it. */
export interface SeenUrl {
  id: number;
  /** `UNREACHED` when it has none. */
  depth: number;
  hasStaleStreak: boolean;
}

export const UNREACHED = 2 ** 29;

/** A generation is full at either of these, which with its tables is under 64 MB. */
const GENERATION = { keys: 2 ** 19 - 1, bytes: 32 * 1024 * 1024 - 65_536 };
const FORGOTTEN = 0;

class Generation {
  readonly keys = new ByteKeys();
  /** For each key: the id, then twice the depth plus whether it has a stale streak. */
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
  getAt(bytes: Bytes, start: number, end: number): SeenUrl | undefined {
    let generation = this.#young;
    let number = generation.keys.find(bytes, start, end);
    if (number === ABSENT && this.#old.keys.size > 0) {
      generation = this.#old;
      number = generation.keys.find(bytes, start, end);
    }
    const id = number === ABSENT ? FORGOTTEN : (generation.values[2 * number] as number);
    if (id === FORGOTTEN) return undefined;
    const rest = generation.values[2 * number + 1] as number;
    return { id, depth: rest >> 1, hasStaleStreak: (rest & 1) === 1 };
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

  /** It stores a marker, which also hides an entry in the old generation and is dropped after that entry. */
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

/** Depths by URL id, each in the slot that its id names. It starts small, since many stores hold a few URLs only. */
export class DepthCache {
  /** Pairs of id and depth. */
  #pairs = new Int32Array(1024);

  get(id: number): number | undefined {
    const slot = (2 * id) % this.#pairs.length;
    if (this.#pairs[slot] !== id) return undefined;
    return this.#pairs[slot + 1];
  }

  set(id: number, depth: number): void {
    // While it still grows no id has wrapped round, so each keeps its slot.
    while (2 * id >= this.#pairs.length && this.#pairs.length < 2 * MAX_SLOTS) this.#pairs = doubled(this.#pairs);
    const slot = (2 * id) % this.#pairs.length;
    this.#pairs[slot] = id;
    this.#pairs[slot + 1] = depth;
  }
}
