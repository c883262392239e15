import type { PageToStore, Result } from "./rows/result.ts";
import type { UrlRow } from "./rows/url-row.ts";
import type { Database } from "./sqlite/driver.ts";
import type { StoredDetail } from "./tables/link-list.ts";

/** All the stored data of a URL, in a form that any backend can hold. */
export interface PortableUrl extends UrlRow {
  attempts: number;
  isCounted: boolean;
  failures: Array<{ at: number; cause: string }>;
}

/** A result without its body. `targets` holds URL ids, of which the first `clicks` are clickable links. */
export interface PortableResult extends Omit<Result, "page" | "links"> {
  page: Omit<PageToStore, "hasFile" | "packed" | "packedText"> | null;
  targets: number[];
  clicks: number;
  details: StoredDetail[];
}

export function resultOf(
  { page, targets, clicks, details, ...rest }: PortableResult,
  packed: Uint8Array | null,
  packedText: Uint8Array | null,
): Result {
  const links = { ids: targets, clicks, details: Buffer.from(JSON.stringify(details)) };
  return { ...rest, page: page && { ...page, hasFile: false, packed, packedText: packedText ?? undefined }, links };
}

export class Copier {
  readonly #db: Database;

  constructor(db: Database) {
    this.#db = db;
  }

  /** Inserts or updates URLs, keeping their ids. No crawl may be running, since this bypasses `UrlTable`'s cache. */
  put(urls: readonly PortableUrl[]): void {
    const columns = `key, spelling, host, role, state, reason, rule, depth, parent_id, hops, family, lineage, barren,
      priority, deferral, covers, is_guess, attempts, is_counted`;
    const upsert = this.#db.prepare(`
      INSERT INTO urls (id, ${columns})
      VALUES (:id, :key, nullif(:url, :key), :host, :role, :state, :reason, :rule, :depth, :parentId, :hops, :family,
        :lineage, :staleStreak, :priority, :deferral, :covers, :isGuess, :attempts, :isCounted)
      ON CONFLICT (id) DO UPDATE SET (${columns}) = (${columns.replace(/\w+/g, "excluded.$&")})`);
    // Keys are unique, so any other row that still has this key is renamed to "<key> <id>" until it too is copied.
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
