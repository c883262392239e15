/**
 * Allows one writer per folder. The lock is an open transaction on an empty SQLite file. The operating system releases
 * it when the process ends, so a crash leaves no stale lock. The file is never deleted, since one process could then
 * lock the deleted file while another locks a new file of the same name.
 */
import fs from "node:fs";
import path from "node:path";
import { codeOf, SitewalkError } from "../../util/errors.ts";
import { Database } from "../sqlite/driver.ts";

function lockPath(folder: string): string {
  return path.join(folder, "lock");
}

/** Returns a function that releases the lock, or null if another connection holds the lock. */
export function tryLock(file: string): (() => void) | null {
  // `isLocked` in another process may hold the file for a moment, so this waits briefly before it gives up.
  const db = new Database(file, { timeout: 250 });
  try {
    db.pragma("journal_mode = MEMORY");
    db.exec("BEGIN EXCLUSIVE");
  } catch (error) {
    db.close();
    if (codeOf(error) !== "SQLITE_BUSY") throw error;
    return null;
  }
  return () => db.close();
}

export function lockFolder(folder: string): () => void {
  const unlock = tryLock(lockPath(folder));
  if (unlock !== null) return unlock;
  throw new SitewalkError(
    "locked",
    `Another crawl is running in ${folder}. Wait for it, stop it, or name another folder with --out.`,
  );
}

export function isLocked(folder: string): boolean {
  if (!fs.existsSync(lockPath(folder))) return false;
  const db = new Database(lockPath(folder), { readonly: true, timeout: 0 });
  try {
    db.pragma("schema_version");
    return false;
  } catch (error) {
    return codeOf(error) === "SQLITE_BUSY";
  } finally {
    db.close();
  }
}
