// Checks the files to import, so that a wrong one is reported before anything is stored.
import { hash } from "node:crypto";
import fs from "node:fs";
import zlib from "node:zlib";
import { ArchiveFile } from "../../archive/pieces.ts";
import { codeOf, fileProblem, usageError } from "../../util/errors.ts";

export interface Archive {
  path: string;
  size: number;
  /** The metadata key that stores how far the file has been read. It uses a content hash, so the file may be moved. */
  name: `archive ${string}`;
}

const START_BYTES = 64 * 1024;
const OTHER_FORMATS: ReadonlyArray<[RegExp, string]> = [
  [/^PK/, "is a ZIP or WACZ file. Unzip it, and import the WARC files in it"],
  [/^filedesc:/, 'is in the older ARC format. Convert it first, as with "warcio recompress"'],
  [/^(\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/, 'is compressed with Zstandard. Unpack it first, with "zstd -d"'],
  [/^$/, "is empty"],
];

export function examineArchive(path: string): Archive {
  let file: ArchiveFile | undefined;
  try {
    const stats = fs.statSync(path);
    if (stats.isDirectory()) throw usageError(`${path} is a folder. Name the files in it, as in ${path}/*.warc.gz.`);
    if (!stats.isFile()) throw usageError(`${path} is not a regular file. Save the archive to a file first.`);
    file = new ArchiveFile(path);
    const start = file.bytesAt(0, START_BYTES).subarray(0, START_BYTES);
    const text = file.isGzipped ? unpackedStart(start) : start.toString("latin1");
    // A file whose start cannot be decompressed is accepted, since its later records may be intact.
    if (text !== null && !/WARC\/[01]\.\d+\r?\n/.test(text.startsWith("PK") ? "" : text)) {
      const problem = OTHER_FORMATS.find(([sign]) => sign.test(text))?.[1] ?? "is not a WARC file";
      throw usageError(`${path} ${problem}.`);
    }
    return { path, size: file.size, name: `archive ${file.size} ${hash("sha256", start).slice(0, 32)}` };
  } catch (error) {
    throw /^E[A-Z]+$/.test(codeOf(error)) ? usageError(`Cannot read ${path}: ${fileProblem(error)}.`) : error;
  } finally {
    file?.close();
  }
}

function unpackedStart(start: Buffer): string | null {
  try {
    return zlib.gunzipSync(start.subarray(0, 4096), { finishFlush: zlib.constants.Z_SYNC_FLUSH }).toString("latin1");
  } catch {
    return null;
  }
}
