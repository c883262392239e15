import fs from "node:fs";
import path from "node:path";
import { codeOf, SitewalkError } from "../../util/errors.ts";
import { initial } from "../migrations/001-initial.ts";
import { secondFormat, secondFormatForReaders } from "../migrations/002-second-format.ts";
import { thirdFormat } from "../migrations/003-third-format.ts";
import { type ConnectOptions, Database, type Statement } from "../sqlite/driver.ts";
import { storageError } from "../sqlite/storage-error.ts";
import { isIdleInWalMode, isOwnFolder, removeForeignJournal } from "./access.ts";
import { databasePath, noCrawl } from "./locate.ts";

/** Migration N takes a crawl from format N - 1 to N. A released migration must never be edited. */
const MIGRATIONS: readonly string[] = [initial, secondFormat, thirdFormat];

/** This is "SWLK" in ASCII. It identifies a crawl in the database file's header. */
const APPLICATION_ID = 0x53574c4b;

export function statementCache(db: Database): <Row>(sql: string) => Statement<unknown[], Row> {
  const statements = new Map<string, Statement<unknown[]>>();
  return <Row>(sql: string) => {
    const statement = statements.get(sql) ?? db.prepare(sql);
    statements.set(sql, statement);
    return statement as Statement<unknown[], Row>;
  };
}

/** Creates or upgrades the folder's database. Without a folder, the database is temporary and is deleted on close. */
export function openForWriting(folder: string | null, migrations = MIGRATIONS): Database {
  if (folder !== null) removeForeignJournal(databasePath(folder));
  return openDatabase(folder === null ? "" : databasePath(folder), {}, (db) => {
    const version = formatOf(db, migrations.length);
    db.pragma("page_size = 8192");
    db.pragma("journal_mode = WAL");
    db.pragma("wal_autocheckpoint = 4096");
    // In WAL mode, this setting loses nothing if the process is killed, and only the last commits in a power cut.
    db.pragma("synchronous = NORMAL");
    // Without this setting, each statement that fires a trigger writes a temporary journal file.
    if (folder !== null) db.pragma("temp_store = MEMORY");
    db.pragma("cache_size = -32768");
    db.transaction(() => {
      for (const migration of migrations.slice(version)) db.exec(migration);
      db.pragma(`application_id = ${APPLICATION_ID}`);
      db.pragma(`user_version = ${migrations.length}`);
    });
  });
}

/** Leaves WAL mode before closing, so that the database can later be read in a read-only folder. */
export function closeForWriting(db: Database): void {
  try {
    if (db.inTransaction) db.exec("ROLLBACK");
    db.pragma("busy_timeout = 0");
    db.pragma("journal_mode = DELETE");
  } catch {
    // A reader has the database open, or the disk is full. The database stays in WAL mode, which loses nothing.
  }
  db.close();
}

/** Opens a stored crawl read-only, even while it runs. A file in an older format is read without being upgraded. */
export function openForReading(folder: string): Database {
  const file = databasePath(folder);
  if (!fs.existsSync(file)) throw noCrawl(folder);
  return openDatabase(file, readingOptions(file), (db) => {
    const version = formatOf(db, MIGRATIONS.length);
    if (version === 0) throw noCrawl(folder);
    if (version === 1) db.exec(secondFormatForReaders);
  });
}

/**
 * Returns the options for opening a database read-only. SQLite creates -wal and -shm files even to read a WAL database.
 * `isImmutable` prevents that if the database is not in use and the folder is read-only or belongs to another user.
 */
export function readingOptions(file: string, folder = path.dirname(file)): ConnectOptions {
  return { readonly: true, isImmutable: !isOwnFolder(folder) && isIdleInWalMode(file) };
}

function openDatabase(file: string, options: ConnectOptions, prepare: (db: Database) => void): Database {
  let db: Database | undefined;
  try {
    db = new Database(file, options);
    prepare(db);
    return db;
  } catch (error) {
    db?.close();
    throw codeOf(error) === "SQLITE_NOTADB" ? notACrawlError(file) : storageError(error, path.dirname(file));
  }
}

/** Returns the database's format version, or 0 for an empty file. */
function formatOf(db: Database, newest: number): number {
  const version = db.pragma("user_version") as number;
  if (db.pragma("application_id") !== APPLICATION_ID) {
    if (version === 0 && db.prepare("SELECT 1 FROM sqlite_master").get() === undefined) return 0;
    throw notACrawlError(db.name);
  }
  if (version <= newest) return version;
  throw new SitewalkError(
    "not-a-crawl",
    `${db.name} was written by a newer Sitewalk (format ${version}; this version reads up to ${newest}). Upgrade Sitewalk to open it.`,
  );
}

function notACrawlError(file: string): SitewalkError {
  return new SitewalkError(
    "not-a-crawl",
    `${file} is not a Sitewalk crawl. It was left as it is; name another folder.`,
  );
}
