import fs from "node:fs";
import path from "node:path";
import { threadId } from "node:worker_threads";
import zlib from "node:zlib";
import { BoundedMap } from "../../util/bounded-map.ts";
import { makeFolder, replaceFile } from "../../util/files.ts";

export type BodyStorage = "files" | "db" | "none";

const SCRATCH = "tmp";

export function bodyPath(folder: string, hash: string, ending: string | null = null): string {
  return `${folder}/pages/${hash}.${ending ?? "html"}`;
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
  if (!fs.existsSync(path.join(folder, "pages"))) return;
  const files = fs.opendirSync(path.join(folder, "pages"), { bufferSize: 1024 });
  try {
    for (let file = files.readSync(); file !== null; file = files.readSync()) {
      const [, hash, ending] = /^([0-9a-f]{64})\.(\w+)$/.exec(file.name) ?? [];
      if (hash !== undefined && isUnused(hash)) fs.rmSync(bodyPath(folder, hash, ending), { force: true });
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
    const draft = `${this.#folder}/${SCRATCH}/body-${threadId}`;
    fs.writeFileSync(draft, bytes);
    replaceFile(draft, bodyPath(this.#folder, hash, ending));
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
