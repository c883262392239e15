import fs from "node:fs";
import path from "node:path";
import Sqlite from "better-sqlite3";
import { codeOf, messageOf, SitewalkError } from "../util/errors.ts";
import { databasePath, noCrawl } from "./locate.ts";
import { initial } from "./migrations/001-initial.ts";
import { secondFormat } from "./migrations/002-second-format.ts";
import { storageError } from "./storage-error.ts";

export type Database = Sqlite.Database;
export type Statement<Parameters extends unknown[], Row = unknown> = Sqlite.Statement<Parameters, Row>;

/** Migration N takes a crawl from format N - 1 to N. One that has been released is never edited. */
const MIGRATIONS: readonly string[] = [initial, secondFormat];
/** A reader can do without these, so a crawl that lacks only them is read as it is, and not copied into memory. */
const FOR_WRITERS_ONLY: readonly string[] = [secondFormat];

/** "SWLK", in the file's header. */
const APPLICATION_ID = 0x53574c4b;

/** Prepares each statement once. */
export function statementCache(db: Database): <Row>(sql: string) => Statement<unknown[], Row> {
  const statements = new Map<string, Statement<unknown[]>>();
  return <Row>(sql: string) => {
    const statement = statements.get(sql) ?? db.prepare(sql);
    statements.set(sql, statement);
    return statement as Statement<unknown[], Row>;
  };
}

export function connect(file: string, options?: Sqlite.Options): Database {
  try {
    return new Sqlite(file, options);
  } catch (error) {
    if (!/bindings file|NODE_MODULE_VERSION|better_sqlite3\.node/.test(messageOf(error))) throw error;
    throw new SitewalkError(
      "storage",
      "SQLite's native part is missing, or was built for another Node. Where Sitewalk is installed, run: " +
        "npm rebuild better-sqlite3 --ignore-scripts=false (if npm asks for it, first: npm install-scripts approve better-sqlite3)",
      { cause: error },
    );
  }
}

/** Creates or upgrades the folder's database. With no folder, it is a temporary one that vanishes when closed. */
export function openForWriting(folder: string | null, migrations = MIGRATIONS): Database {
  return checked(folder === null ? "" : databasePath(folder), {}, (db) => {
    const version = formatOf(db, migrations.length);
    db.pragma("page_size = 8192");
    db.pragma("journal_mode = WAL");
    db.pragma("wal_autocheckpoint = 4096");
    // In WAL mode this loses nothing to a killed process, and only the last moments to a power cut.
    db.pragma("synchronous = NORMAL");
    // Without this, each statement with a trigger writes its undo pages to a file.
    if (folder !== null) db.pragma("temp_store = MEMORY");
    db.pragma("cache_size = -32768");
    db.transaction(() => {
      for (const migration of migrations.slice(version)) db.exec(migration);
      db.pragma(`application_id = ${APPLICATION_ID}`);
      db.pragma(`user_version = ${migrations.length}`);
    })();
  });
}

/** Opens a stored crawl, running or not. Only a crawl writes the file, so an older format is upgraded in a copy. */
export function openForReading(folder: string, migrations = MIGRATIONS): Database {
  const file = databasePath(folder);
  if (!fs.existsSync(file)) throw noCrawl(folder);
  let version = 0;
  const db = checked(file, { readonly: true }, (opened) => {
    version = formatOf(opened, migrations.length);
    if (version === 0) throw noCrawl(folder);
  });
  if (migrations.slice(version).every((migration) => FOR_WRITERS_ONLY.includes(migration))) return db;
  const image = db.serialize();
  db.close();
  image.fill(1, 18, 20); // The header's journal mode: a database in memory cannot be in WAL mode.
  const copy = new Sqlite(image);
  for (const migration of migrations.slice(version)) copy.exec(migration);
  return copy;
}

function checked(file: string, options: Sqlite.Options, prepare: (db: Database) => void): Database {
  let db: Database | undefined;
  try {
    db = connect(file, options);
    prepare(db);
    return db;
  } catch (error) {
    db?.close();
    throw codeOf(error) === "SQLITE_NOTADB" ? foreign(file) : storageError(error, path.dirname(file));
  }
}

/** 0 for an empty file. */
function formatOf(db: Database, newest: number): number {
  const version = db.pragma("user_version", { simple: true }) as number;
  if (db.pragma("application_id", { simple: true }) !== APPLICATION_ID) {
    if (version === 0 && db.prepare("SELECT 1 FROM sqlite_master").get() === undefined) return 0;
    throw foreign(db.name);
  }
  if (version <= newest) return version;
  throw new SitewalkError(
    "not-a-crawl",
    `${db.name} was written by a newer Sitewalk (format ${version}; this version reads up to ${newest}). Upgrade Sitewalk to open it.`,
  );
}

function foreign(file: string): SitewalkError {
  return new SitewalkError(
    "not-a-crawl",
    `${file} is not a Sitewalk crawl. It was left as it is; name another folder.`,
  );
}
