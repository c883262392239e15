/**
 * Limits concurrent requests to `--max-connections`. A request releases its slot during a slow DNS lookup, so that dead
 * domains do not delay live ones. It takes the next free slot before it connects.
 */

const SLOW_LOOKUP_MS = 100;

export class ConnectionSlots {
  readonly #max: number;
  readonly #onFree: () => void;
  readonly #waiters: Array<() => void> = [];
  #used = 0;

  constructor(max: number, onFree: () => void) {
    this.#max = max;
    this.#onFree = onFree;
  }

  get isFull(): boolean {
    return this.#used >= this.#max;
  }

  take(): void {
    this.#used++;
  }

  free(): void {
    const next = this.#waiters.shift();
    if (next === undefined) this.#used--;
    else next();
    this.#onFree();
  }

  /** Waits for a DNS lookup, and frees the caller's slot meanwhile if the lookup is slow. The slot is then retaken. */
  async during<T>(lookup: Promise<T>): Promise<T> {
    let hasReleased = false;
    const timer = setTimeout(() => {
      hasReleased = true;
      this.free();
    }, SLOW_LOOKUP_MS);
    const found = await lookup.finally(() => clearTimeout(timer));
    if (!hasReleased) return found;
    if (this.isFull) await new Promise<void>((resolve) => this.#waiters.push(resolve));
    else this.take();
    return found;
  }
}
