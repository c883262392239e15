import type { CrawlReader } from "../../store/reader.ts";
import type { Reason, UrlState } from "../../store/rows/record.ts";
import { BoundedMap } from "../../util/bounded-map.ts";

export interface UrlFacts {
  url: string;
  state: UrlState;
  reason: Reason | null;
  status: number | null;
  isPage: 0 | 1;
}

/** Reads the few facts of a URL that a walk of the graph needs again and again. */
export function factsReader(reader: CrawlReader): (id: number) => UrlFacts {
  const cache = new BoundedMap<number, UrlFacts>(100_000);
  const sql =
    "SELECT url, state, reason, status, hash NOTNULL AND ending ISNULL AS isPage FROM urls LEFT JOIN results ON url_id = id WHERE id = ?";
  return (id) => {
    let facts = cache.get(id);
    if (facts === undefined) {
      facts = reader.get<UrlFacts>(sql, id) as UrlFacts;
      cache.set(id, facts);
    }
    return facts;
  };
}

export function isFetched({ state }: UrlFacts): boolean {
  return state === "done" || state === "failed";
}
