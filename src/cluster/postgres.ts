/**
 * Connects to PostgreSQL with one small pool for all of a process's crawls and their job queues.
 *
 * Nothing depends on session state, so a pooler in transaction mode works. Table names are qualified with their schema,
 * and settings are applied again in each transaction.
 */
import net from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { codeOf, messageOf, SitewalkError, type Warn } from "../util/errors.ts";
import { connectionConfigs } from "./connection-config.ts";

export type Query = <Row = never>(sql: string, ...parameters: unknown[]) => Promise<Row[]>;

export interface TransactionOptions {
  /** The SQL that opens the transaction. If it is null, each statement commits on its own. */
  begin?: string | null;
  /** The time limit for each statement. */
  timeoutMs?: number;
}

/** This SQL sets the date style and text encoding that the driver needs, whatever the server's defaults are. */
export const FORMATS =
  "SET LOCAL DateStyle = ISO; SET LOCAL client_encoding = UTF8; SET LOCAL standard_conforming_strings = on";
/**
 * This SQL opens a transaction in which each statement sees what other workers have committed so far. The server ends
 * the transaction if it stays idle, so that a frozen worker cannot keep its locks.
 */
export const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED; ${FORMATS};
  SET LOCAL idle_in_transaction_session_timeout = 5000; SET LOCAL jit = off`;
export const LONG_TIMEOUT = { timeoutMs: 10 * 60 * 1000 };

const MAX_CONNECTIONS = 3;
const TIMEOUT_MS = 10_000;
/** During shutdown, the server gets this long to respond before its connections are dropped. */
const SHUTDOWN_TIMEOUT_MS = 4000;
const RETRY_MS = 500;
/** Matches a lost connection, shutdown, start-up, too many connections, deadlock, idle timeout or failover. */
const TRANSIENT_CODE =
  /^(08...|57P0[1-5]|53300|40P01|25P03|25006|ECONN\w+|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|EAI_AGAIN|ENOTFOUND)$/;

export class Postgres {
  readonly #warn: Warn;
  readonly #sockets = new Set<net.Socket>();
  readonly #pool: pg.Pool;
  #isDown = false;
  #isShuttingDown = false;
  #hasGivenUp = false;

  static async connect(url: string, warn: Warn): Promise<Postgres> {
    const errors: unknown[] = [];
    for (const config of connectionConfigs(url)) {
      const db = new Postgres(config, warn);
      try {
        await db.attempt((query) => query("SELECT"), { begin: null });
        return db;
      } catch (error) {
        // The server is starting or stopping, so the configuration is right and it is worth waiting.
        if (codeOf(error) === "57P03") return db;
        await db.close();
        // Only the first error is reported, so the unhelpful "does not support SSL" error goes last.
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

  /** Runs `work` in a transaction, retrying through outages. `work` must be idempotent, as it may commit twice. */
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
        if (!isTransient || this.#isShuttingDown)
          throw isTransient || error instanceof pg.DatabaseError ? databaseError(error) : error;
        if (!this.#isDown) this.#warn(`The database does not answer (${causeOf(error)}); waiting for it.`);
        this.#isDown = true;
        // The server may just be slow, so the next attempt gets more time.
        if (performance.now() - startedAt >= timeoutMs) timeoutMs = Math.min(2 * timeoutMs, LONG_TIMEOUT.timeoutMs);
      }
    }
  }

  readonly query: Query = (sql, ...parameters) => this.transaction((query) => query(sql, ...parameters));

  /** Works like `transaction`, but tries only once and throws the driver's own error. */
  async attempt<T>(work: (query: Query) => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    const { begin = BEGIN, timeoutMs = TIMEOUT_MS } = options;
    if (this.#hasGivenUp) throw timeoutError();
    const client = await this.#pool.connect();
    const query: Query = async (sql, ...parameters) => {
      const timer = setTimeout(() => this.#dropConnections(), timeoutMs);
      const result = await client.query(sql, parameters).finally(() => clearTimeout(timer));
      // The driver returns an array of results for SQL with several statements.
      return [result].flat().at(-1)?.rows ?? [];
    };
    try {
      if (begin !== null) await query(begin);
      const value = await work(query);
      if (begin !== null) await query("COMMIT");
      client.release();
      return value;
    } catch (error) {
      client.release(true); // Closing the connection rolls the transaction back.
      // Error 25006 means that the server has become read-only, as after a failover. All connections must be reopened.
      if (codeOf(error) === "25006") this.#dropConnections();
      throw error;
    }
  }

  /** Prepares for shutdown. From now on, a database outage makes a transaction fail instead of being retried. */
  stopWaiting(): void {
    this.#isShuttingDown = true;
    const giveUpIfUnresponsive = async (): Promise<void> => {
      const timer = setTimeout(() => this.#giveUp(), SHUTDOWN_TIMEOUT_MS).unref();
      await this.attempt((query) => query("SELECT"), { begin: null }).catch(() => {});
      clearTimeout(timer);
      if (!this.#hasGivenUp) setTimeout(giveUpIfUnresponsive, RETRY_MS).unref();
    };
    void giveUpIfUnresponsive();
  }

  async close(): Promise<void> {
    this.#hasGivenUp = true;
    await Promise.race([this.#pool.end(), sleep(RETRY_MS, null, { ref: false })]);
    for (const socket of this.#sockets) socket.destroy();
  }

  #giveUp(): void {
    this.#hasGivenUp = true;
    this.#dropConnections();
  }

  /** Destroys all connections. When one connection has stopped responding, the others most likely have too. */
  #dropConnections(): void {
    for (const socket of this.#sockets) socket.destroy(timeoutError());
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
    // Error events are ignored, since a broken connection also makes its query throw.
    return pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  }
}

function timeoutError(): Error {
  return Object.assign(new Error("the connection fell silent"), { code: "ETIMEDOUT" });
}

/** Whether the error is a temporary outage. The driver's own errors have no code, so their message is checked. */
export function isOutage(error: unknown): boolean {
  return codeOf(error) === "" ? /connect|not queryable/i.test(messageOf(error)) : TRANSIENT_CODE.test(codeOf(error));
}

function causeOf(error: unknown): string {
  return messageOf(error) || codeOf(error);
}

function databaseError(error: unknown): SitewalkError {
  const message = `The database failed: ${causeOf(error)}. Nothing stored is lost; fix that and run the same command.`;
  return new SitewalkError("storage", message, { cause: error });
}
