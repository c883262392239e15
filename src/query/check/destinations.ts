import { idOfKey } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { Reason, UrlRecord } from "../../store/rows/record.ts";
import type { LinkStatus, LinkStatuses } from "../../store/side/link-statuses.ts";
import { BoundedMap } from "../../util/bounded-map.ts";

/** The final target of a link, after any redirects. */
export interface Destination {
  /** Whether the link works. "unknown" means not requested, and "unchecked" means an inconclusive response (429). */
  health: "fine" | "broken" | "loop" | "unchecked" | "unknown";
  /** The redirect chain, from the linked URL to the final one. */
  route: string[];
  cause: string;
  /** The id of the final URL, or null if the crawl never saw it. */
  id: number | null;
  skipReason: Reason | null;
  /** True if the link's fragment survives the redirects, and so applies to the final page. */
  keepsFragment: boolean;
  /** The result of requesting a URL that the crawl did not fetch. */
  status?: LinkStatus | undefined;
}

const ACCEPTED = { health: "fine", cause: "" } as const;

/** Finds where each link ends up after redirects, and whether that final URL works. */
export class Destinations {
  readonly #reader: CrawlReader;
  readonly #statuses: LinkStatuses | null;
  /** These HTTP statuses count as working. */
  readonly #accepted: ReadonlySet<unknown>;
  readonly #redirects: Map<number, number>;
  readonly #cache = new BoundedMap<number, Destination>(200_000);

  constructor(reader: CrawlReader, statuses: LinkStatuses | null, accepted: ReadonlySet<unknown> = new Set()) {
    this.#accepted = accepted;
    this.#reader = reader;
    this.#statuses = statuses;
    this.#redirects = reader.redirects();
  }

  ofId(id: number): Destination {
    let destination = this.#cache.get(id);
    if (destination === undefined) {
      destination = this.#follow(id);
      this.#cache.set(id, destination);
    }
    return destination;
  }

  ofUrl(url: string): Destination {
    const known = idOfKey(this.#reader, url);
    if (known !== undefined) return this.ofId(known);
    return this.#requested({ route: [url], id: null, skipReason: "resource", keepsFragment: true });
  }

  #follow(firstId: number): Destination {
    const route: string[] = [];
    let keepsFragment = true;
    for (let id = firstId; ; id = this.#redirects.get(id) as number) {
      const record = this.#reader.record(id) as UrlRecord;
      const isLoop = record.reason === "redirect-loop" || route.includes(record.url);
      route.push(record.url);
      const way = { route, id, skipReason: null, keepsFragment };
      if (isLoop) return { ...way, health: "loop", cause: record.rule ?? "" };
      if (record.state === "skipped") return this.#requested({ ...way, skipReason: record.reason });
      if (record.reason === "http-error" && this.#accepted.has(record.status)) return { ...way, ...ACCEPTED };
      if (!this.#redirects.has(id)) return { ...way, health: healthOf(record), cause: record.rule ?? "" };
      // The link's #fragment is lost if the page redirects from its HTML, or if the redirect has its own #fragment.
      keepsFragment &&= record.contentHash === null && this.#reader.linkDetails(id).details[0]?.[3] == null;
    }
  }

  #requested(way: Omit<Destination, "health" | "cause">): Destination {
    const status = this.#statuses?.get(way.route.at(-1) as string);
    if (this.#accepted.has(status?.code)) return { ...way, ...ACCEPTED };
    return { ...way, health: status?.health ?? "unknown", cause: status?.cause ?? "", status };
  }
}

function healthOf({ state, reason, status }: UrlRecord): Destination["health"] {
  if (state !== "failed") return state === "done" ? "fine" : "unknown";
  return reason === "too-large" || reason === "crashed" || status === 401 || status === 429 ? "unchecked" : "broken";
}
