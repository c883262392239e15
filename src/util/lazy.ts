import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Computes a value when it is first asked for. */
export function lazy<T>(create: () => T): () => T {
  let slot: { value: T } | undefined;
  return () => {
    slot ??= { value: create() };
    return slot.value;
  };
}

/**
 * A module that loads on first use, for synchronous code that seldom needs it. Most cost 10 to 50 ms.
 * The name must be a string literal, since the build finds the calls and bundles each module.
 */
export function lazyModule<T>(name: string): () => T {
  return lazy(() => require(name) as T);
}
