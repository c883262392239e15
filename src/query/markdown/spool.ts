import { randomUUID } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { storageError } from "../../store/sqlite/storage-error.ts";

/** Buffers texts in a temporary file, to keep them out of memory. */
export class Spool {
  readonly #file: number;
  readonly #lengths: number[] = [];

  constructor() {
    const name = path.join(os.tmpdir(), `sitewalk-${randomUUID()}.md`);
    this.#file = inTemporaryFolder(() => fs.openSync(name, "wx+", 0o600));
    fs.rmSync(name); // An open file stays usable after deletion, and a crash then leaves nothing behind.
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
