// Handles the differences between the file systems of Linux, macOS and Windows.
import fs from "node:fs";
import path from "node:path";
import { codeOf } from "./errors.ts";

const WINDOWS_DEVICE = /^(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(\.|$)/i;
const RENAME_WAITS = [10, 30, 100, 300, 1000];

/** Whether Windows reserves this name for a device, whatever its extension. */
export function isDeviceName(name: string): boolean {
  return WINDOWS_DEVICE.test(name);
}

/** On Windows, fixes a file name that is reserved or ends with a dot. On other systems, returns it unchanged. */
export function nameOnPlatform(name: string, platform = process.platform): string {
  if (platform !== "win32") return name;
  return (isDeviceName(name) ? `_${name}` : name).replace(/\.$/, "_");
}

/** Creates a folder and its parents. On a read-only disk it throws EROFS, where Node throws a misleading ENOENT. */
export function makeFolder(folder: string, mode?: number): void {
  try {
    fs.mkdirSync(folder, { recursive: true, mode });
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
    let missing = path.resolve(folder);
    while (path.dirname(missing) !== missing && !fs.existsSync(path.dirname(missing))) missing = path.dirname(missing);
    fs.accessSync(path.dirname(missing), fs.constants.W_OK);
    throw error;
  }
}

/**
 * Renames a closed file, replacing the target. On Windows it retries, since renaming fails while another program has
 * either file open. Virus scanners and indexers open files briefly after each write.
 */
export function replaceFile(from: string, to: string, platform = process.platform): void {
  for (const wait of platform === "win32" ? RENAME_WAITS : []) {
    try {
      fs.renameSync(from, to);
      return;
    } catch (error) {
      if (!/^(EPERM|EACCES|EBUSY)$/.test(codeOf(error))) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    }
  }
  fs.renameSync(from, to);
}
