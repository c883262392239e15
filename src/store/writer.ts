/**
 * A crawl's folder, open for writing.
 *
 * A page is committed atomically and once. All of its writes happen in one synchronous `write` call, and commits happen
 * only between such calls. After a write has failed, nothing more is committed. So the folder always holds a state that
 * an uninterrupted crawl would have passed through.
 */
import { makeFolder } from "../util/files.ts";
import { lazy } from "../util/lazy.ts";
import { Copier } from "./copier.ts";
import { prepareBodyFolder, removeScratch } from "./folder/bodies.ts";
import { closeForWriting, openForWriting } from "./folder/database.ts";
import { InFlightLog } from "./folder/in-flight-log.ts";
import { lockFolder } from "./folder/lock.ts";
import { CrawlReader } from "./reader.ts";
import { PENDING } from "./rows/url-row.ts";
import type { Database, Statement } from "./sqlite/driver.ts";
import { storageError } from "./sqlite/storage-error.ts";
import { ArchiveTables } from "./tables/archive-tables.ts";
import { countByHost } from "./tables/host-counts.ts";
import { Metadata } from "./tables/metadata.ts";
import { Passes } from "./tables/passes.ts";
import { ResultTable } from "./tables/result-table.ts";
import { UrlTable } from "./tables/url-table.ts";

export class CrawlWriter {
  /** The crawl's folder, or null for a temporary crawl. */
  readonly folder: string | null;
  readonly urls: UrlTable;
  readonly results: ResultTable;
  readonly metadata: Metadata;
  readonly passes: Passes;
  /** This reader also sees uncommitted writes. */
  readonly reader: CrawlReader;

  readonly #db: Database;
  readonly #unlock: (() => void) | null;
  readonly #inFlightLog: InFlightLog | null;
  readonly #inFlight = new Set<number>();
  readonly #fetchedCount: Statement<[], number>;
  readonly #countByHost = lazy(() => this.write(() => countByHost(this.#db)));
  #hasFailedWrite = false;

  static open(folder: string | null): CrawlWriter {
    if (folder === null) return new CrawlWriter(null, openForWriting(null), null);
    let unlock: (() => void) | undefined;
    let db: Database | undefined;
    try {
      makeFolder(folder);
      unlock = lockFolder(folder);
      db = openForWriting(folder);
      return new CrawlWriter(folder, db, unlock);
    } catch (error) {
      db?.close();
      unlock?.();
      throw storageError(error, folder);
    }
  }

  private constructor(folder: string | null, db: Database, unlock: (() => void) | null) {
    this.folder = folder;
    this.#db = db;
    this.#unlock = unlock;
    this.results = new ResultTable(db);
    this.metadata = new Metadata(db);
    this.reader = new CrawlReader(db, folder);
    this.passes = new Passes(db, this.metadata, this.results, this.reader);
    this.urls = new UrlTable(db, (id) => this.passes.withdraw(id));
    this.#fetchedCount = db.prepare<[], number>("SELECT total(count) FROM tally WHERE is_counted").pluck();
    this.#inFlightLog = folder === null ? null : new InFlightLog(folder);
  }

  /** The ids of the URLs that the last run was working on when it crashed. Some of the ids may have no stored row. */
  get inFlightAtCrash(): ReadonlySet<number> {
    return new Set(this.#inFlightLog?.inFlightAtCrash);
  }

  fetchedCount(): number {
    return this.#fetchedCount.get() ?? 0;
  }

  fetchedCountAt(host: string): number {
    return this.#countByHost()(host);
  }

  /** Runs `change` inside the open transaction, starting one if need be. */
  write<T>(change: () => T): T {
    if (this.#hasFailedWrite) throw new Error("A write has failed before");
    try {
      if (!this.#db.inTransaction) this.#db.exec("BEGIN IMMEDIATE");
      return change();
    } catch (error) {
      this.#hasFailedWrite = true;
      throw error;
    }
  }

  commit(): void {
    if (!this.#db.inTransaction) return;
    this.write(() => this.#db.exec("COMMIT"));
    this.#inFlightLog?.replace(this.#inFlight);
  }

  /** Records that work on this URL has begun. The mark is kept outside the transaction, so that it survives a crash. */
  markInFlight(id: number): void {
    this.#inFlight.add(id);
    this.#inFlightLog?.add(id);
  }

  clearInFlight(id: number): void {
    this.#inFlight.delete(id);
  }

  /** Discards a URL's response, so that it is fetched again. */
  requeue(id: number): void {
    if (this.metadata.passes().latest > 1 && this.results.earlier(id)) {
      this.urls.setDue(id);
    } else {
      this.results.remove(id);
      this.urls.setOutcome(id, PENDING);
    }
  }

  copier(): Copier {
    return new Copier(this.#db);
  }

  archiveTables(): ArchiveTables {
    return new ArchiveTables(this.#db, this.reader);
  }

  prepareBodyFiles(): void {
    if (this.folder !== null) prepareBodyFolder(this.folder);
  }

  /** Closes the folder without committing. If `hasCrashed` is true, the next run treats this run as having crashed. */
  close(hasCrashed = false): void {
    if (!this.#db.isOpen) return;
    try {
      closeForWriting(this.#db);
      this.#inFlightLog?.close(hasCrashed);
      if (this.folder !== null) removeScratch(this.folder);
    } finally {
      this.#unlock?.();
    }
  }
}
