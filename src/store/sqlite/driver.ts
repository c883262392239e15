/** The SQLite driver for the rest of the code. It hides the differences between bindings and Node versions. */
import path from "node:path";
import { pathToFileURL } from "node:url";
import { codeOf } from "../../util/errors.ts";
import { type NativeDatabase, type NativeStatement, sqliteBinding } from "./binding.ts";

export interface ConnectOptions {
  readonly?: boolean;
  /** How many milliseconds to wait for another connection's lock. */
  timeout?: number;
  /** Whether to open the file without taking locks or creating files. Nothing may write to the database meanwhile. */
  isImmutable?: boolean;
}

const BEFORE_CLOSING = ["PRAGMA busy_timeout = 0", "PRAGMA wal_checkpoint(TRUNCATE)", "PRAGMA shrink_memory"];

export class Database {
  /** The file's path, or "" for a temporary database that vanishes when it is closed. */
  readonly name: string;
  readonly #native: NativeDatabase;

  constructor(file: string, { readonly = false, timeout = 5000, isImmutable = false }: ConnectOptions = {}) {
    // An absolute path cannot be mistaken for a URI or for ":memory:".
    this.name = file && path.resolve(file);
    const location = isImmutable ? `${pathToFileURL(file)}?immutable=1` : this.name;
    const { DatabaseSync } = sqliteBinding();
    this.#native = withErrorCodes(() => new DatabaseSync(location, { readOnly: readonly, timeout }));
  }

  get isOpen(): boolean {
    return this.#native.isOpen;
  }

  get inTransaction(): boolean {
    return this.isOpen && this.#native.isTransaction;
  }

  prepare<Parameters extends unknown[] = unknown[], Row = unknown>(sql: string): Statement<Parameters, Row> {
    return new Statement(withErrorCodes(() => this.#native.prepare(sql)));
  }

  exec(sql: string): void {
    withErrorCodes(() => this.#native.exec(sql));
  }

  pragma(source: string): unknown {
    return this.prepare(`PRAGMA ${source}`).pluck().all()[0];
  }

  /** Runs `work` so that all of its changes are made or none. Inside another transaction it uses a savepoint. */
  transaction<Result>(work: () => Result, mode: "DEFERRED" | "IMMEDIATE" = "DEFERRED"): Result {
    const isNested = this.inTransaction;
    this.exec(isNested ? "SAVEPOINT nested" : `BEGIN ${mode}`);
    try {
      const result = work();
      this.exec(isNested ? "RELEASE nested" : "COMMIT");
      return result;
    } catch (error) {
      // After some errors, such as a full disk, SQLite has already rolled back.
      if (this.inTransaction) this.exec(isNested ? "ROLLBACK TO nested; RELEASE nested" : "ROLLBACK");
      throw error;
    }
  }

  close(): void {
    if (!this.isOpen) return;
    // The prebuilt binding keeps the connection open until its statements are garbage-collected. So these statements
    // do the work of closing now: they release the locks, checkpoint the WAL and free the cache.
    for (const sql of [...(this.inTransaction ? ["ROLLBACK"] : []), ...BEFORE_CLOSING]) {
      try {
        this.#native.exec(sql);
      } catch {
        // The database is read-only, damaged or in use. No committed data is lost in any of these cases.
      }
    }
    withErrorCodes(() => this.#native.close());
  }
}

/** A prepared statement. It returns rows as objects unless `raw` or `pluck` was called, and blobs as Buffers. */
export class Statement<Parameters extends unknown[], Row = unknown> {
  readonly #native: NativeStatement;
  #shape: "object" | "array" | "value" = "object";

  constructor(native: NativeStatement) {
    this.#native = native;
    native.setAllowUnknownNamedParameters(true);
  }

  /** Makes each row an array of its columns, which is faster to read. */
  raw(): this {
    this.#native.setReturnArrays(true);
    this.#shape = "array";
    return this;
  }

  /** Makes each row the value of its first column. */
  pluck(): this {
    this.raw().#shape = "value";
    return this;
  }

  run(...parameters: Parameters): { changes: number; lastInsertRowid: number } {
    return withErrorCodes(() => this.#native.run(...parameters.map(toBound)));
  }

  get(...parameters: Parameters): Row | undefined {
    const row = withErrorCodes(() => this.#native.get(...parameters.map(toBound)));
    return row === undefined ? undefined : this.#shaped(row);
  }

  all(...parameters: Parameters): Row[] {
    return withErrorCodes(() => this.#native.all(...parameters.map(toBound))).map((row) => this.#shaped(row));
  }

  /** Yields the rows one at a time. The statement must not be run again until the iteration has ended. */
  *iterate(...parameters: Parameters): Generator<Row> {
    try {
      for (const row of this.#native.iterate(...parameters.map(toBound))) yield this.#shaped(row);
    } catch (error) {
      throw withCode(error);
    }
  }

  #shaped(row: unknown): Row {
    if (this.#shape === "value") return toRead((row as unknown[])[0]) as Row;
    if (this.#shape === "array") return (row as unknown[]).map(toRead) as Row;
    // The row is copied into a plain object, since the bindings return objects without a prototype.
    const object: Record<string, unknown> = {};
    for (const column in row as object) object[column] = toRead((row as typeof object)[column]);
    return object as Row;
  }
}

/** An empty blob. It has a one-byte backing buffer, since Node 22 would otherwise bind it as NULL. */
const EMPTY_BLOB = new Uint8Array(new ArrayBuffer(1), 0, 0);

function toBound(value: unknown): unknown {
  // NUL characters are replaced, since Node before 24 reads text only up to the first NUL.
  if (typeof value === "string") return value.includes("\0") ? value.replaceAll("\0", "\uFFFD") : value;
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Uint8Array) return value.length === 0 ? EMPTY_BLOB : value;
  return Object.fromEntries(Object.entries(value).map(([name, named]) => [name, toBound(named)]));
}

function toRead(value: unknown): unknown {
  return value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : value;
}

/** The names of the result codes that callers tell apart: https://sqlite.org/rescode.html */
const RESULT_CODES: Readonly<Record<number, string>> = {
  1: "ERROR",
  3: "PERM",
  5: "BUSY",
  8: "READONLY",
  10: "IOERR",
  11: "CORRUPT",
  13: "FULL",
  14: "CANTOPEN",
  19: "CONSTRAINT",
  26: "NOTADB",
  778: "IOERR_WRITE",
};

/** Maps error messages to result codes. The prebuilt binding gives no code when `all` or `iterate` fails. */
const CODES_BY_MESSAGE: Readonly<Record<string, number>> = {
  "database is locked": 5,
  "attempt to write a readonly database": 8,
  "disk I/O error": 10,
  "database disk image is malformed": 11,
  "database or disk is full": 13,
  "unable to open database file": 14,
  "file is not a database": 26,
};

/** Adds a `code` such as SQLITE_BUSY to an error. The low byte of an extended result code is its primary code. */
function withCode(error: unknown): unknown {
  if (codeOf(error) !== "ERR_SQLITE_ERROR") return error;
  const { message, errcode = CODES_BY_MESSAGE[message] ?? 1 } = error as Error & { errcode?: number };
  const name = RESULT_CODES[errcode] ?? RESULT_CODES[errcode & 0xff] ?? errcode;
  return Object.assign(error as Error, { code: `SQLITE_${name}` });
}

function withErrorCodes<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    throw withCode(error);
  }
}
