import { intern } from "./text.ts";

/**
 * A cache that keeps at least the last `capacity` entries that were set, and at most twice as many. When the newer of
 * its two maps is full, the older map is dropped. This is cheaper than an LRU list.
 */
export class BoundedMap<K, V> {
  readonly #capacity: number;
  #young = new Map<K, V>();
  #old = new Map<K, V>();

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(key: K): V | undefined {
    return this.#young.get(key) ?? this.#old.get(key);
  }

  delete(key: K): void {
    this.#young.delete(key);
    this.#old.delete(key);
  }

  set(key: K, value: V): void {
    if (this.#young.size >= this.#capacity) {
      this.#old = this.#young;
      this.#young = new Map();
    }
    this.#young.set(key, value);
  }
}

const MAX_KEY_LENGTH = 500;

/** Caches the results of `compute` for recent inputs. `compute` must not return undefined. */
export function memoized<T>(compute: (text: string) => T, capacity = 2000): (text: string) => T {
  const known = new BoundedMap<string, T>(capacity);
  return (text) => {
    let value = known.get(text);
    if (value !== undefined) return value;
    if (text.length > MAX_KEY_LENGTH) return compute(text);
    const key = intern(text);
    value = compute(key);
    known.set(key, value);
    return value;
  };
}
