import { doubled } from "../../util/collections.ts";

const MOST_SLOTS = 2 ** 18;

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
    while (2 * id >= this.#pairs.length && this.#pairs.length < 2 * MOST_SLOTS) this.#pairs = doubled(this.#pairs);
    const slot = (2 * id) % this.#pairs.length;
    this.#pairs[slot] = id;
    this.#pairs[slot + 1] = depth;
  }
}
