// Handles file ownership in a crawl's folder. Files left by another user could stop the owner from opening the crawl.

import { hash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { SitewalkError } from "../../util/errors.ts";
import { makeFolder } from "../../util/files.ts";
import { databasePath } from "./locate.ts";

/** The offset of the "write version" byte in an SQLite file's header. The byte is 2 in WAL mode. */
const WRITE_VERSION_AT = 18;

function isWritable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Whether this user owns the crawl, and can write its folder. */
export function isOwnFolder(folder: string): boolean {
  const owner = fs.statSync(databasePath(folder), { throwIfNoEntry: false })?.uid;
  if (owner === undefined) return true;
  return owner === (process.geteuid?.() ?? owner) && isWritable(folder);
}

export function isIdleInWalMode(file: string): boolean {
  if ((fs.statSync(`${file}-wal`, { throwIfNoEntry: false })?.size ?? 0) > 0 || fs.existsSync(`${file}-shm`))
    return false;
  // `closeSync` drops this process's SQLite locks on the file. With no "-shm" file, no WAL connection holds any.
  const header = Buffer.alloc(WRITE_VERSION_AT + 1);
  try {
    const descriptor = fs.openSync(file, "r");
    fs.readSync(descriptor, header);
    fs.closeSync(descriptor);
  } catch {
    return false; // SQLite reports the error when it opens the file.
  }
  return header[WRITE_VERSION_AT] === 2;
}

/** Removes the -wal and -shm files left by another user's SQLite client, but only if the -wal file has no data. */
export function removeForeignJournal(file: string): void {
  const [log, index] = [`${file}-wal`, `${file}-shm`];
  const isForeign = [log, index].some((name) => fs.existsSync(name) && !isWritable(name));
  if (!isForeign || (fs.statSync(log, { throwIfNoEntry: false })?.size ?? 0) > 0) return;
  for (const name of [log, index]) fs.rmSync(name, { force: true });
}

/** Returns a private temporary folder for a crawl's caches, for a user who may not write to the crawl's folder. */
export function privateFolderFor(folder: string): string {
  const user = process.geteuid?.();
  const root = path.join(os.tmpdir(), `sitewalk-${user ?? "cache"}`);
  makeFolder(root, 0o700);
  if (user !== undefined && fs.lstatSync(root).uid !== user)
    throw new SitewalkError("storage", `${root} belongs to another user. Set TMPDIR to a folder of your own.`);
  return path.join(root, hash("sha256", fs.realpathSync(folder)).slice(0, 24));
}
