/**
 * Buffers one transaction's changes to a crawl's URLs in memory, and writes them together.
 *
 * A transaction writes only the URLs of the sites that it has locked. A change to another site's URL is queued in the
 * `inbox` table until a transaction locks that site. So transactions on different sites never wait for each other.
 */
import type { ActionLink } from "../../../crawl/rules/actions.ts";
import type { PortableUrl } from "../../../store/copier.ts";
import { type Outcome, PENDING, type Route } from "../../../store/rows/url-row.ts";
import { siteOfHost } from "../../../url/www.ts";
import type { Query } from "../../postgres.ts";
import { asJson, type StoredUrl, urlFromStored, urlToStored } from "../stored-rows.ts";
import type { FoundUrl } from "./found-url.ts";

/** A change to one stored URL. Changes are idempotent, and may wait in the `inbox` table before they are applied. */
export type UrlChange = { id: number; host: string } & (
  | { kind: "link"; found: FoundUrl }
  | { kind: "route"; route: Route }
  | { kind: "action"; link: ActionLink; pageId: number }
  | { kind: "rename"; key: string; url: string }
  | { kind: "give-up-key"; key: string; successorId: number }
  | { kind: "redirect"; fromId: number }
  | { kind: "revisit"; revisits: number }
  | { kind: "fail"; outcome: Outcome }
  | { kind: "judge" }
);

const MUTABLE = `key, url, host, role, state, reason, rule, depth, "parentId", hops, barren, priority, deferral, covers,
  "isGuess", revisits, crashes, attempts, "isCounted", failures, commit`;
const ROWS = (parameter: string): string => `SELECT * FROM json_populate_recordset(NULL::sitewalk.urls, ${parameter})`;

const FLUSH = `
  WITH added AS (INSERT INTO sitewalk.urls ${ROWS("$2")}),
  changed AS (
    INSERT INTO sitewalk.urls ${ROWS("$3")}
    ON CONFLICT (crawl, id) DO UPDATE SET (${MUTABLE}) = (${MUTABLE.replace(/[\w"]+/g, "excluded.$&")})),
  announced AS (
    INSERT INTO sitewalk.hosts (crawl, name) SELECT $1, unnest($4::text[])
    ON CONFLICT (crawl, name) DO UPDATE SET "hasWork" = true WHERE NOT hosts."hasWork"),
  discarded AS (DELETE FROM sitewalk.results WHERE crawl = $1 AND id = ANY($5))
  INSERT INTO sitewalk.inbox (crawl, site, change) SELECT $1, * FROM json_to_recordset($6) AS sent (site text, change json)`;

export class UrlWriter {
  readonly query: Query;
  readonly crawl: number;
  readonly commit: number;
  readonly hostsWithNewWork = new Set<string>();
  readonly withdrawn = new Set<number>();
  fetchedChange = 0;
  readonly #sites: ReadonlySet<string>;
  readonly #stored = new Map<number, PortableUrl>();
  readonly #changed = new Map<number, PortableUrl>();
  readonly #discarded = new Set<number>();
  readonly #outgoing: UrlChange[] = [];

  constructor(query: Query, crawl: number, commit: number, lockedSites: ReadonlySet<string>) {
    this.query = query;
    this.crawl = crawl;
    this.commit = commit;
    this.#sites = lockedSites;
  }

  mayWrite(host: string): boolean {
    return this.#sites.has(siteOfHost(host));
  }

  get hasChanges(): boolean {
    return this.#changed.size + this.#outgoing.length > 0;
  }

  /** Loads rows from the database, so that `find` and `get` can return them. The URLs' sites need not be locked. */
  async load(ids: readonly number[]): Promise<void> {
    const missing = ids.filter((id) => this.find(id) === undefined);
    if (missing.length === 0) return;
    const sql = "SELECT * FROM sitewalk.urls WHERE crawl = $1 AND id = ANY($2)";
    for (const row of await this.query<StoredUrl>(sql, this.crawl, missing))
      this.#stored.set(row.id, urlFromStored(row));
  }

  /** Returns a URL's row, or undefined if `load` has not read it or the URL has no row yet. */
  find(id: number): PortableUrl | undefined {
    return this.#changed.get(id) ?? this.#stored.get(id);
  }

  get(id: number): PortableUrl {
    return this.find(id) as PortableUrl;
  }

  put(row: PortableUrl): void {
    this.#changed.set(row.id, row);
  }

  change(id: number, changes: Partial<PortableUrl>): void {
    this.put({ ...this.get(id), ...changes });
  }

  /** Discards a URL's response, so that it is fetched again. */
  requeue(id: number): void {
    this.change(id, { ...PENDING, isCounted: false });
    this.#discarded.add(id);
  }

  isDiscarded(id: number): boolean {
    return this.#discarded.has(id);
  }

  sendToInbox(change: UrlChange): void {
    this.#outgoing.push(change);
  }

  async flush(): Promise<void> {
    if (!this.hasChanges) return;
    const { crawl, commit } = this;
    const [added, changed]: [object[], object[]] = [[], []];
    const hosts = new Set<string>();
    for (const row of this.#changed.values()) {
      const before = this.#stored.get(row.id);
      const wasPending = before?.state === "pending";
      this.fetchedChange += Number(row.isCounted) - Number(before?.isCounted ?? false);
      if (wasPending && (row.state !== "pending" || row.host !== before.host)) this.withdrawn.add(row.id);
      if (row.state === "pending") hosts.add(row.host);
      (before === undefined ? added : changed).push(Object.assign(urlToStored(row), { crawl, commit }));
      this.#stored.set(row.id, row);
    }
    for (const host of hosts) this.hostsWithNewWork.add(host);
    const sent = this.#outgoing.splice(0).map((change) => ({ site: siteOfHost(change.host), change }));
    await this.query(FLUSH, crawl, asJson(added), asJson(changed), [...hosts], [...this.#discarded], asJson(sent));
    this.#changed.clear();
    this.#discarded.clear();
  }
}
