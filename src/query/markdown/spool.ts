import { randomUUID } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { storageError } from "../../store/sqlite/storage-error.ts";

/** Texts that wait in a temporary file until all of them are known. */
export class Spool {
  readonly #file: number;
  readonly #lengths: number[] = [];

  constructor() {
    const name = path.join(os.tmpdir(), `sitewalk-${randomUUID()}.md`);
    this.#file = inTemporaryFolder(() => fs.openSync(name, "wx+", 0o600));
    fs.rmSync(name); // The file stays usable while it is open, and so cannot be left behind.
  }

  add(text: string): void {
    const bytes = Buffer.from(text);
    inTemporaryFolder(() => fs.writeFileSync(this.#file, bytes));
    this.#lengths.push(bytes.length);
  }

  *texts(): Generator<string> {
    let position = 0;
    for (const length of this.#lengths) {
      const bytes = Buffer.allocUnsafe(length);
      inTemporaryFolder(() => fs.readSync(this.#file, bytes, 0, length, position));
      position += length;
      yield bytes.toString();
    }
  }

  close(): void {
    fs.closeSync(this.#file);
  }
}

function inTemporaryFolder<T>(access: () => T): T {
  try {
    return access();
  } catch (error) {
    throw storageError(error, os.tmpdir());
  }
}
