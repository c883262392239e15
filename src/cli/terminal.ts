import type { Readable, Writable } from "node:stream";

/** All that a command knows of the process around it. */
export interface Terminal {
  readonly stdin: Readable;
  stdout: Writable & { isTTY?: boolean };
  stderr: Writable & { isTTY?: boolean; columns?: number };
  env: NodeJS.ProcessEnv;
  /** Calls `listener` on Ctrl-C until the function returned is called. */
  onInterrupt(listener: () => void): () => void;
}

export const EXIT = { done: 0, failed: 1, usage: 2, interrupted: 130 } as const;

// Windows sends no SIGTERM. It sends SIGBREAK for Ctrl-Break, and SIGHUP when the console is closed.
export const STOP_SIGNALS = process.platform === "win32" ? ["SIGINT", "SIGBREAK", "SIGHUP"] : ["SIGINT", "SIGTERM"];

/** Ends a command that a signal has stopped. */
export class Interrupted extends Error {}

/** A word as a shell needs it, for commands that we suggest. */
export function shellWord(word: string): string {
  return /^[\w./:@%+=,\\-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
