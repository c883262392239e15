import fs from "node:fs";
import path from "node:path";

const ENTRY_SIZE = 4;

/**
 * The ids of the URLs taken up and not yet committed. It lives outside the database because it must outlast a crash
 * that takes the open transaction with it. Finding one at the start means that the last run died.
 */
export class FlightLog {
  /** What the last run had in flight when it died. */
  readonly casualties: number[] = [];
  readonly #file: string;
  readonly #descriptor: number;
  readonly #entry = Buffer.alloc(ENTRY_SIZE);
  #length = 0;

  constructor(folder: string) {
    this.#file = path.join(folder, "in-flight");
    const left = fs.existsSync(this.#file) ? fs.readFileSync(this.#file) : Buffer.alloc(0);
    for (let offset = 0; offset + ENTRY_SIZE <= left.length; offset += ENTRY_SIZE) {
      this.casualties.push(left.readUInt32LE(offset));
    }
    this.#descriptor = fs.openSync(this.#file, "w");
  }

  add(id: number): void {
    this.#entry.writeUInt32LE(id);
    this.#length += fs.writeSync(this.#descriptor, this.#entry, 0, ENTRY_SIZE, this.#length);
  }

  /** After a commit: only these are still in flight. */
  replace(ids: ReadonlySet<number>): void {
    // Overwritten with zeros rather than truncated, which would cost a file system transaction each time.
    const entries = Buffer.alloc(Math.max(this.#length, ids.size * ENTRY_SIZE));
    this.#length = 0;
    for (const id of ids) this.#length = entries.writeUInt32LE(id, this.#length);
    fs.writeSync(this.#descriptor, entries, 0, entries.length, 0);
  }

  /** With `keep`, the next run treats this one as having crashed. */
  close(keep: boolean): void {
    fs.closeSync(this.#descriptor);
    if (!keep) fs.rmSync(this.#file, { force: true });
  }
}
