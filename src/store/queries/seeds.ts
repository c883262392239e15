// Looks seeds up in the store, so that a crawl of a million seeds needs no more memory than a crawl of ten.

import { seedsInMemory, type TypedSeeds } from "../../fetch/identity/typed-seeds.ts";
import type { ScopeSeed, SeedSource } from "../../url/scope.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { type CrawlReader, IS_TYPED_SEED } from "../reader.ts";

/** This SQL matches the seeds and their redirect targets, except those that the current refresh has not reached. */
const IS_SEED = "role = 'seed' AND coalesce(standing, 'due') = 'due'";

export function typedSeedsIn(reader: CrawlReader): TypedSeeds {
  // A crawl stored by version 1.0.0 lacks the `urls_seed_hosts` index, so its seeds are loaded into memory.
  if (reader.isFirstFormat()) return seedsInMemory(reader.seedUrls());
  const sql = `
    SELECT min(substr(key, 1, 5)) AS start FROM urls INDEXED BY urls_seed_hosts WHERE ${IS_TYPED_SEED} AND host = ?`;
  const starts = new BoundedMap<string, string>(4000);
  return {
    schemeAt(host) {
      const start = starts.get(host) ?? reader.get<{ start: string | null }>(sql, host)?.start ?? "";
      starts.set(host, start);
      return start === "" ? null : start === "http:" ? "http" : "https";
    },
    *urls() {
      for (const { url } of reader.stream<{ id: number; url: string }>(
        `SELECT id, url FROM urls WHERE ${IS_TYPED_SEED}`,
      ))
        yield url;
    },
  };
}

export function seedSourceOf(reader: CrawlReader): SeedSource {
  const select = "SELECT id, url, hops, covers FROM urls";
  return {
    on: (host) =>
      reader.stream<ScopeSeed & { id: number }>(
        `${select} INDEXED BY urls_seed_hosts WHERE ${IS_SEED} AND host = ?`,
        500,
        host,
      ),
    all: () => reader.stream<ScopeSeed & { id: number }>(`${select} WHERE ${IS_SEED}`),
  };
}
