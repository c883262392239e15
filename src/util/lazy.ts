import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

export function lazy<T>(create: () => T): () => T {
  let slot: { value: T } | undefined;
  return () => {
    slot ??= { value: create() };
    return slot.value;
  };
}

/**
 * Loads a module synchronously on first use, since loading most modules takes 10 to 50 ms. The name must be a string
 * literal, since the build finds these calls and bundles each module.
 */
export function lazyModule<T>(name: string): () => T {
  return lazy(() => require(name) as T);
}
