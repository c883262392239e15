import type { Database } from "./database.ts";
import type { LinkDetail } from "./link-list.ts";
import type { CrawlReader } from "./reader.ts";
import type { Incomplete, Result, StoredPage } from "./result-table.ts";
import type { UrlRow } from "./url-row.ts";

/** All that is kept of a URL, in a form that any store can hold. */
export interface PortableUrl extends UrlRow {
  attempts: number;
  isCounted: boolean;
  failures: Array<{ at: number; cause: string }>;
}

/** A result without its body. `targets` are URL ids, of which the first `clicks` are those a reader can go to. */
export interface PortableResult extends Omit<Result, "page" | "links"> {
  page: Omit<StoredPage, "hasFile" | "packed"> | null;
  targets: number[];
  clicks: number;
  details: LinkDetail[];
}

export function resultOf(
  { page, targets, clicks, details, ...rest }: PortableResult,
  packed: Uint8Array | null,
): Result {
  const links = { ids: targets, clicks, details: Buffer.from(JSON.stringify(details)) };
  return { ...rest, page: page && { ...page, hasFile: false, packed }, links };
}

/** Moves rows between this store and another. */
export class Copier {
  readonly #db: Database;
  readonly #reader: CrawlReader;

  constructor(db: Database, reader: CrawlReader) {
    this.#db = db;
    this.#reader = reader;
  }

  trackChanges(): void {
    const note = "BEGIN INSERT OR IGNORE INTO changed VALUES (new.id); END";
    this.#db.exec(`
      CREATE TEMP TABLE changed (id INTEGER PRIMARY KEY);
      CREATE TEMP TRIGGER note_insert AFTER INSERT ON urls ${note};
      CREATE TEMP TRIGGER note_update AFTER UPDATE ON urls ${note}`);
  }

  /** The URLs that changed since the last call, oldest first. */
  takeChanged(): number[] {
    const ids = this.#reader.all<{ id: number }>("DELETE FROM changed RETURNING id").map(({ id }) => id);
    return ids.sort((a, b) => a - b);
  }

  historyOf(id: number): Omit<PortableUrl, keyof UrlRow> & { isSuspect: boolean } {
    const sql = "SELECT attempts, is_counted, is_doubtful FROM urls WHERE id = ?";
    const row = this.#reader.get<{ attempts: number; is_counted: number; is_doubtful: number }>(sql, id);
    return {
      attempts: row?.attempts ?? 0,
      isCounted: Boolean(row?.is_counted),
      isSuspect: Boolean(row?.is_doubtful),
      failures: this.#reader.all("SELECT at, cause FROM failed_attempts WHERE url_id = ?", id),
    };
  }

  resultOf(id: number): { result: PortableResult; packed: Buffer | null } | null {
    type Row = Omit<PortableResult, "page"> &
      Omit<NonNullable<PortableResult["page"]>, "incomplete"> & { incomplete: string | null; packed: Buffer | null };
    const row = this.#reader.get<Row>(
      `SELECT fetched_at AS fetchedAt, elapsed_ms AS elapsedMs, status, content_type AS contentType, etag,
        last_modified AS lastModified, redirect_id AS redirectId, canonical_id AS canonicalId, click_cost AS clickCost,
        robots, hash, size, encoding, title, description, canonical, is_wall AS isBlockPage, rendering, incomplete,
        coalesce(clicks, 0) AS clicks, brotli AS packed
      FROM results LEFT JOIN link_lists USING (url_id) LEFT JOIN bodies ON bodies.id = body_id WHERE url_id = ?`,
      id,
    );
    if (row === undefined) return null;
    const { hash, size, encoding, title, description, canonical, isBlockPage, rendering, incomplete, packed, ...rest } =
      row;
    const lack = incomplete === null ? null : (JSON.parse(incomplete) as Incomplete);
    const page = hash
      ? {
          hash,
          size,
          encoding,
          title,
          description,
          canonical,
          isBlockPage: Boolean(isBlockPage),
          rendering,
          incomplete: lack,
        }
      : null;
    const { targetIds: targets, details } = this.#reader.linkDetails(id);
    return { result: { ...rest, page, targets, details }, packed };
  }

  /** Stores URLs under their own ids. It bypasses the URL table's cache, so no crawl may be using that. */
  put(urls: readonly PortableUrl[]): void {
    const columns = `key, spelling, host, role, state, reason, rule, depth, parent_id, hops, family, lineage, barren,
      priority, deferral, covers, is_guess, attempts, is_counted`;
    const upsert = this.#db.prepare(`
      INSERT INTO urls (id, ${columns})
      VALUES (:id, :key, nullif(:url, :key), :host, :role, :state, :reason, :rule, :depth, :parentId, :hops, :family,
        :lineage, :staleStreak, :priority, :deferral, :covers, :isGuess, :attempts, :isCounted)
      ON CONFLICT (id) DO UPDATE SET (${columns}) = (${columns.replace(/\w+/g, "excluded.$&")})`);
    // Another URL may still have the key here, since the row in which it gives the key up can come later.
    const freeKey = this.#db.prepare("UPDATE urls SET key = key || ' ' || id WHERE key = ? AND id <> ?");
    const forget = this.#db.prepare("DELETE FROM failed_attempts WHERE url_id = ?");
    const addFailure = this.#db.prepare("INSERT INTO failed_attempts VALUES (?, ?, ?)");
    for (const { failures, ...url } of urls) {
      freeKey.run(url.key, url.id);
      upsert.run({ ...url, isCounted: Number(url.isCounted), isGuess: Number(url.isGuess) });
      forget.run(url.id);
      for (const { at, cause } of failures) addFailure.run(url.id, at, cause);
    }
  }
}
