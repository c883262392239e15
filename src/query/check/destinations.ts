import type { LinkStatuses } from "../../store/link-statuses.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { UrlRecord } from "../../store/record.ts";
import { BoundedMap } from "../../util/bounded-map.ts";

/** Where a link ends up. */
export interface Destination {
  /** "unknown": it was never requested. "unchecked": it was, and the response says nothing about the page. */
  health: "fine" | "broken" | "loop" | "unchecked" | "unknown";
  /** The URLs on the way, the linked one first and the last one last. */
  route: string[];
  cause: string;
  /** The page that a fragment on the link would be sought in. */
  pageId: number | null;
}

/** Follows the crawl's redirects, and then `statuses` for what the crawl did not fetch. */
export function destinationReader(reader: CrawlReader, statuses: LinkStatuses | null): (id: number) => Destination {
  const redirects = reader.redirects();
  const cache = new BoundedMap<number, Destination>(200_000);

  function follow(firstId: number): Destination {
    const route: string[] = [];
    let keepsFragment = true;
    for (let id = firstId; ; id = redirects.get(id) as number) {
      const record = reader.record(id) as UrlRecord;
      const isRepeat = route.includes(record.url);
      route.push(record.url);
      if (record.reason === "redirect-loop" || isRepeat)
        return { health: "loop", route, cause: record.rule ?? "", pageId: null };
      if (record.state === "skipped") return checked(record.url, route);
      if (!redirects.has(id)) {
        const pageId = keepsFragment && record.contentHash !== null ? id : null;
        return { health: healthOf(record), route, cause: record.rule ?? "", pageId };
      }
      // A redirect by markup drops the fragment, and one with a fragment of its own replaces it.
      keepsFragment &&= record.contentHash === null && reader.linkDetails(id).details[0]?.[3] == null;
    }
  }

  function checked(url: string, route: string[]): Destination {
    const status = statuses?.get(url);
    return { health: status?.health ?? "unknown", route, cause: status?.cause ?? "", pageId: null };
  }

  return (id) => {
    let destination = cache.get(id);
    if (destination === undefined) {
      destination = follow(id);
      cache.set(id, destination);
    }
    return destination;
  };
}

function healthOf({ state, reason, status }: UrlRecord): Destination["health"] {
  if (state !== "failed") return state === "done" ? "fine" : "unknown";
  return reason === "too-large" || reason === "crashed" || status === 401 || status === 429 ? "unchecked" : "broken";
}
