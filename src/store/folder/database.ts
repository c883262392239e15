import fs from "node:fs";
import path from "node:path";
import { codeOf, SitewalkError } from "../../util/errors.ts";
import { initial } from "../migrations/001-initial.ts";
import { secondFormat, secondFormatForReaders } from "../migrations/002-second-format.ts";
import { type ConnectOptions, Database, type Statement } from "../sqlite/driver.ts";
import { storageError } from "../sqlite/storage-error.ts";
import { isIdleInWalMode, isOwnFolder, removeForeignJournal } from "./access.ts";
import { databasePath, noCrawl } from "./locate.ts";

/** Migration N takes a crawl from format N - 1 to N. One that has been released is never edited. */
const MIGRATIONS: readonly string[] = [initial, secondFormat];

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

/** Creates or upgrades the folder's database. With no folder, it is a temporary one that vanishes when closed. */
export function openForWriting(folder: string | null, migrations = MIGRATIONS): Database {
  if (folder !== null) removeForeignJournal(databasePath(folder));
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
    });
  });
}

/** Closes a database that was open for writing. Out of WAL mode, it can be read in a folder that cannot be written. */
export function closeForWriting(db: Database): void {
  try {
    if (db.inTransaction) db.exec("ROLLBACK");
    db.pragma("busy_timeout = 0");
    db.pragma("journal_mode = DELETE");
  } catch {
    // A reader has it open, or the disk is full. It then stays in WAL mode, which loses nothing.
  }
  db.close();
}

/** Opens a stored crawl, running or not. Only a crawl writes the file, so an older format is read as it is. */
export function openForReading(folder: string): Database {
  const file = databasePath(folder);
  if (!fs.existsSync(file)) throw noCrawl(folder);
  return checked(file, readingOptions(file), (db) => {
    const version = formatOf(db, MIGRATIONS.length);
    if (version === 0) throw noCrawl(folder);
    if (version === 1) db.exec(secondFormatForReaders);
  });
}

/**
 * To read a database in WAL mode, SQLite makes two files beside it. In a read-only folder it cannot, and another user's
 * files would lock the owner out. While they are absent nothing is writing, so the database can be read without them.
 */
export function readingOptions(file: string, folder = path.dirname(file)): ConnectOptions {
  return { readonly: true, isImmutable: !isOwnFolder(folder) && isIdleInWalMode(file) };
}

function checked(file: string, options: ConnectOptions, prepare: (db: Database) => void): Database {
  let db: Database | undefined;
  try {
    db = new Database(file, options);
    prepare(db);
    return db;
  } catch (error) {
    db?.close();
    throw codeOf(error) === "SQLITE_NOTADB" ? foreign(file) : storageError(error, path.dirname(file));
  }
}

/** 0 for an empty file. */
function formatOf(db: Database, newest: number): number {
  const version = db.pragma("user_version") as number;
  if (db.pragma("application_id") !== APPLICATION_ID) {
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
