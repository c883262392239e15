import fs from "node:fs";
import path from "node:path";
import { tryLock } from "../../store/folder/lock.ts";
import { fileProblem, SitewalkError } from "../../util/errors.ts";
import { makeFolder, replaceFile } from "../../util/files.ts";

export interface FileCounts {
  written: number;
  unchanged: number;
  removed: number;
}

const MANIFEST = ".sitewalk-files";
const LOCK = ".sitewalk-lock";
const CHUNK = 1024 * 1024;

/**
 * An output folder that may also contain the user's files. A manifest lists the files that Sitewalk wrote, and only
 * listed files are ever removed. A file is listed before it is written, so a crash leaves no unlisted file behind.
 */
export class OwnedFolder {
  readonly release: () => void;
  readonly #folder: string;
  readonly #earlier: Set<string>;
  readonly #kept = new Set<string>();
  readonly #counts: FileCounts = { written: 0, unchanged: 0, removed: 0 };

  /** Locks the folder against other runs. Call `release` when done. */
  constructor(folder: string) {
    this.#folder = folder;
    const release = this.#guarded(() => {
      makeFolder(folder);
      // The lock file is created before SQLite opens it, because SQLite's errors do not say why creation failed.
      if (!fs.existsSync(this.#pathOf(LOCK))) fs.writeFileSync(this.#pathOf(LOCK), "", { flag: "a" });
      return tryLock(this.#pathOf(LOCK));
    });
    if (release === null) {
      const message = `Another run is writing to ${folder}. Wait for it, or name another folder with --split.`;
      throw new SitewalkError("locked", message);
    }
    this.release = release;
    try {
      this.#earlier = this.#guarded(() => this.#readManifest());
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Returns true if the file exists and Sitewalk did not write it. */
  isForeign(name: string): boolean {
    return !this.#earlier.has(name) && !this.#kept.has(name) && fs.existsSync(this.#pathOf(name));
  }

  write(name: string, text: string): void {
    this.#guarded(() => {
      const draft = this.#begin(name);
      fs.writeFileSync(draft, text);
      this.#finish(name, draft);
    });
  }

  writePieces(name: string, pieces: Iterable<string>): void {
    const draft = this.#guarded(() => this.#begin(name));
    this.#guarded(() => fs.writeFileSync(draft, ""));
    for (const piece of pieces) this.#guarded(() => fs.appendFileSync(draft, piece));
    this.#guarded(() => this.#finish(name, draft));
  }

  removeStale(): FileCounts {
    this.#guarded(() => {
      for (const name of this.#earlier) {
        if (this.#kept.has(name) || !fs.existsSync(this.#pathOf(name))) continue;
        fs.rmSync(this.#pathOf(name));
        this.#counts.removed++;
        for (
          let up = path.dirname(name);
          up !== "." && fs.readdirSync(this.#pathOf(up)).length === 0;
          up = path.dirname(up)
        ) {
          fs.rmdirSync(this.#pathOf(up));
        }
      }
      const listing = [...this.#kept].map((name) => `${name}\n`).join("");
      if (fs.readFileSync(this.#pathOf(MANIFEST), "utf8") !== listing)
        fs.writeFileSync(this.#pathOf(MANIFEST), listing);
    });
    return this.#counts;
  }

  #readManifest(): Set<string> {
    const listed = fs.readFileSync(this.#pathOf(MANIFEST), { encoding: "utf8", flag: "a+" }).split(/\r?\n/);
    return new Set(
      listed.filter((name) => name !== "" && !path.isAbsolute(name) && !name.split(/[\\/]/).includes("..")),
    );
  }

  #pathOf(name: string): string {
    return path.join(this.#folder, name);
  }

  #begin(name: string): string {
    if (!this.#earlier.has(name)) fs.appendFileSync(this.#pathOf(MANIFEST), `${name}\n`);
    this.#kept.add(name);
    makeFolder(path.dirname(this.#pathOf(name)));
    return this.#pathOf(`${MANIFEST}-${name.endsWith(".md") ? "page" : name}`);
  }

  #finish(name: string, draft: string): void {
    const isSame = haveSameContent(draft, this.#pathOf(name));
    this.#counts[isSame ? "unchanged" : "written"]++;
    if (isSame) fs.rmSync(draft);
    else replaceFile(draft, this.#pathOf(name));
  }

  #guarded<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw new SitewalkError(
        "storage",
        `Cannot write in ${this.#folder}: ${fileProblem(error)}. Name another folder with --split.`,
      );
    }
  }
}

function haveSameContent(first: string, second: string): boolean {
  const { size } = fs.statSync(first);
  if (fs.statSync(second, { throwIfNoEntry: false })?.size !== size) return false;
  const files = [first, second].map((file) => fs.openSync(file, "r"));
  try {
    for (let position = 0; position < size; position += CHUNK) {
      const [a, b] = files.map((file) => {
        const chunk = Buffer.allocUnsafe(Math.min(CHUNK, size - position));
        return chunk.subarray(0, fs.readSync(file, chunk, 0, chunk.length, position));
      }) as [Buffer, Buffer];
      if (!a.equals(b)) return false;
    }
    return true;
  } finally {
    for (const file of files) fs.closeSync(file);
  }
}
