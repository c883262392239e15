/**
 * The connection to the server: one small pool for all of a process's crawls and their job queues.
 *
 * Nothing depends on the state of a session, so it works through a pooler in transaction mode. Tables are named with their
 * schema, and settings are made anew in each transaction.
 */
import net from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { codeOf, messageOf, SitewalkError, type Warn } from "../util/errors.ts";
import { connectionConfigs } from "./connection-config.ts";

export type Query = <Row = never>(sql: string, ...parameters: unknown[]) => Promise<Row[]>;

export interface TransactionOptions {
  /** What opens the transaction; null for statements that each commit by themselves. */
  begin?: string | null;
  /** The longest wait for the answer to one statement. */
  timeoutMs?: number;
}

/** The driver reads dates only in this style, and sends text only in this encoding, whatever the server's defaults are. */
export const FORMATS =
  "SET LOCAL DateStyle = ISO; SET LOCAL client_encoding = UTF8; SET LOCAL standard_conforming_strings = on";
/**
 * The statements rely on seeing what others have committed meanwhile. A frozen worker must not keep its locks, so the
 * server ends a transaction that falls silent.
 */
export const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED; ${FORMATS};
  SET LOCAL idle_in_transaction_session_timeout = 5000; SET LOCAL jit = off`;
/** For work whose time grows with the size of a crawl. */
export const SLOW = { timeoutMs: 10 * 60 * 1000 };

const MAX_CONNECTIONS = 3;
const TIMEOUT_MS = 10_000;
/** How long the last statements get, once the user wants to leave. */
const LEAVING_MS = 4000;
const RETRY_MS = 500;
/** Lost connections, shutdowns, start-ups, too many connections, a deadlock, the time-out above and a server that is now a standby. */
const TRANSIENT_CODE =
  /^(08...|57P0[1-5]|53300|40P01|25P03|25006|ECONN\w+|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|EAI_AGAIN|ENOTFOUND)$/;

export class Postgres {
  readonly #warn: Warn;
  readonly #sockets = new Set<net.Socket>();
  readonly #pool: pg.Pool;
  #isDown = false;
  #isLeaving = false;
  #hasGivenUp = false;

  static async connect(url: string, warn: Warn): Promise<Postgres> {
    const errors: unknown[] = [];
    for (const config of connectionConfigs(url)) {
      const db = new Postgres(config, warn);
      try {
        await db.attempt((query) => query("SELECT"), { begin: null });
        return db;
      } catch (error) {
        // A server that says it is starting or stopping is the right one, and worth the wait.
        if (codeOf(error) === "57P03") return db;
        await db.close();
        // The driver gives no code for a server without TLS. That says less than what the next way fails with.
        errors[/support SSL/.test(messageOf(error)) ? "push" : "unshift"](error);
        if (/^E(CONNREFUSED|NOTFOUND|\w+UNREACH)$/.test(codeOf(error)) || /timeout/.test(messageOf(error))) break;
      }
    }
    const [error] = errors;
    const cause =
      codeOf(error) === "ERR_INVALID_URL" ? "its URL is not valid; percent-encode the password" : causeOf(error);
    throw new SitewalkError("unreachable", `Cannot use the database: ${cause}. Check the URL given with --db.`);
  }

  private constructor(config: pg.ClientConfig, warn: Warn) {
    this.#warn = warn;
    this.#pool = this.#newPool(config);
  }

  /** Waits outages out. `work` may run again if the reply to its commit was lost, and must then change nothing. */
  async transaction<T>(work: (query: Query) => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    for (let { timeoutMs = TIMEOUT_MS } = options; ; await sleep(RETRY_MS)) {
      const startedAt = performance.now();
      try {
        const value = await this.attempt(work, { ...options, timeoutMs });
        if (this.#isDown) this.#warn("The database is back.");
        this.#isDown = false;
        return value;
      } catch (error) {
        const isTransient = isOutage(error);
        if (!isTransient || this.#isLeaving)
          throw isTransient || error instanceof pg.DatabaseError ? refusal(error) : error;
        if (!this.#isDown) this.#warn(`The database does not answer (${causeOf(error)}); waiting for it.`);
        this.#isDown = true;
        // It may have been slow and not silent.
        if (performance.now() - startedAt >= timeoutMs) timeoutMs = Math.min(2 * timeoutMs, SLOW.timeoutMs);
      }
    }
  }

  /** One statement, in a transaction of its own. */
  readonly query: Query = (sql, ...parameters) => this.transaction((query) => query(sql, ...parameters));

  /** As `transaction`, but it tries once and throws the driver's own error. */
  async attempt<T>(work: (query: Query) => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    const { begin = BEGIN, timeoutMs = TIMEOUT_MS } = options;
    if (this.#hasGivenUp) throw silence();
    const client = await this.#pool.connect();
    const query: Query = async (sql, ...parameters) => {
      const timer = setTimeout(() => this.#dropConnections(), timeoutMs);
      const result = await client.query(sql, parameters).finally(() => clearTimeout(timer));
      // Several statements in one text give a list of results.
      return [result].flat().at(-1)?.rows ?? [];
    };
    try {
      if (begin !== null) await query(begin);
      const value = await work(query);
      if (begin !== null) await query("COMMIT");
      client.release();
      return value;
    } catch (error) {
      client.release(true); // Closing it rolls back.
      // After a failover, the other connections lead to the standby too.
      if (codeOf(error) === "25006") this.#dropConnections();
      throw error;
    }
  }

  /** From now on an outage is an error, as when the user wants to leave. */
  stopWaiting(): void {
    this.#isLeaving = true;
    const giveUpOnSilence = async (): Promise<void> => {
      const timer = setTimeout(() => this.#giveUp(), LEAVING_MS).unref();
      await this.attempt((query) => query("SELECT"), { begin: null }).catch(() => {});
      clearTimeout(timer);
      if (!this.#hasGivenUp) setTimeout(giveUpOnSilence, RETRY_MS).unref();
    };
    void giveUpOnSilence();
  }

  /** It does not wait for a silent server to take its leave. */
  async close(): Promise<void> {
    this.#hasGivenUp = true;
    await Promise.race([this.#pool.end(), sleep(RETRY_MS, null, { ref: false })]);
    for (const socket of this.#sockets) socket.destroy();
  }

  #giveUp(): void {
    this.#hasGivenUp = true;
    this.#dropConnections();
  }

  /** When one connection has fallen silent, the idle ones most likely have too. */
  #dropConnections(): void {
    for (const socket of this.#sockets) socket.destroy(silence());
  }

  #newPool(config: pg.ClientConfig): pg.Pool {
    const stream = (): net.Socket => {
      const socket: net.Socket = new net.Socket().on("close", () => this.#sockets.delete(socket));
      this.#sockets.add(socket);
      return socket;
    };
    const limits = {
      max: MAX_CONNECTIONS,
      connectionTimeoutMillis: TIMEOUT_MS,
      keepAliveInitialDelayMillis: TIMEOUT_MS,
    };
    const pool = new pg.Pool({ ...config, ...limits, keepAlive: true, fallback_application_name: "sitewalk", stream });
    // Each broken connection also fails its query, and is dealt with there.
    return pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  }
}

function silence(): Error {
  return Object.assign(new Error("the connection fell silent"), { code: "ETIMEDOUT" });
}

/** The driver's own errors have no codes. */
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
