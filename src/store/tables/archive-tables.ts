import { statementCache } from "../folder/database.ts";
import type { Database } from "../sqlite/driver.ts";

/** What an import has to remember: which URL brought each payload, and the revisit records that wait for theirs. */
export class ArchiveTables {
  readonly #prepared: ReturnType<typeof statementCache>;

  constructor(db: Database) {
    this.#prepared = statementCache(db);
  }

  addPayload(digest: string, id: number, hash: string): void {
    this.#prepared("INSERT OR REPLACE INTO archive_payloads VALUES (?, ?, ?)").run(digest, id, hash);
  }

  /** The URL whose stored body is still that payload. */
  urlWithPayload(digest: string): number | undefined {
    const sql = `
      SELECT url_id FROM archive_payloads payload JOIN results USING (url_id)
      WHERE digest = ? AND payload.hash = coalesce(results.hash, asset_hash)`;
    return this.#prepared<number>(sql).pluck().get(digest);
  }

  /** Gives the URL that brought a payload and the payload's hash, also if the URL has had another body since. */
  payloadOf(digest: string): { id: number; hash: string } | undefined {
    const sql = "SELECT url_id AS id, hash FROM archive_payloads WHERE digest = ?";
    return this.#prepared<{ id: number; hash: string }>(sql).get(digest);
  }

  addRevisit(capture: string): void {
    this.#prepared("INSERT INTO archive_revisits (capture) VALUES (?)").run(capture);
  }

  removeRevisit(id: number): void {
    this.#prepared("DELETE FROM archive_revisits WHERE id = ?").run(id);
  }
}
