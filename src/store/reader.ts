import fs from "node:fs";
import { decode } from "../util/encodings.ts";
import { codeOf, SitewalkError } from "../util/errors.ts";
import { lazy } from "../util/lazy.ts";
import { bodyPath, unpackBody } from "./folder/bodies.ts";
import { openForReading, statementCache } from "./folder/database.ts";
import { isLocked } from "./folder/lock.ts";
import { BLANK_RECORD, type Link, RECORD_COLUMNS, RECORD_FIELDS, type UrlRecord } from "./rows/record.ts";
import type { Incomplete } from "./rows/result.ts";
import type { Database } from "./sqlite/driver.ts";
import { readTally, type Tally } from "./status/tally.ts";
import { unpackHead } from "./tables/head-table.ts";
import {
  decodeTargets,
  encodeTargets,
  isResolved,
  type LinkDetail,
  type MalformedDetail,
  type StoredDetail,
} from "./tables/link-list.ts";
import { Metadata } from "./tables/metadata.ts";

export interface Body {
  bytes: Buffer;
  encoding: string;
}

interface BodyRow {
  hash: string;
  hasFile: number;
  ending: string | null;
  brotli: Buffer | null;
}

export function htmlOf({ bytes, encoding }: Body): string {
  return decode(bytes, encoding);
}

export const IS_TYPED_SEED = "role = 'seed' AND hops = 0 AND reason IS NOT 'no-https'";

const BATCH = 500;
/** Version 1.0.0 could store NUL in these fields. Such values are read as blobs, since a NUL may cut a string short. */
const PAGE_TEXTS = ["title", "description"];
const RECORD = Object.entries(RECORD_COLUMNS)
  .map(([field, column]) =>
    PAGE_TEXTS.includes(field) ? `iif(instr(${column}, char(0)), CAST(${column} AS BLOB), ${column})` : column,
  )
  .join(", ");

/** Reads a crawl, even while it runs. Long reads are batched, so a slow consumer never blocks WAL checkpoints. */
export class CrawlReader {
  readonly folder: string | null;
  readonly metadata: Metadata;
  /** The number of threads on which queries read bodies, or null for the default. */
  threads: number | null = null;
  readonly #db: Database;
  readonly #isFirstFormat: boolean;
  readonly #sideStores = new Map<unknown, { close(): void }>();
  readonly #prepared: ReturnType<typeof statementCache>;

  static open(folder: string): CrawlReader {
    return new CrawlReader(openForReading(folder), folder);
  }

  static openIfExists(folder: string): CrawlReader | null {
    try {
      return CrawlReader.open(folder);
    } catch (error) {
      if (error instanceof SitewalkError && error.code === "not-a-crawl") return null;
      throw error;
    }
  }

  constructor(db: Database, folder: string | null) {
    this.#db = db;
    this.#prepared = statementCache(db);
    this.#isFirstFormat = db.pragma("user_version") === 1;
    this.folder = folder;
    this.metadata = new Metadata(db);
  }

  isRunning(): boolean {
    return this.folder !== null && isLocked(this.folder);
  }

  /** Whether the crawl was last written by version 1.0.0, and so lacks the newer tables and columns. */
  isFirstFormat(): boolean {
    return this.#isFirstFormat;
  }

  tally(): Tally {
    return readTally(this.#db);
  }

  get<Row>(sql: string, ...parameters: unknown[]): Row | undefined {
    return this.#prepared<Row>(sql).get(...parameters);
  }

  all<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return this.#prepared<Row>(sql).all(...parameters);
  }

  *stream<Row extends { id: number }>(select: string, batchSize = BATCH, ...parameters: unknown[]): Generator<Row> {
    const batch = this.#prepared<Row>(`SELECT * FROM (${select}) WHERE id > ? ORDER BY id LIMIT ${batchSize}`);
    for (let rows = batch.all(...parameters, 0); rows.length > 0; ) {
      const lastId = (rows.at(-1) as Row).id;
      yield* rows;
      rows = batch.all(...parameters, lastId);
    }
  }

  /** Returns the seeds that the user gave, without their redirect targets. */
  seeds(): Array<{ id: number; url: string }> {
    return this.all(`SELECT id, url FROM urls WHERE ${IS_TYPED_SEED} ORDER BY id`);
  }

  seedUrls(): string[] {
    return this.#prepared<string>(`SELECT url FROM urls WHERE ${IS_TYPED_SEED} ORDER BY id`).pluck().all();
  }

