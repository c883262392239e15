// Who may write where in a crawl's folder. A reader must leave nothing that is in its owner's way.

import { hash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { SitewalkError } from "../../util/errors.ts";
import { makeFolder } from "../../util/files.ts";
import { databasePath } from "./locate.ts";

/** Where the file's header has its write version, which is 2 in WAL mode. */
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
  // Closing a descriptor drops this process's locks on the file. With no "-shm" file, it holds none that last.
  const header = Buffer.alloc(WRITE_VERSION_AT + 1);
  try {
    const descriptor = fs.openSync(file, "r");
    fs.readSync(descriptor, header);
    fs.closeSync(descriptor);
  } catch {
    return false; // SQLite then names the fault.
  }
  return header[WRITE_VERSION_AT] === 2;
}

/** Removes what another user's SQLite client has left. An empty log holds no data, and its index is made again. */
export function removeForeignJournal(file: string): void {
  const [log, index] = [`${file}-wal`, `${file}-shm`];
  const isForeign = [log, index].some((name) => fs.existsSync(name) && !isWritable(name));
  if (!isForeign || (fs.statSync(log, { throwIfNoEntry: false })?.size ?? 0) > 0) return;
  for (const name of [log, index]) fs.rmSync(name, { force: true });
}

/** A folder that only this user can open, for what queries derive from a crawl that is not the user's to write. */
export function privateFolderFor(folder: string): string {
  const user = process.geteuid?.();
  const root = path.join(os.tmpdir(), `sitewalk-${user ?? "cache"}`);
  makeFolder(root, 0o700);
  if (user !== undefined && fs.lstatSync(root).uid !== user)
    throw new SitewalkError("storage", `${root} belongs to another user. Set TMPDIR to a folder of your own.`);
  return path.join(root, hash("sha256", fs.realpathSync(folder)).slice(0, 24));
}
