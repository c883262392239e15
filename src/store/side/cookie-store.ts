// Stores the cookies that sites have set, in a separate database that only its owner can read.
import fs from "node:fs";
import path from "node:path";
import type { SavedCookies } from "../../fetch/identity/cookie-cache.ts";
import { addTo } from "../../util/collections.ts";
import { codeOf } from "../../util/errors.ts";
import { closeForWriting, readingOptions } from "../folder/database.ts";
import { Database, type Statement } from "../sqlite/driver.ts";

const FILE = "cookies.db";
const FIRST_FORMAT_FILE = "cookies.json";

export function hasSavedCookies(folder: string | null): boolean {
  return folder !== null && [FILE, FIRST_FORMAT_FILE].some((name) => fs.existsSync(path.join(folder, name)));
}

interface Opened {
  db: Database;
  load: Statement<[string], string>;
}

export class CookieStore implements SavedCookies {
  readonly #folder: string;
  readonly #isReadOnly: boolean;
  #opened: Opened | null = null;
  /** Holds the cookies from an older version's cookies.json until they are moved into the database. */
  readonly #firstFormat: Map<string, string>;

  /** The database file is not created until a cookie is saved. If `isReadOnly` is true, `save` does nothing. */
  constructor(folder: string, isReadOnly: boolean) {
    this.#folder = folder;
    this.#isReadOnly = isReadOnly;
    this.#firstFormat = readFirstFormat(path.join(folder, FIRST_FORMAT_FILE));
    if (fs.existsSync(path.join(folder, FILE))) this.#opened = this.#openIfIntact();
  }

  load(domain: string): string | undefined {
    return this.#opened?.load.get(domain) ?? this.#firstFormat.get(domain);
  }

  save(changes: ReadonlyMap<string, string | null>): void {
    if (this.#isReadOnly) return;
    this.#opened ??= this.#open();
    const { db } = this.#opened;
    const put = db.prepare("INSERT OR REPLACE INTO cookies VALUES (?, ?)");
    const remove = db.prepare("DELETE FROM cookies WHERE domain = ?");
    db.transaction(() => {
      for (const [domain, cookies] of [...this.#firstFormat, ...changes]) {
        if (cookies === null) remove.run(domain);
        else put.run(domain, cookies);
      }
    });
    if (this.#firstFormat.size > 0) fs.rmSync(path.join(this.#folder, FIRST_FORMAT_FILE), { force: true });
    this.#firstFormat.clear();
  }

  close(): void {
    if (this.#opened !== null && !this.#isReadOnly) closeForWriting(this.#opened.db);
    else this.#opened?.db.close();
    this.#opened = null;
  }

  /** Opens the database, or returns null if it is damaged. The crawl then continues without its saved cookies. */
  #openIfIntact(): Opened | null {
    try {
      return this.#open();
    } catch (error) {
      // Only the crawl's owner may read the file, so another user gets no cookies.
      if (this.#isReadOnly && codeOf(error) === "SQLITE_CANTOPEN") return null;
      if (!/^SQLITE_(NOTADB|CORRUPT|ERROR)/.test(codeOf(error))) throw error;
      if (!this.#isReadOnly) fs.rmSync(path.join(this.#folder, FILE));
      return null;
    }
  }

  #open(): Opened {
    const file = path.join(this.#folder, FILE);
    // The file is created first with owner-only permissions, which SQLite then copies to its journal files.
    if (!this.#isReadOnly) fs.closeSync(fs.openSync(file, "a", 0o600));
    const db = new Database(file, this.#isReadOnly ? readingOptions(file) : {});
    try {
      if (!this.#isReadOnly)
        db.exec(`
          PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -2048;
          CREATE TABLE IF NOT EXISTS cookies (domain TEXT PRIMARY KEY, cookies TEXT NOT NULL)`);
      return { db, load: db.prepare<[string], string>("SELECT cookies FROM cookies WHERE domain = ?").pluck() };
    } catch (error) {
      db.close();
      throw error;
    }
  }
}

function readFirstFormat(file: string): Map<string, string> {
  const byDomain = new Map<string, unknown[]>();
  try {
    const jar = JSON.parse(fs.readFileSync(file, "utf8")) as { cookies: Array<{ domain: string }> };
    for (const cookie of jar.cookies) addTo(byDomain, cookie.domain, cookie);
  } catch {
    // The file is missing or damaged.
  }
  return new Map([...byDomain].map(([domain, cookies]) => [domain, JSON.stringify(cookies)]));
}
