/**
 * A crawl's folder, open for writing.
 *
 * A page commits whole and once: all its writes happen in one synchronous call to `write`, inside a transaction that
 * is only ever committed between such calls. After a write has failed nothing more is committed, so the folder always
 * holds a state that an unbroken crawl passed through.
 */
import fs from "node:fs";
import path from "node:path";
import { prepareBodyFolder, removeScratch } from "./bodies.ts";
import { Copier } from "./copier.ts";
import { type Database, openForWriting, type Statement } from "./database.ts";
import { FlightLog } from "./flight-log.ts";
import { lockFolder } from "./lock.ts";
import { Notes } from "./notes.ts";
import { Passes } from "./passes.ts";
import { COOKIE_FILE, CrawlReader } from "./reader.ts";
import { ResultTable } from "./result-table.ts";
import { storageError } from "./storage-error.ts";
import { PENDING } from "./url-row.ts";
import { UrlTable } from "./url-table.ts";

export class CrawlWriter {
  /** Null for a crawl that is not kept. */
  readonly folder: string | null;
  readonly urls: UrlTable;
  readonly results: ResultTable;
  readonly notes: Notes;
  readonly passes: Passes;
  /** Sees what is not committed yet, too. */
  readonly reader: CrawlReader;

  readonly #db: Database;
  readonly #unlock: (() => void) | null;
  readonly #flightLog: FlightLog | null;
  readonly #inFlight = new Set<number>();
  readonly #fetchedCount: Statement<[], number>;
  #isSpoiled = false;

  static open(folder: string | null): CrawlWriter {
    if (folder === null) return new CrawlWriter(null, openForWriting(null), null);
    let unlock: (() => void) | undefined;
    let db: Database | undefined;
    try {
      fs.mkdirSync(folder, { recursive: true });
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
    this.notes = new Notes(db);
    this.reader = new CrawlReader(db, folder);
    this.passes = new Passes(db, this.notes, this.results, this.reader);
    this.urls = new UrlTable(db, (id) => this.passes.withdraw(id));
    this.#fetchedCount = db.prepare<[], number>("SELECT total(count) FROM tally WHERE is_counted").pluck();
    this.#flightLog = folder === null ? null : new FlightLog(folder);
  }

  /** The ids that the last run had in flight, if it crashed. Some may never have been committed. */
  get casualties(): ReadonlySet<number> {
    return new Set(this.#flightLog?.casualties);
  }

  /** How much of the limit is used. */
  fetchedCount(): number {
    return this.#fetchedCount.get() ?? 0;
  }

  /** Runs `change` inside the open transaction, starting one if need be. */
  write<T>(change: () => T): T {
    if (this.#isSpoiled) throw new Error("A write has failed before");
    try {
      if (!this.#db.inTransaction) this.#db.exec("BEGIN IMMEDIATE");
      return change();
    } catch (error) {
      this.#isSpoiled = true;
      throw error;
    }
  }

  commit(): void {
    if (!this.#db.inTransaction) return;
    this.write(() => this.#db.exec("COMMIT"));
    this.#flightLog?.replace(this.#inFlight);
  }

  /** Notes, where a crash cannot erase it, that work on this URL begins. */
  takeOff(id: number): void {
    this.#inFlight.add(id);
    this.#flightLog?.add(id);
  }

  land(id: number): void {
    this.#inFlight.delete(id);
  }

  /** Takes back a fetch, so that the URL is asked for again. */
  reopen(id: number): void {
    if (this.notes.passes().latest > 1 && this.results.earlier(id)) {
      this.urls.setDue(id);
    } else {
      this.results.remove(id);
      this.urls.setFate(id, PENDING);
    }
  }

  copier(): Copier {
    return new Copier(this.#db, this.reader);
  }

  prepareBodyFiles(): void {
    if (this.folder !== null) prepareBodyFolder(this.folder);
  }

  /** Readable by the owner alone, and replaced in one step. */
  writeCookies(jar: string): void {
    if (this.folder === null) return;
    const file = path.join(this.folder, COOKIE_FILE);
    fs.writeFileSync(`${file}.new`, jar, { mode: 0o600 });
    fs.renameSync(`${file}.new`, file);
  }

  /** Drops whatever is not committed. With `hasCrashed`, the URLs in flight are held against the next run. */
  close(hasCrashed = false): void {
    if (!this.#db.open) return;
    try {
      this.#db.close();
      this.#flightLog?.close(hasCrashed);
      if (this.folder !== null) removeScratch(this.folder);
    } finally {
      this.#unlock?.();
    }
  }
}
