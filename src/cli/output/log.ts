import fs from "node:fs";
import path from "node:path";
import type { Logger } from "pino";
import type { LOG_OPTIONS } from "../../options/declarations.ts";
import type { ValuesOf } from "../../options/resolve.ts";
import { fileProblem, usageError } from "../../util/errors.ts";
import { makeFolder } from "../../util/files.ts";
import { lazyModule } from "../../util/lazy.ts";
import { printable } from "../../util/text.ts";
import type { Terminal } from "../terminal.ts";

const pino = lazyModule<typeof import("pino")>("pino");

const LEVELS = ["silent", "error", "warn", "info", "debug"] as const;
type Level = Exclude<(typeof LEVELS)[number], "silent">;

const ERASE_LINE = "\r\x1b[K";

/** Writes messages to standard error, above a live progress line, and optionally to a file as JSON Lines. */
export class Log {
  readonly #stream: Terminal["stderr"];
  readonly #rank: number;
  readonly #file: { logger: Logger; descriptor: number } | null;
  #liveLine = "";

  constructor({ logLevel, logDir, quiet, verbose }: ValuesOf<typeof LOG_OPTIONS>, stream: Terminal["stderr"]) {
    const level = logLevel ?? (verbose ? "debug" : quiet ? "error" : "info");
    this.#stream = stream;
    this.#rank = LEVELS.indexOf(level);
    // -q applies only to the terminal, not to the log file.
    this.#file = logDir === null ? null : openLogFile(logDir, logLevel ?? (verbose ? "debug" : "info"));
  }

  /** True if the terminal can show a progress line that is redrawn in place. */
  get isLive(): boolean {
    return this.#stream.isTTY === true && this.shows("info");
  }

  shows(level: Level): boolean {
    return LEVELS.indexOf(level) <= this.#rank;
  }

  readonly error = (message: string, fields?: object): void => this.#write("error", message, fields);
  readonly warn = (message: string, fields?: object): void => this.#write("warn", message, fields);
  readonly info = (message: string, fields?: object): void => this.#write("info", message, fields);
  readonly debug = (message: string, fields?: object): void => this.#write("debug", message, fields);

  toFile(level: Level, message: string, fields: object = {}): void {
    this.#file?.logger[level](fields, "%s", message);
  }

  /** Replaces the live progress line. An empty string removes it. */
  setLiveLine(text: string): void {
    if (!this.isLive || (text === "" && this.#liveLine === "")) return;
    this.#liveLine = printable(text).slice(0, (this.#stream.columns || 80) - 1);
    this.#stream.write(ERASE_LINE + this.#liveLine);
  }

  close(): void {
    this.setLiveLine("");
    if (this.#file) fs.closeSync(this.#file.descriptor);
  }

  #write(level: Level, message: string, fields?: object): void {
    this.toFile(level, message, fields);
    if (!this.shows(level)) return;
    const prefix = level === "error" ? "error: " : level === "warn" ? "warning: " : "";
    this.#stream.write(`${this.#liveLine === "" ? "" : ERASE_LINE}${prefix}${printable(message)}\n${this.#liveLine}`);
  }
}

function openLogFile(folder: string, level: string): { logger: Logger; descriptor: number } {
  let descriptor: number;
  try {
    makeFolder(folder);
    descriptor = fs.openSync(path.join(folder, "sitewalk.log"), "a");
  } catch (error) {
    throw usageError(`Cannot write a log in ${folder}: ${fileProblem(error)}. Name another folder with --log-dir.`);
  }
  const write = (line: string): void => {
    try {
      fs.writeSync(descriptor, line);
    } catch {
      // A failed log write is ignored. If the disk is full, the crawl itself fails with a clearer message.
    }
  };
  const formatters = { level: (label: string) => ({ level: label }) };
  return {
    logger: pino().pino({ level, base: null, timestamp: pino().stdTimeFunctions.isoTime, formatters }, { write }),
    descriptor,
  };
}
