import fs from "node:fs";
import path from "node:path";

const ENTRY_SIZE = 4;

/**
 * Logs the ids of the URLs that are being fetched or are not yet committed. The log is a separate file because it must
 * survive a crash that loses the open transaction. If the file exists at startup, the last run crashed.
 */
export class InFlightLog {
  readonly inFlightAtCrash: number[] = [];
  readonly #file: string;
  readonly #descriptor: number;
  readonly #unwritten: number[] = [];
  #length = 0;

  constructor(folder: string) {
    this.#file = path.join(folder, "in-flight");
    const left = fs.existsSync(this.#file) ? fs.readFileSync(this.#file) : Buffer.alloc(0);
    for (let offset = 0; offset + ENTRY_SIZE <= left.length; offset += ENTRY_SIZE) {
      this.inFlightAtCrash.push(left.readUInt32LE(offset));
    }
    this.#descriptor = fs.openSync(this.#file, "w");
  }

  /** Logs an id. The write happens in a microtask, so that ids added together take one system call. */
  add(id: number): void {
    if (this.#unwritten.push(id) === 1) queueMicrotask(() => this.#flush());
  }

  #flush(): void {
    const entries = Uint32Array.from(this.#unwritten.splice(0));
    try {
      if (entries.length > 0)
        this.#length += fs.writeSync(this.#descriptor, entries, 0, entries.byteLength, this.#length);
    } catch {
      // The error is ignored here, since the next commit runs into the same problem and reports it.
    }
  }

  /** Rewrites the log after a commit, with the ids that are still in flight. */
  replace(ids: ReadonlySet<number>): void {
    // Old entries are zeroed, since truncating the file would cost a file system transaction each time.
    const entries = new Uint32Array(Math.max(this.#length / ENTRY_SIZE, ids.size));
    entries.set([...ids]);
    fs.writeSync(this.#descriptor, entries, 0, entries.byteLength, 0);
    this.#length = ids.size * ENTRY_SIZE;
    this.#unwritten.length = 0;
  }

  /** Closes and deletes the log. With `keep` the file stays, so the next run assumes that this run crashed. */
  close(keep: boolean): void {
    this.#unwritten.length = 0;
    fs.closeSync(this.#descriptor);
    if (!keep) fs.rmSync(this.#file, { force: true });
  }
}
