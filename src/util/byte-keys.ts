import { type Bytes, ByteWriter } from "./byte-writer.ts";

export const ABSENT = -1;

const FIRST_SLOTS = 1024;
/** The hash seed is random, so that a site cannot craft URLs whose hashes collide. */
const SEED = (Math.random() * 2 ** 32) | 0;

/**
 * Assigns ids from 0 to distinct byte strings, in insertion order. It works like a `Map<string, number>` but creates no
 * strings or objects, so it causes no garbage collection and a key takes little more than its length.
 */
export class ByteKeys {
  /** Holds each key, followed by a line feed. */
  readonly content = new ByteWriter();
  size = 0;
  /** This is an open-addressing table. Each slot holds a hash and the key's id plus one, so 0 means empty. */
  #slots = new Int32Array(2 * FIRST_SLOTS);
  #starts = new Int32Array(FIRST_SLOTS);

  find(source: Bytes, start: number, end: number): number {
    return (this.#slots[this.#slotOf(hashOf(source, start, end), source, start, end) + 1] as number) - 1;
  }

  /** Adds the key if it is new, and returns its id. Ids count up from 0. */
  add(source: Bytes, start: number, end: number): number {
    const hash = hashOf(source, start, end);
    const slot = this.#slotOf(hash, source, start, end);
    const found = this.#slots[slot + 1] as number;
    if (found !== 0) return found - 1;
    this.content.append(source, start, end);
    this.content.byte(0x0a);
    this.#slots[slot] = hash;
    this.#slots[slot + 1] = ++this.size;
    this.#starts[this.size] = this.content.length;
    if (4 * this.size >= this.#slots.length) this.#grow();
    return this.size - 1;
  }

  clear(): void {
    this.size = 0;
    this.content.clear();
    if (this.#slots.length === 2 * FIRST_SLOTS) this.#slots.fill(0);
    else [this.#slots, this.#starts] = [new Int32Array(2 * FIRST_SLOTS), new Int32Array(FIRST_SLOTS)];
  }

  /** Returns the slot that holds the key, or the empty slot where it belongs. */
  #slotOf(hash: number, source: Bytes, start: number, end: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    for (let slot = (hash << 1) & mask; ; slot = (slot + 2) & mask) {
      const entry = slots[slot + 1] as number;
      if (entry === 0 || (slots[slot] === hash && this.#equals(entry - 1, source, start, end))) return slot;
    }
  }

  #equals(number: number, source: Bytes, start: number, end: number): boolean {
    const stored = this.content;
    const shift = (this.#starts[number] as number) - start;
    if ((this.#starts[number + 1] as number) - 1 !== end + shift) return false;
    let index = start;
    for (; index + 4 <= end; index += 4) {
      if (source.words.getInt32(index, true) !== stored.words.getInt32(index + shift, true)) return false;
    }
    while (index < end && source.bytes[index] === stored.bytes[index + shift]) index++;
    return index === end;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = ((old[from] as number) << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from] as number;
      slots[slot + 1] = old[from + 1] as number;
    }
    const starts = new Int32Array(slots.length / 4 + 1);
    starts.set(this.#starts.subarray(0, this.size + 1));
    this.#slots = slots;
    this.#starts = starts;
  }
}

/** Hashes four bytes at a time. Each step mixes the high bits into the low bits, which select the slot. */
function hashOf({ bytes, words }: Bytes, start: number, end: number): number {
  let hash = SEED;
  let index = start;
  for (; index + 4 <= end; index += 4) {
    hash = Math.imul(hash ^ words.getInt32(index, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  for (; index < end; index++) hash = Math.imul(hash ^ (bytes[index] as number), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  return hash ^ (hash >>> 13);
}
