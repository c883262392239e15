interface Offer<T> {
  make(): T | null;
  resolve(): void;
  reject(error: unknown): void;
}

/** Passes values from many producers to one consumer. Each value is created only when the consumer takes it. */
export class PageChannel<T> {
  readonly #offers: Array<Offer<T>> = [];
  #taken: Offer<T> | undefined;
  #notify: (() => void) | null = null;
  #isClosed = false;

  /**
   * Offers a value to the consumer. `make` creates the value, or returns null to cancel the offer. The promise resolves
   * when the consumer has finished with the value and asks for the next one.
   */
  readonly offer = (make: () => T | null): Promise<void> => {
    return new Promise((resolve, reject) => {
      this.#offers.push({ make, resolve, reject });
      this.#notify?.();
    });
  };

  readonly close = (): void => {
    this.#isClosed = true;
    this.#notify?.();
  };

  /** Waits for the next value. Returns null once the channel is closed. */
  async take(): Promise<T | null> {
    for (;;) {
      this.#taken?.resolve();
      if (this.#isClosed) return null;
      this.#taken = this.#offers.shift();
      if (this.#taken === undefined) await this.release();
      try {
        const value = this.#taken?.make() ?? null;
        if (value !== null) return value;
      } catch (error) {
        this.#taken?.reject(error);
      }
    }
  }

  /** Lets the producer of the last value go on, and waits until there is another offer or the channel is closed. */
  async release(): Promise<void> {
    this.#taken?.resolve();
    if (!this.#isClosed && this.#offers.length === 0) await new Promise<void>((resolve) => (this.#notify = resolve));
  }
}