  /** Returns the record of the last seed found, which may be the target of a seed's redirect. */
  lastSeedRecord(): UrlRecord | undefined {
    return this.record(this.get<{ id: number }>("SELECT max(id) AS id FROM urls WHERE role = 'seed'")?.id ?? 0);
  }

  highestId(): number {
    return this.get<{ id: number | null }>("SELECT max(id) AS id FROM urls")?.id ?? 0;
  }

  readonly recordFields = lazy(
    (): ReadonlyArray<keyof UrlRecord> =>
      this.metadata.get("hasScreenshots") ? [...RECORD_FIELDS, "screenshotPath"] : RECORD_FIELDS,
  );

  #columns(): string {
    return this.recordFields() === RECORD_FIELDS ? RECORD : `${RECORD}, screenshot_path`;
  }

  record(id: number): UrlRecord | undefined {
    const row = this.#prepared<unknown[]>(`SELECT ${this.#columns()} FROM records WHERE id = ?`).raw().get(id);
    return row && recordOf(row, this.recordFields());
  }

  /** Yields the records in the order in which their URLs were found. */
  *records(which: "fetched" | "all"): Generator<UrlRecord> {
    const view = which === "all" ? "records" : "pages";
    const batch = this.#prepared<unknown[]>(
      `SELECT ${this.#columns()}, id FROM ${view} WHERE id > ? ORDER BY id LIMIT ${BATCH}`,
    ).raw();
    for (let rows = batch.all(0); rows.length > 0; rows = batch.all(rows.at(-1)?.at(-1)))
      for (const row of rows) yield recordOf(row, this.recordFields());
  }

  urlOf(id: number): string {
    return this.get<{ url: string }>("SELECT url FROM urls WHERE id = ?", id)?.url ?? "";
  }

  /** Returns a page's links in document order, and their targets' ids. Invalid `href`s are listed in `malformed`. */
  linkDetails(id: number): { targetIds: number[]; details: LinkDetail[]; malformed: MalformedDetail[] } {
    const { targetIds, all } = this.#storedLinks(id);
    return { targetIds, details: all.filter(isResolved), malformed: all.filter((detail) => detail[0] === null) };
  }

  linksFrom(id: number): Link[] {
    const { targetIds, all } = this.#storedLinks(id);
    const from = this.urlOf(id);
    const urls = targetIds.map((targetId) => this.urlOf(targetId));
    return all.map((detail) => {
      const [, kind, text = null, fragment = null, rel = null] = detail;
      return { from, to: isResolved(detail) ? (urls[detail[0]] as string) : detail[5], kind, text, fragment, rel };
    });
  }

  #storedLinks(id: number): { targetIds: number[]; all: StoredDetail[] } {
    const sql = "SELECT targets, details FROM link_lists WHERE url_id = ?";
    const row = this.get<{ targets: Buffer; details: string }>(sql, id);
    return row ? { targetIds: decodeTargets(row.targets), all: JSON.parse(row.details) } : { targetIds: [], all: [] };
  }

  linkingPages(): Generator<{ id: number; url: string }> {
    return this.stream("SELECT id, url FROM urls JOIN link_lists ON url_id = id");
  }

  /** Returns the ids of the distinct URLs that a page refers to, by any kind of link. */
  targetsOf(id: number): number[] {
    const row = this.get<{ targets: Buffer }>("SELECT targets FROM link_lists WHERE url_id = ?", id);
    return row ? distinct(decodeTargets(row.targets)) : [];
  }

  /** Returns the other URLs that refer to this one, by any kind of link. It scans every page's `targets` column. */
  referrersOf(id: number): string[] {
    const sql =
      "SELECT url FROM link_lists CROSS JOIN urls ON id = url_id WHERE instr(targets, ?) AND url_id <> ? ORDER BY url_id";
    return this.all<{ url: string }>(sql, encodeTargets([id]), id).map(({ url }) => url);
  }

  /** Returns the rendered pages that were empty, or whose scripts or data failed to load. */
  incompletePages(): Array<{ id: number; url: string } & Incomplete> {
    const sql = "SELECT id, url, incomplete FROM results JOIN urls ON id = url_id WHERE incomplete NOTNULL";
    const rows = this.all<{ id: number; url: string; incomplete: string }>(sql);
    return rows.map(({ id, url, incomplete }) => ({ id, url, ...(JSON.parse(incomplete) as Incomplete) }));
  }

  redirects(): Map<number, number> {
    const sql = "SELECT url_id AS id, redirect_id AS target FROM results WHERE redirect_id IS NOT NULL";
    return new Map(this.all<{ id: number; target: number }>(sql).map(({ id, target }) => [id, target]));
  }

  /** Returns the ids of the distinct URLs that a visitor can reach from this one by a click or a redirect. */
  successorsOf(id: number): number[] {
    const row = this.get<{ redirectId: number | null; clicks: number; targets: Buffer }>(
      "SELECT redirect_id AS redirectId, clicks, targets FROM results JOIN link_lists USING (url_id) WHERE url_id = ?",
      id,
    );
    if (row === undefined) return [];
    const ids = distinct(decodeTargets(row.targets, row.clicks));
    return row.redirectId === null || ids.includes(row.redirectId) ? ids : [row.redirectId, ...ids];
  }

  /** Returns a page's HTML, or a document's text as HTML. Returns null if none is stored or its file is gone. */
  body(id: number): Body | null {
    return this.#htmlFrom("results", "url_id = ?", id);
  }

  /** Returns a page's body as recorded in the given pass. Pass 1 is the first crawl, and each refresh adds 1. */
  earlierBody(id: number, pass: number): Body | null {
    return this.#htmlFrom("versions", "url_id = ? AND pass = ?", id, pass);
  }

  /** Returns the original bytes of a page, a document or an asset. */
  payload(id: number): Buffer | null {
    const sql = `
      SELECT coalesce(hash, asset_hash) AS hash, has_file AS hasFile, ending, brotli
      FROM results LEFT JOIN bodies ON bodies.id = body_id WHERE url_id = ?`;
    const row = this.get<BodyRow>(sql, id);
    return row === undefined ? null : this.#bytesOf(row);
  }

  /** Reads an older body of a URL from the file named by `hash`. Returns null if the file is gone. */
  replacedPayload(id: number, hash: string): Buffer | null {
    const ending =
      this.get<{ ending: string | null }>("SELECT ending FROM results WHERE url_id = ?", id)?.ending ?? null;
    return this.#bytesOf({ hash, hasFile: 1, ending, brotli: null });
  }

  /** Returns the status line and headers, separated by line feeds, or null if they were not stored. */
  head(id: number): string | null {
    if (this.isFirstFormat()) return null;
    const sql =
      "SELECT head, head_changes AS changes FROM results JOIN head_templates ON id = head_id WHERE url_id = ?";
    const row = this.get<{ head: string; changes: string }>(sql, id);
    return row === undefined ? null : unpackHead(row.head, row.changes);
  }

  #htmlFrom(table: "results" | "versions", condition: string, ...parameters: number[]): Body | null {
    const row = this.get<BodyRow & { encoding: string }>(
      `SELECT hash, has_file AND ending ISNULL AS hasFile, ending, encoding, brotli
      FROM ${table} LEFT JOIN bodies ON bodies.id = iif(ending ISNULL, body_id, text_id) WHERE ${condition}`,
      ...parameters,
    );
    const bytes = row && this.#bytesOf(row);
    return row && bytes ? { bytes, encoding: row.ending === null ? row.encoding : "utf-8" } : null;
  }

  #bytesOf({ hash, hasFile, ending, brotli }: BodyRow): Buffer | null {
    if (brotli) return unpackBody(brotli);
    if (!hasFile || this.folder === null || !/^\w+$/.test(hash + (ending ?? ""))) return null;
    try {
      return fs.readFileSync(bodyPath(this.folder, hash, ending));
    } catch (error) {
      if (codeOf(error) === "ENOENT") return null;
      throw error;
    }
  }

  /** Calls `open` only once, and closes the result with this reader. Returns null if the crawl has no folder. */
  sideStore<Store extends { close(): void }>(open: (folder: string) => Store): Store | null {
    if (this.folder !== null && !this.#sideStores.has(open)) this.#sideStores.set(open, open(this.folder));
    return (this.#sideStores.get(open) as Store | undefined) ?? null;
  }

  close(): void {
    for (const store of this.#sideStores.values()) store.close();
    this.#db.close();
  }
}

/** Removes repeated ids. An id is repeated if a page links to the same URL both with and without `www.`. */
function distinct(ids: readonly number[]): number[] {
  return [...new Set(ids)];
}

/** Builds a record from a row. The row is an array, since the driver's row objects are slow to create and to copy. */
function recordOf(values: readonly unknown[], fields: ReadonlyArray<keyof UrlRecord>): UrlRecord {
  const record: Record<string, unknown> = { ...BLANK_RECORD };
  for (let index = 0; index < fields.length; index++) record[fields[index] as string] = values[index];
  for (const field of PAGE_TEXTS) if (Buffer.isBuffer(record[field])) record[field] = String(record[field]);
  record.rendered = Boolean(record.rendered);
  return record as unknown as UrlRecord;
}
