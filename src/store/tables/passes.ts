/**
 * Tracks passes: the first crawl is pass 1, and each refresh is another pass over the same rows. Until a URL has a new
 * outcome, queries see its earlier state, and its `standing` column tracks its progress in the current pass:
 *
 * - "due": reached, and waiting to be fetched.
 * - "unreached": not reached so far. If that is still so at the end of a complete pass, the page was removed.
 * - "spared": not reached, because a URL that leads to it failed. Its earlier result is kept.
 * - "cut-off": not reached, because a URL that leads to it is now skipped. It is dropped, but not reported as removed.
 *
 * Page history is written to the `versions` table when a run ends, not as pages arrive. So neither a crash nor a
 * discarded response affects the history.
 */
import { addTo } from "../../util/collections.ts";
import { removeBodyFiles } from "../folder/bodies.ts";
import type { CrawlReader } from "../reader.ts";
import type { Database } from "../sqlite/driver.ts";
import type { Metadata } from "./metadata.ts";
import { HAS_INCOMPLETE_BODY, type ResultTable } from "./result-table.ts";

const NOT_LINKED =
  "state = 'skipped', reason = 'not-linked', rule = 'an earlier pass reached it, but the latest one followed no link to it'";
const IS_GIVEN_SEED = "role = 'seed' AND hops = 0";
const WITH_LAST_VERSION = `
  LEFT JOIN versions last ON last.url_id = id AND last.pass = (SELECT max(pass) FROM versions WHERE url_id = id)`;
const EXISTED_BEFORE = "coalesce(last.hash, last.redirect_id) IS NOT NULL";

export class Passes {
  readonly #db: Database;
  readonly #metadata: Metadata;
  readonly #results: ResultTable;
  readonly #reader: CrawlReader;

  constructor(db: Database, metadata: Metadata, results: ResultTable, reader: CrawlReader) {
    this.#db = db;
    this.#metadata = metadata;
    this.#results = results;
    this.#reader = reader;
  }

