/**
 * Counts the requests that hold one of `--max-connections`.
 *
 * A request whose name is slow to resolve gives its slot up meanwhile, so that dead domains do not hold up live ones. It
 * takes the next free slot before it connects.
 */

const PATIENCE_MS = 100;

export class ConnectionSlots {
  readonly #most: number;
  readonly #onFree: () => void;
  readonly #returning: Array<() => void> = [];
  #used = 0;

  constructor(most: number, onFree: () => void) {
    this.#most = most;
    this.#onFree = onFree;
  }

  get isFull(): boolean {
    return this.#used >= this.#most;
  }

  take(): void {
    this.#used++;
  }

  free(): void {
    const next = this.#returning.shift();
    if (next === undefined) this.#used--;
    else next();
    this.#onFree();
  }

  /** Waits for a look-up. The caller holds a slot before and after. */
  async during<T>(lookup: Promise<T>): Promise<T> {
    let hasGivenUp = false;
    const timer = setTimeout(() => {
      hasGivenUp = true;
      this.free();
    }, PATIENCE_MS);
    const found = await lookup.finally(() => clearTimeout(timer));
    if (!hasGivenUp) return found;
    if (this.isFull) await new Promise<void>((resolve) => this.#returning.push(resolve));
    else this.take();
    return found;
  }
}
