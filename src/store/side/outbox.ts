import fs from "node:fs";
import path from "node:path";
import { codeOf } from "../../util/errors.ts";
import { readingOptions } from "../folder/database.ts";
import { Database } from "../sqlite/driver.ts";
import { openSideDatabase } from "./derived.ts";

const SCHEMA = `
  CREATE TABLE told (crawl INTEGER PRIMARY KEY, pass INTEGER NOT NULL);
  CREATE TABLE letters (id TEXT NOT NULL UNIQUE, body TEXT NOT NULL)`;

/** This table is not part of `SCHEMA`, since a new schema version would recreate the database and lose its contents. */
const REFUSED = "CREATE TABLE IF NOT EXISTS refused (id TEXT PRIMARY KEY, receiver TEXT NOT NULL)";

/** Counts the changes that a webhook has not accepted. */
export interface Undelivered {
  /** The number of changes that are still to be sent. */
  waiting: number;
  /** The number of changes that the webhook rejected permanently. */
  setAside: number;
}

/** Returns the database's current and former paths. Up to version 1.1.0, the file was in `derived/`. */
function pathsIn(folder: string): [file: string, former: string] {
  return [path.join(folder, "outbox.db"), path.join(folder, "derived", "outbox.db")];
}

export function countUndelivered(folder: string | null): Undelivered {
  const file = folder === null ? undefined : pathsIn(folder).find((each) => fs.existsSync(each));
  if (folder === null || file === undefined) return { waiting: 0, setAside: 0 };
  const db = new Database(file, readingOptions(file, folder));
  const countOf = (table: string): number => {
    try {
      return db.prepare<[], number>(`SELECT count(*) FROM ${table}`).pluck().get() ?? 0;
    } catch (error) {
      // The table does not exist yet, or the file is damaged and will be recreated.
      if (codeOf(error).startsWith("SQLITE_")) return 0;
      throw error;
    }
  };
  const [all, setAside] = [countOf("letters"), countOf("refused")];
  db.close();
  return { waiting: all - setAside, setAside };
}

export interface Delivery {
  id: string;
  body: string;
}

/** Stores the changes that a webhook has yet to accept, and the number of the last refresh that was reported. */
export class Outbox {
  readonly #db: Database;

  constructor(folder: string) {
    const [file, former] = pathsIn(folder);
    // The WAL file is moved before the database, so that a move interrupted by a crash is completed on the next start.
    for (const ending of fs.existsSync(file) ? [] : ["-wal", ""])
      if (fs.existsSync(former + ending)) fs.renameSync(former + ending, file + ending);
    this.#db = openSideDatabase(file, folder, 1, SCHEMA);
    this.#db.exec(REFUSED);
  }

  /** Returns the number of the last refresh whose changes were reported. `crawl` is the crawl's start time. */
  lastReported(crawl: number): number | undefined {
    return this.#db.prepare<[number], number>("SELECT pass FROM told WHERE crawl = ?").pluck().get(crawl);
  }

  setReported(crawl: number, pass: number): void {
    this.#db.prepare("INSERT OR REPLACE INTO told VALUES (?, ?)").run(crawl, pass);
  }

  add({ id, body }: Delivery): void {
    this.#db.prepare("INSERT OR IGNORE INTO letters VALUES (?, ?)").run(id, body);
  }

  oldest(): Delivery | undefined {
    const sql = "SELECT id, body FROM letters WHERE id NOT IN (SELECT id FROM refused) ORDER BY rowid LIMIT 1";
    return this.#db.prepare<[], Delivery>(sql).get();
  }

  setAside(id: string, receiver: string): void {
    this.#db.prepare("INSERT OR REPLACE INTO refused VALUES (?, ?)").run(id, receiver);
  }

  restoreUnlessRefusedBy(receiver: string): void {
    this.#db.prepare("DELETE FROM refused WHERE receiver <> ?").run(receiver);
  }

  remove(id: string): void {
    this.#db.prepare("DELETE FROM letters WHERE id = ?").run(id);
  }

  close(): void {
    this.#db.close();
  }
}
