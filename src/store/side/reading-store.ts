// Caches what has been parsed from each body, so that queries and their threads share the work.
import zlib from "node:zlib";
import { codeOf } from "../../util/errors.ts";
import type { Database, Statement } from "../sqlite/driver.ts";
import { openDerived } from "./derived.ts";

const SCHEMA = "CREATE TABLE readings (key TEXT PRIMARY KEY, reading BLOB NOT NULL)";
const FASTEST = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 1 } };

/** A cache of parse results. Each key must start with the hash of the body that was parsed. */
export class ReadingStore<Reading> {
  readonly #db: Database;
  readonly #get: Statement<[string], Buffer>;
  readonly #set: Statement<[string, Buffer]>;

  /** Opens the cache, and empties it if it was written with a different `version`. */
  constructor(folder: string, version: number) {
    this.#db = openDerived(folder, "blocks", version, SCHEMA);
    this.#get = this.#db.prepare<[string], Buffer>("SELECT reading FROM readings WHERE key = ?").pluck();
    this.#set = this.#db.prepare("INSERT OR IGNORE INTO readings VALUES (?, ?)");
  }

  get(key: string): Reading | undefined {
    const packed = this.#get.get(key);
    return packed && JSON.parse(zlib.brotliDecompressSync(packed).toString());
  }

  set(key: string, reading: Reading): void {
    const packed = zlib.brotliCompressSync(JSON.stringify(reading), FASTEST);
    try {
      this.#set.run(key, packed);
    } catch (error) {
      // A failed write is ignored when the disk is full or faulty, since the body can be parsed again.
      if (!/^SQLITE_(FULL|IOERR)/.test(codeOf(error))) throw error;
    }
  }

  count(): number {
    return this.#db.prepare<[], number>("SELECT count(*) FROM readings").pluck().get() ?? 0;
  }

  keepOnly(hashes: ReadonlySet<string>): void {
    const keys = this.#db.prepare<[], string>("SELECT key FROM readings").pluck().all();
    const remove = this.#db.prepare("DELETE FROM readings WHERE key = ?");
    const gone = keys.filter((key) => !hashes.has(key.split(" ")[0] as string));
    this.#db.transaction(() => gone.map((key) => remove.run(key)), "IMMEDIATE");
  }

  close(): void {
    this.#db.close();
  }
}
