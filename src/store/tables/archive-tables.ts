import { statementCache } from "../folder/database.ts";
import type { CrawlReader } from "../reader.ts";
import type { Database } from "../sqlite/driver.ts";

/** An imported URL has this depth until a link leads to it. */
export const UNLINKED_DEPTH = 100_000_000;

const UNLINKED = {
  page: `hash NOTNULL AND depth = ${UNLINKED_DEPTH}`,
  redirect: `redirect_id NOTNULL AND depth = ${UNLINKED_DEPTH}`,
  linkedPage: "hash NOTNULL",
  fetched: "url_id NOTNULL",
  any: "true",
};

interface StoredCapture {
  status: number | null;
  fetchedAt: number;
  hasBody: number;
  isRedirect: number;
}

/** Stores the state of a WARC import: the URL of each payload, and revisit records whose payload is still missing. */
export class ArchiveTables {
  readonly #prepared: ReturnType<typeof statementCache>;
  readonly #reader: CrawlReader;

  constructor(db: Database, reader: CrawlReader) {
    this.#reader = reader;
    this.#prepared = statementCache(db);
  }

  addPayload(digest: string, id: number, hash: string): void {
    this.#prepared("INSERT OR REPLACE INTO archive_payloads VALUES (?, ?, ?)").run(digest, id, hash);
  }

  /** Returns the id of the URL whose stored body has this WARC payload digest. */
  urlWithPayload(digest: string): number | undefined {
    const sql = `
      SELECT url_id FROM archive_payloads payload JOIN results USING (url_id)
      WHERE digest = ? AND payload.hash = coalesce(results.hash, asset_hash)`;
    return this.#prepared<number>(sql).pluck().get(digest);
  }

  /** Returns the URL id and body hash saved for a WARC payload digest, even if that body has since been replaced. */
  payloadOf(digest: string): { id: number; hash: string } | undefined {
    const sql = "SELECT url_id AS id, hash FROM archive_payloads WHERE digest = ?";
    return this.#prepared<{ id: number; hash: string }>(sql).get(digest);
  }

  addRevisit(capture: string): void {
    this.#prepared("INSERT INTO archive_revisits (capture) VALUES (?)").run(capture);
  }

  revisits(): Generator<{ id: number; capture: string }> {
    return this.#reader.stream("SELECT * FROM archive_revisits");
  }

  captureOf(id: number): StoredCapture | undefined {
    const sql = `
      SELECT status, fetched_at AS fetchedAt, coalesce(hash, asset_hash) NOTNULL AS hasBody, redirect_id NOTNULL AS isRedirect
      FROM results WHERE url_id = ?`;
    return this.#reader.get(sql, id);
  }

  /** Yields the imported URLs that cannot be reached from a seed. `kind` is a filter, such as "redirect". */
  unlinked(kind: keyof typeof UNLINKED): Generator<{ id: number }> {
    const sql = `SELECT id FROM urls LEFT JOIN results ON url_id = id WHERE depth >= ${UNLINKED_DEPTH} AND ${UNLINKED[kind]}`;
    return this.#reader.stream(sql);
  }

  pending(): Generator<{ id: number; role: string }> {
    return this.#reader.stream("SELECT id, role FROM urls WHERE state = 'pending'");
  }

  hasReplacedCapture(): boolean {
    return this.#reader.get("SELECT 1 FROM urls WHERE attempts > 1") !== undefined;
  }

  removeRevisit(id: number): void {
    this.#prepared("DELETE FROM archive_revisits WHERE id = ?").run(id);
  }
}
