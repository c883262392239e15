import crypto from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { threadId } from "node:worker_threads";
import zlib from "node:zlib";
import { BoundedMap } from "../../util/bounded-map.ts";
import { makeFolder, replaceFile } from "../../util/files.ts";

export type BodyStorage = "files" | "db" | "none";

const SCRATCH = "tmp";
const SCREENSHOTS = "screenshots";

export function bodyPath(folder: string, hash: string, ending: string | null = null): string {
  return `${folder}/pages/${hash}.${ending ?? "html"}`;
}

/** Writes a screenshot to a file named after its hash, and returns the hash. */
export function writeScreenshot(folder: string, png: Uint8Array): string {
  const hash = crypto.hash("sha256", png);
  for (const name of [SCREENSHOTS, SCRATCH]) makeFolder(path.join(folder, name));
  writeWhole(folder, `${folder}/${SCREENSHOTS}/${hash}.png`, png);
  return hash;
}

function writeWhole(folder: string, file: string, bytes: Uint8Array): void {
  const draft = `${folder}/${SCRATCH}/body-${threadId}`;
  fs.writeFileSync(draft, bytes);
  replaceFile(draft, file);
}

/** Creates the folders for body files, and removes any half-written files that a crash left. */
export function prepareBodyFolder(folder: string): void {
  makeFolder(path.join(folder, "pages"));
  removeScratch(folder);
  makeFolder(path.join(folder, SCRATCH));
}

/** Deletes temporary body files, and their folder if it is then empty. Other files there may be the user's. */
export function removeScratch(folder: string): void {
  const scratch = path.join(folder, SCRATCH);
  if (!fs.existsSync(scratch)) return;
  for (const name of fs.readdirSync(scratch)) if (/^body-\d+$/.test(name)) fs.rmSync(path.join(scratch, name));
  if (fs.readdirSync(scratch).length === 0) fs.rmdirSync(scratch);
}

export function removeBodyFiles(folder: string, isUnused: (hash: string) => boolean): void {
  for (const name of ["pages", SCREENSHOTS]) removeFilesIn(path.join(folder, name), isUnused);
}

function removeFilesIn(folder: string, isUnused: (hash: string) => boolean): void {
  if (!fs.existsSync(folder)) return;
  const files = fs.opendirSync(folder, { bufferSize: 1024 });
  try {
    for (let file = files.readSync(); file !== null; file = files.readSync()) {
      const [, hash] = /^([0-9a-f]{64})\.\w+$/.exec(file.name) ?? [];
      if (hash !== undefined && isUnused(hash)) fs.rmSync(path.join(folder, file.name), { force: true });
    }
  } finally {
    files.closeSync();
  }
}

/** Writes body files. It remembers recent hashes to skip most duplicates, which is cheaper than checking the disk. */
export class BodyFiles {
  readonly #folder: string;
  readonly #written = new BoundedMap<string, true>(10_000);

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Writes under a temporary name and then renames, so a body file is never partial. Any thread may call this. */
  write(hash: string, bytes: Uint8Array, ending: string | null): void {
    const name = hash + (ending ?? "");
    if (this.#written.get(name)) return;
    writeWhole(this.#folder, bodyPath(this.#folder, hash, ending), bytes);
    this.#written.set(name, true);
  }
}

/** Compresses a body at the fastest Brotli setting, which still shrinks HTML to about a sixth. */
export function packBody(bytes: Uint8Array): Buffer {
  const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_SIZE_HINT } = zlib.constants;
  return zlib.brotliCompressSync(bytes, {
    params: { [BROTLI_PARAM_QUALITY]: 0, [BROTLI_PARAM_SIZE_HINT]: bytes.length },
  });
}

export function unpackBody(packed: Uint8Array): Buffer {
  return zlib.brotliDecompressSync(packed);
}
