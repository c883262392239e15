import fs from "node:fs";
import path from "node:path";

const ENTRY_SIZE = 4;

/**
 * The ids of the URLs that are claimed and not yet committed. The log is a file of its own because it must survive a crash
 * that loses the open transaction. Finding one at the start means that the last run died.
 */
export class InFlightLog {
  /** What the last run had in flight when it died. */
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

  /** Written as soon as the code that is running has returned, in one system call for all the URLs that it claimed. */
  add(id: number): void {
    if (this.#unwritten.push(id) === 1) queueMicrotask(() => this.#flush());
  }

  #flush(): void {
    const entries = Uint32Array.from(this.#unwritten.splice(0));
    try {
      if (entries.length > 0)
        this.#length += fs.writeSync(this.#descriptor, entries, 0, entries.byteLength, this.#length);
    } catch {
      // The next commit meets the same fault, and reports it.
    }
  }

  /** After a commit: only these are still in flight. */
  replace(ids: ReadonlySet<number>): void {
    // Overwritten with zeros rather than truncated, which would cost a file system transaction each time.
    const entries = new Uint32Array(Math.max(this.#length / ENTRY_SIZE, ids.size));
    entries.set([...ids]);
    fs.writeSync(this.#descriptor, entries, 0, entries.byteLength, 0);
    this.#length = ids.size * ENTRY_SIZE;
    this.#unwritten.length = 0;
  }

  /** With `keep`, the next run treats this one as having crashed. */
  close(keep: boolean): void {
    this.#unwritten.length = 0;
    fs.closeSync(this.#descriptor);
    if (!keep) fs.rmSync(this.#file, { force: true });
  }
}
