import type { Readable, Writable } from "node:stream";

export interface Terminal {
  readonly stdin: Readable;
  stdout: Writable & { isTTY?: boolean };
  stderr: Writable & { isTTY?: boolean; columns?: number };
  env: NodeJS.ProcessEnv;
  /** Calls `listener` on Ctrl-C until the returned function is called. */
  onInterrupt(listener: () => void): () => void;
}

export const EXIT = { done: 0, failed: 1, usage: 2, interrupted: 130 } as const;

// Windows sends no SIGTERM. It sends SIGBREAK for Ctrl-Break, and SIGHUP when the console is closed.
export const STOP_SIGNALS = process.platform === "win32" ? ["SIGINT", "SIGBREAK", "SIGHUP"] : ["SIGINT", "SIGTERM"];

/** This error ends a command that was stopped by a signal. */
export class Interrupted extends Error {}

/** Quotes a word for a shell if needed, for use in suggested commands. */
export function shellWord(word: string): string {
  return /^[\w./:@%+=,\\-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
