import { hostOf } from "../../url/resolve.ts";

/** The seed URLs that the user gave. There may be millions, so they are looked up instead of kept in memory. */
export interface TypedSeeds {
  /** Returns the scheme of the host's seeds, or null if it has none. If they use both schemes, it returns "http". */
  schemeAt(host: string): "http" | "https" | null;
  urls(): Iterable<string>;
}

export function seedsInMemory(urls: readonly string[]): TypedSeeds {
  const schemes = new Map<string, "http" | "https">();
  for (const url of urls)
    if (schemes.get(hostOf(url)) !== "http") schemes.set(hostOf(url), url.startsWith("http:") ? "http" : "https");
  return { schemeAt: (host) => schemes.get(host) ?? null, urls: () => urls };
}

export function joinSeeds(first: TypedSeeds, second: TypedSeeds): TypedSeeds {
  return {
    schemeAt(host) {
      const scheme = first.schemeAt(host);
      return scheme === "http" ? scheme : (second.schemeAt(host) ?? scheme);
    },
    *urls() {
      yield* first.urls();
      yield* second.urls();
    },
  };
}

export const NO_SEEDS = seedsInMemory([]);
