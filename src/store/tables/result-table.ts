import { originOf } from "../../url/resolve.ts";
import { statementCache } from "../folder/database.ts";
import type { EarlierResult, Incomplete, OutgoingLinks, Result } from "../rows/result.ts";
import type { Database } from "../sqlite/driver.ts";
import { HeadTable } from "./head-table.ts";
import { decodeTargets, encodeTargets } from "./link-list.ts";

export const HAS_INCOMPLETE_BODY = "(incomplete NOTNULL AND incomplete ->> 'isEarlierKept' ISNULL)";

/** This SQL selects the up-to-date results. During a refresh, it leaves out the URLs not yet fetched again. */
const CURRENT = "(SELECT results.* FROM results JOIN urls ON id = url_id WHERE standing IS NULL)";

const INSERT = `
  INSERT INTO results (
    url_id, fetched_at, elapsed_ms, status, content_type, etag, last_modified, redirect_id, click_cost, robots,
    hash, size, encoding, title, description, canonical, canonical_id, rendering, is_wall, has_file, body_id, original_id,
    incomplete, head_id, head_changes, ending, text_id, asset_hash, screenshot
  ) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;
const EARLIER = `
  SELECT hash, redirect_id AS redirectId, original_id AS originalId, body_id AS bodyId, has_file AS hasFile,
    is_wall AS isBlockPage, rendering, etag, last_modified AS lastModified, size, text_id AS textId,
    asset_hash NOTNULL AS isAsset, ${HAS_INCOMPLETE_BODY} AS isIncomplete
  FROM results WHERE url_id = ?`;
const SUMMARY = `SELECT hash, redirect_id AS redirectId FROM ${CURRENT} WHERE url_id = ?`;
const OUTGOING = `
  SELECT redirect_id AS redirectId, click_cost AS clickCost, clicks, targets
  FROM ${CURRENT} LEFT JOIN link_lists USING (url_id) WHERE url_id = ?`;

export interface WorkingPage {
  id: number;
  url: string;
  hash: string;
  title: string | null;
}

export interface ResultFacts {
  /** Whether the body was parsed and stored as a page or a document. */
  isPage: boolean;
  title: string | null;
  robots: string | null;
  /** Whether an earlier page has the same bytes. */
  isCopy: boolean;
  /** The id of the page's canonical URL, unless that is the page itself. */
  canonicalId: number | null;
  isSignIn: boolean;
}

type FactsRow = [
  title: string | null,
  robots: string | null,
  isPage: number,
  isCopy: number,
  canonicalId: number | null,
  isSignIn: number,
];

interface OutgoingRow {
  redirectId: number | null;
  clickCost: number | null;
  clicks: number | null;
  targets: Buffer | null;
}

export class ResultTable {
  readonly #prepared: ReturnType<typeof statementCache>;
  readonly #heads: HeadTable;

  constructor(db: Database) {
    this.#prepared = statementCache(db);
    this.#heads = new HeadTable(db);
  }

  insert(id: number, host: string, result: Result): void {
    const { page, links, head } = result;
    const hash = page === null || page.isAsset ? undefined : page.hash;
    const earlier = this.earlier(id);
    // A page that is refetched with the same bytes and redirect keeps its stored body and its duplicate status.
    const same = earlier?.hash === hash && earlier?.redirectId === result.redirectId ? earlier : undefined;
    if (same) this.#delete(id);
    else if (earlier) this.remove(id);
    const original = same ? { id: same.originalId, bodyId: same.bodyId } : this.#originalOf(hash);
    const [headId, headChanges] = head ? this.#heads.pack(head, host) : [];
    this.#prepared(INSERT).run(
      id,
      result.fetchedAt,
      result.elapsedMs,
      result.status,
      result.contentType,
      result.etag,
      result.lastModified,
      result.redirectId,
      result.clickCost,
      result.robots,
      hash,
      page?.size,
      page?.encoding,
      page?.title,
      page?.description,
      page?.canonical,
      result.canonicalId,
      page?.rendering,
      page?.isBlockPage ? 1 : 0,
      page?.hasFile ? 1 : 0,
      original?.bodyId ?? this.#addBody(page?.packed),
      original?.id,
      page?.incomplete ? JSON.stringify(page.incomplete) : null,
      headId,
      headChanges,
      page?.ending,
      page?.packedText && (same?.textId ?? this.#addBody(page.packedText)),
      page?.isAsset ? page.hash : null,
      page?.screenshot,
    );
    const insertLinks = this.#prepared("INSERT INTO link_lists VALUES (?, ?, ?, CAST(? AS TEXT))");
    if (links && links.details.length > "[]".length)
      insertLinks.run(id, links.clicks, encodeTargets(links.ids), links.details);
  }

  /** Finds the first page stored with this hash, ignoring pages that redirect. */
  #originalOf(hash: string | undefined): { id: number; bodyId: number | null } | undefined {
    const sql = `
      SELECT url_id AS id, body_id AS bodyId FROM results
      WHERE substr(hash, 1, 12) = substr(?, 1, 12) AND hash = ? AND original_id IS NULL AND redirect_id IS NULL`;
    return hash === undefined ? undefined : this.#prepared<{ id: number; bodyId: number | null }>(sql).get(hash, hash);
  }

  #addBody(packed: Uint8Array | null | undefined): number | null {
    return packed ? Number(this.#prepared("INSERT INTO bodies (brotli) VALUES (?)").run(packed).lastInsertRowid) : null;
  }

  earlier(id: number): EarlierResult | undefined {
    return this.#prepared<EarlierResult>(EARLIER).get(id);
  }

  /** Records that the server confirmed the earlier result as unchanged. */
  confirm(id: number, elapsedMs: number): void {
    const sql = "UPDATE results SET fetched_at = ?, elapsed_ms = ? WHERE url_id = ?";
    this.#prepared(sql).run(Date.now(), Math.round(elapsedMs), id);
  }

  /** Keeps a URL's stored body and links after a failed fetch. Clears the ETag and date to force a full refetch. */
  keepEarlierBody(id: number, status: number | null): void {
    const sql = `
      UPDATE results SET fetched_at = ?, status = ?, etag = NULL, last_modified = NULL,
        redirect_id = iif(hash IS NULL, NULL, redirect_id)
      WHERE url_id = ?`;
    this.#prepared(sql).run(Date.now(), status, id);
  }

  /** Records what was missing from the latest browser rendering of a page, and keeps the page's earlier body. */
  keepEarlierRendering(id: number, incomplete: Incomplete): void {
    const json = JSON.stringify({ ...incomplete, isEarlierKept: true });
    this.#prepared("UPDATE results SET incomplete = ? WHERE url_id = ?").run(json, id);
  }

  /** Removes a URL's result. If other pages were stored as copies of it, the first copy becomes their new original. */
  remove(id: number): void {
    this.#delete(id);
    const sql = "SELECT min(url_id) FROM results WHERE original_id = ? AND redirect_id IS NULL";
    const successor = this.#prepared(sql).pluck().get(id);
    this.#prepared("UPDATE results SET original_id = nullif(?, url_id) WHERE original_id = ?").run(successor, id);
  }

  hasBody(hash: string): boolean {
    return this.#originalOf(hash) !== undefined;
  }

  hashOf(id: number): string | null {
    return this.#prepared<{ hash: string | null }>(SUMMARY).get(id)?.hash ?? null;
  }

  redirectOf(id: number): number | null {
    return this.#prepared<{ redirectId: number | null }>(SUMMARY).get(id)?.redirectId ?? null;
  }

  /** Whether the URL was fetched but its body was neither parsed nor stored. It is false for a redirect. */
  isUnread(id: number): boolean {
    const sql =
      "SELECT 1 FROM results WHERE url_id = ? AND coalesce(hash, asset_hash, redirect_id, click_cost) IS NULL";
    return this.#prepared(sql).get(id) !== undefined;
  }

  factsOf(id: number): ResultFacts | undefined {
    const sql = `
      SELECT title, robots, hash NOTNULL, original_id NOTNULL, nullif(canonical_id, url_id), is_wall
      FROM results JOIN urls ON id = url_id WHERE url_id = ? AND state = 'done' AND redirect_id ISNULL`;
    const row = this.#prepared<FactsRow>(sql).raw().get(id);
    if (row === undefined) return undefined;
    const [title, robots, isPage, isCopy, canonicalId, isSignIn] = row;
    return { title, robots, isPage: isPage === 1, isCopy: isCopy === 1, canonicalId, isSignIn: isSignIn === 1 };
  }

  isSitemap(id: number): boolean {
    return this.#prepared("SELECT 1 FROM results WHERE url_id = ? AND click_cost = 0").get(id) !== undefined;
  }

  /** Marks the links on stored `nofollow` pages as followable, and returns the ids of those pages. */
  allowFollowing(): number[] {
    const sql = "UPDATE results SET click_cost = 1 WHERE hash IS NOT NULL AND click_cost IS NULL RETURNING url_id";
    return this.#prepared<number>(sql).pluck().all();
  }

  unread(): Array<{ id: number; contentType: string | null }> {
    const sql = `
      SELECT url_id AS id, content_type AS contentType FROM ${CURRENT}
      WHERE hash IS NULL AND coalesce(asset_hash, redirect_id, click_cost) IS NULL AND status = 200`;
    return this.#prepared<{ id: number; contentType: string | null }>(sql).all();
  }

  shells(): number[] {
    return this.#prepared<number>(`SELECT url_id FROM ${CURRENT} WHERE rendering = 'shell'`).pluck().all();
  }

  incompletePages(): number[] {
    return this.#prepared<number>(`SELECT url_id FROM ${CURRENT} WHERE incomplete NOTNULL`).pluck().all();
  }

  redirectsTo(id: number): number[] {
    return this.#prepared<number>(`SELECT url_id FROM ${CURRENT} WHERE redirect_id = ?`).pluck().all(id);
  }

  outgoingLinksOf(id: number): OutgoingLinks {
    const row = this.#prepared<OutgoingRow>(OUTGOING).get(id);
    const { redirectId = null, clickCost = null, clicks = null, targets = null } = row ?? {};
    const clickIds = clickCost === null || targets === null ? [] : decodeTargets(targets, clicks ?? 0);
    return { redirectId, clickCost: clickCost ?? 0, clickIds };
  }

  /** Returns a stored page to request again as a check that the site still works. It picks the last in URL order. */
  workingPage(origin: string): WorkingPage | undefined {
    return this.#workingPageBetween(`${origin}/`, `${origin}0`, "DESC");
  }

  /** Returns the stored pages just before and after `url` in sort order, ignoring possible sign-in or CAPTCHA pages. */
  workingPagesAround(url: string): WorkingPage[] {
    const origin = originOf(url);
    const pages = [
      this.#workingPageBetween(`${origin}/`, url, "DESC"),
      this.#workingPageBetween(url, `${origin}0`, "ASC"),
    ];
    return pages.filter((page) => page !== undefined);
  }

  #workingPageBetween(from: string, to: string, order: "ASC" | "DESC"): WorkingPage | undefined {
    return this.#prepared<WorkingPage>(`
        SELECT id, url, hash, title FROM urls JOIN results ON url_id = id
        WHERE key >= ? AND key < ? AND hash IS NOT NULL AND redirect_id IS NULL AND NOT is_doubtful AND NOT is_wall
          AND ending IS NULL
        ORDER BY key ${order} LIMIT 1`).get(from, to);
  }

  #delete(id: number): void {
    for (const table of ["link_lists", "results"]) this.#prepared(`DELETE FROM ${table} WHERE url_id = ?`).run(id);
  }

  addFailedAttempt(id: number, at: number, cause: string): void {
    this.#prepared("INSERT INTO failed_attempts VALUES (?, ?, ?)").run(id, at, cause);
  }
}