  /** Starts a refresh. Call it before the first read from `UrlTable`, whose cache it does not update. */
  begin(): void {
    const { latest, oldest } = this.#metadata.passes();
    if (latest === 1) this.#addVersions(1);
    this.#metadata.set("passes", { latest: latest + 1, oldest });
    // A URL that was skipped as a crawler trap stays skipped. Otherwise each refresh would go further into the trap.
    this.#db.exec(`
      UPDATE urls SET ${NOT_LINKED} WHERE state = 'pending';
      UPDATE urls SET standing = 'unreached', is_counted = 0, is_doubtful = 0, revisits = 0, crashes = 0, deferral = 0
        WHERE depth IS NOT NULL AND standing IS NOT 'cut-off' AND coalesce(reason, '') NOT IN ('trap', 'repetitive', 'no-https');
      UPDATE urls SET is_counted = 0 WHERE standing = 'cut-off';
      UPDATE urls SET standing = 'due', attempts = 0 WHERE ${IS_GIVEN_SEED} AND state <> 'skipped';
      UPDATE urls SET standing = NULL, state = 'pending', reason = NULL, rule = NULL
        WHERE ${IS_GIVEN_SEED} AND standing = 'unreached';
      DELETE FROM failed_attempts;
      DELETE FROM meta WHERE key LIKE 'sitemaps %'`);
  }

  /** Returns the origin's top-level sitemaps from the previous crawl or refresh. */
  earlierSitemaps(origin: string): string[] {
    const sql =
      "SELECT url FROM urls WHERE key > ? AND key < ? AND role = 'sitemap' AND parent_id IS NULL AND standing NOTNULL";
    return this.#db.prepare<[string, string], string>(sql).pluck().all(`${origin}/`, `${origin}0`);
  }

  /** Maps a page's id to the URLs that a program enqueued from it in an earlier pass. Only those have its depth. */
  earlierEnqueued(): Map<number, string[]> {
    if (!this.#metadata.get("usesPageMethods")) return new Map();
    const sql = `
      SELECT parent.id, child.url FROM urls child JOIN urls parent ON parent.id = child.parent_id
      WHERE child.standing = 'unreached' AND child.role = 'page' AND child.hops = 0
        AND child.depth = parent.depth AND parent.role <> 'sitemap' AND parent.id NOT IN (SELECT url_id FROM results WHERE click_cost = 0)`;
    const byParent = new Map<number, string[]>();
    for (const { id, url } of this.#reader.all<{ id: number; url: string }>(sql)) addTo(byParent, id, url);
    return byParent;
  }

  /** Call this when the URL `id` fails. The pages found through it are then kept, and are not reported as removed. */
  keepPagesReachedThrough(id: number): void {
    this.#markDescendants(id, "spared");
  }

  /** Removes the earlier result of a URL that is now skipped. */
  withdraw(id: number): void {
    this.#markDescendants(id, "cut-off");
    this.#results.remove(id);
  }

  /** Adds the changes found by this refresh to the page history, and trims the history to the last `keep` passes. */
  finishRun(isComplete: boolean, keep: number): void {
    const { latest, oldest } = this.#metadata.passes();
    if (latest === 1) return;
    this.#addVersions(latest);
    if (isComplete) this.#dropUnreached(latest);
    const kept = { latest, oldest: Math.max(oldest, latest - keep + 1) };
    this.#metadata.set("passes", kept);
    this.#db
      .prepare(`
        DELETE FROM versions AS old WHERE pass < :oldest
          AND EXISTS (SELECT 1 FROM versions WHERE url_id = old.url_id AND pass > old.pass AND pass <= :oldest)`)
      .run({ oldest: kept.oldest });
    this.#db.exec(`
      DELETE FROM bodies WHERE id NOT IN (
        SELECT body_id FROM results WHERE body_id NOTNULL UNION SELECT body_id FROM versions WHERE body_id NOTNULL UNION
        SELECT text_id FROM results WHERE text_id NOTNULL UNION SELECT text_id FROM versions WHERE text_id NOTNULL)`);
  }

  /** Deletes the body files that no row refers to. Call it only after a commit, or a crash could lose needed files. */
  removeUnusedFiles(): void {
    const { folder } = this.#reader;
    if (folder === null) return;
    this.#db.exec(`
      CREATE TEMP TABLE used (hash TEXT PRIMARY KEY) WITHOUT ROWID;
      INSERT INTO used
      SELECT coalesce(hash, asset_hash) FROM results WHERE has_file UNION SELECT hash FROM versions WHERE has_file
      UNION SELECT screenshot FROM results WHERE screenshot NOTNULL`);
    const use = this.#db.prepare("SELECT 1 FROM used WHERE hash = ?").pluck();
    this.#db.transaction(() => removeBodyFiles(folder, (hash) => use.get(hash) === undefined));
  }

  #addVersions(pass: number): void {
    const sql = `
      INSERT OR REPLACE INTO versions
      SELECT id, ?, r.hash, r.encoding, r.has_file, r.body_id, r.redirect_id, ${HAS_INCOMPLETE_BODY}, r.ending, r.text_id
      FROM urls JOIN results r ON r.url_id = id ${WITH_LAST_VERSION}
      WHERE standing IS NULL AND NOT is_doubtful AND CASE
        WHEN r.status IN (404, 410) AND state <> 'done' THEN ${EXISTED_BEFORE}
        WHEN state <> 'done' THEN FALSE
        WHEN r.redirect_id IS NOT NULL THEN ${EXISTED_BEFORE} AND r.redirect_id IS NOT last.redirect_id
        ELSE r.hash IS NOT NULL AND (r.hash IS NOT last.hash OR last.redirect_id IS NOT NULL)
      END`;
    this.#db.prepare(sql).run(pass);
  }

  #dropUnreached(pass: number): void {
    const gone = `SELECT id, ? FROM urls ${WITH_LAST_VERSION} WHERE standing = 'unreached' AND ${EXISTED_BEFORE}`;
    this.#db.prepare(`INSERT OR REPLACE INTO versions (url_id, pass) ${gone}`).run(pass);
    const isDropped = "standing IN ('unreached', 'cut-off')";
    for (const { id } of this.#reader.stream(`SELECT id FROM urls WHERE ${isDropped} AND state <> 'skipped'`))
      this.#results.remove(id);
    this.#db.exec(`
      UPDATE urls SET ${NOT_LINKED}, standing = NULL, role = 'page', depth = NULL, parent_id = NULL, hops = 0
      WHERE ${isDropped}`);
  }

  #markDescendants(firstId: number, standing: "spared" | "cut-off"): void {
    const mark = this.#db.prepare("UPDATE urls SET standing = ? WHERE id = ? AND standing = 'unreached'");
    const queue = [firstId];
    for (const id of queue)
      for (const next of this.#reader.targetsOf(id)) if (mark.run(standing, next).changes > 0) queue.push(next);
  }
}
