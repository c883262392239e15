import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { codeOf, messageOf, SitewalkError, usageError, type Warn } from "../util/errors.ts";
import { initial } from "./migrations/001-initial.ts";
import { secondFormat } from "./migrations/002-second-format.ts";

/** Migration N takes the schema from version N - 1 to N. One that has been released is never edited. */
const MIGRATIONS: readonly string[] = [initial, secondFormat];

export type Query = <Row = never>(sql: string, ...parameters: unknown[]) => Promise<Row[]>;

/** A frozen worker must not keep the crawl's lock, so the server ends a transaction that falls silent. */
const SESSION = "-c search_path=sitewalk -c idle_in_transaction_session_timeout=5000 -c jit=off";
const RETRY_MS = 500;
/** Lost connections, shutdowns, start-ups, too many connections, a deadlock and the time-out above. */
const TRANSIENT_CODE =
  /^(08...|57P0[1-5]|53300|40P01|25P03|ECONN\w+|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|EAI_AGAIN|ENOTFOUND)$/;

/** The connection to the server. Once it has been made, outages are waited out. */
export class Postgres {
  readonly url: string;
  readonly #pool: pg.Pool;
  readonly #warn: Warn;
  readonly #stopWaitingSignal = new AbortController();
  #isDown = false;

  static async connect(url: string, warn: Warn): Promise<Postgres> {
    if (!/^postgres(ql)?:\/\//.test(url))
      throw usageError("--db must be a URL, as in postgres://user:password@host/database.");
    let db: Postgres | undefined;
    try {
      db = new Postgres(url, warn);
      // A server that says it is starting or stopping is the right one, and worth the wait.
      await db.#once("BEGIN", migrate).catch((error: unknown) => {
        if (codeOf(error) !== "57P03") throw error;
        return db?.transaction(migrate);
      });
      return db;
    } catch (error) {
      await db?.close();
      if (error instanceof SitewalkError) throw error;
      const cause =
        codeOf(error) === "ERR_INVALID_URL" ? "its URL is not valid; percent-encode the password" : causeOf(error);
      throw new SitewalkError("unreachable", `Cannot use the database: ${cause}. Check the URL given with --db.`);
    }
  }

  private constructor(url: string, warn: Warn) {
    this.url = url;
    this.#warn = warn;
    this.#pool = new pg.Pool({
      connectionString: url,
      options: SESSION,
      max: 4,
      connectionTimeoutMillis: 10_000,
      keepAlive: true,
    });
    // Each broken connection also fails its query, and is dealt with there.
    this.#pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  }

  /** `work` may run again if the reply to its commit was lost, and must then change nothing. */
  async transaction<T>(work: (query: Query) => Promise<T>, begin = "BEGIN"): Promise<T> {
    for (;;) {
      try {
        const value = await this.#once(begin, work);
        if (this.#isDown) this.#warn("The database is back.");
        this.#isDown = false;
        return value;
      } catch (error) {
        const isTransient = isOutage(error);
        if (!isTransient || this.#stopWaitingSignal.signal.aborted)
          throw isTransient || error instanceof pg.DatabaseError ? refusal(error) : error;
        if (!this.#isDown) this.#warn(`The database does not answer (${causeOf(error)}); waiting for it.`);
        this.#isDown = true;
        await sleep(RETRY_MS);
      }
    }
  }

  readonly query: Query = (sql, ...parameters) => this.transaction((query) => query(sql, ...parameters));

  /** From now on an outage is an error, as when the user wants to leave. */
  stopWaiting(): void {
    this.#stopWaitingSignal.abort();
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #once<T>(begin: string, work: (query: Query) => Promise<T>): Promise<T> {
    const client = await this.#pool.connect();
    try {
      await client.query(begin);
      const value = await work(async (sql, ...parameters) => (await client.query(sql, parameters)).rows);
      await client.query("COMMIT");
      client.release();
      return value;
    } catch (error) {
      client.release(true); // Closing it rolls back.
      throw error;
    }
  }
}

async function migrate(query: Query): Promise<void> {
  await query("SELECT pg_advisory_xact_lock(hashtext('sitewalk'))");
  const [{ isNew } = { isNew: true }] = await query<{ isNew: boolean }>(
    `SELECT to_regclass('format') IS NULL AS "isNew"`,
  );
  if (isNew) await query("CREATE SCHEMA IF NOT EXISTS sitewalk; CREATE TABLE format AS SELECT 0 AS version");
  const [{ version } = { version: 0 }] = await query<{ version: number }>("SELECT version FROM format");
  if (version > MIGRATIONS.length)
    throw new SitewalkError(
      "not-a-crawl",
      `The database was set up by a newer Sitewalk (format ${version}). Upgrade this one.`,
    );
  for (const migration of MIGRATIONS.slice(version))
    await query(`${migration}; UPDATE format SET version = version + 1`);
}

export function isOutage(error: unknown): boolean {
  return codeOf(error) === "" ? /connect|not queryable/i.test(messageOf(error)) : TRANSIENT_CODE.test(codeOf(error));
}

function causeOf(error: unknown): string {
  return messageOf(error) || codeOf(error);
}

function refusal(error: unknown): SitewalkError {
  const message = `The database failed: ${causeOf(error)}. Nothing stored is lost; fix that and run the same command.`;
  return new SitewalkError("storage", message, { cause: error });
}

/** PostgreSQL's text holds neither NUL nor half a surrogate pair, which are the only things escaped in this way. */
export function asJsonb(value: unknown): string {
  return JSON.stringify(value).replace(/\\(?:\\|u(0000|d[89a-f]..))/g, (match, code) => (code ? "\ufffd" : match));
}
