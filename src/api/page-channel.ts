/** Passes values from many producers to one consumer. Each value is created only when the consumer takes it. */
export class PageChannel<T> {
  readonly #offers: Array<() => T | null> = [];
  #notify: (() => void) | null = null;
  #isClosed = false;

  /** Queues `make`, which creates a value or returns null. Resolves when the consumer calls `make`, if it ever does. */
  readonly offer = (make: () => T | null): Promise<void> => {
    return new Promise((resolve, reject) => {
      this.#offers.push(() => {
        try {
          return make();
        } catch (error) {
          reject(error);
          return null;
        } finally {
          resolve();
        }
      });
      this.#notify?.();
    });
  };

  readonly close = (): void => {
    this.#isClosed = true;
    this.#notify?.();
  };

  /** Waits for the next value. Returns null once the channel is closed. */
  async take(): Promise<T | null> {
    while (!this.#isClosed) {
      const offer = this.#offers.shift();
      const value = offer?.() ?? null;
      if (value !== null) return value;
      if (offer === undefined) await new Promise<void>((resolve) => (this.#notify = resolve));
    }
    return null;
  }
}
