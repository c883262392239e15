import fs from "node:fs";
import path from "node:path";
import { codeOf } from "../../util/errors.ts";
import { makeFolder } from "../../util/files.ts";
import { isOwnFolder, privateFolderFor } from "../folder/access.ts";
import { Database } from "../sqlite/driver.ts";
import { storageError } from "../sqlite/storage-error.ts";

export function derivedPath(folder: string, name: string): string {
  return path.join(isOwnFolder(folder) ? path.join(folder, "derived") : privateFolderFor(folder), `${name}.db`);
}

/** Opens a database of data that can be recomputed. It is recreated if it is damaged or has another version. */
export function openDerived(folder: string, name: string, version: number, schema: string): Database {
  return openSideDatabase(derivedPath(folder, name), folder, version, schema);
}

export function openSideDatabase(file: string, folder: string, version: number, schema: string): Database {
  try {
    makeFolder(path.dirname(file));
    const usable = tryOpen(file, version, schema);
    if (usable !== null) return usable;
    for (const ending of ["", "-wal", "-shm"]) fs.rmSync(file + ending, { force: true });
    return tryOpen(file, version, schema) as Database;
  } catch (error) {
    throw storageError(error, folder);
  }
}

function tryOpen(file: string, version: number, schema: string): Database | null {
  const db = new Database(file, { timeout: 60_000 });
  try {
    db.pragma("journal_mode = WAL");
    db.pragma("synchronous = NORMAL");
    const versionNow = (): unknown => db.pragma("user_version");
    const create = (): unknown => versionNow() === 0 && db.exec(`${schema}; PRAGMA user_version = ${version}`);
    if (versionNow() === 0) db.transaction(create, "IMMEDIATE");
    if (versionNow() === version) return db;
  } catch (error) {
    if (!/^SQLITE_(NOTADB|CORRUPT)/.test(codeOf(error))) {
      db.close();
      throw error;
    }
  }
  db.close();
  return null;
}
