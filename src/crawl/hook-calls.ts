// A user's hook may hang or throw. Either one fails a single URL, and never the crawl.
import type { Failure } from "../fetch/failure.ts";
import { messageOf } from "../util/errors.ts";
import { formatDuration } from "../util/format.ts";
import { clip } from "../util/text.ts";

const HOOK_TIMEOUT_MS = 5 * 60 * 1000;
const MAX_CAUSE_LENGTH = 500;

export class HookTimeouts {
  readonly #timers = new Set<NodeJS.Timeout>();

  async limit<T>(returned: T | Promise<T>): Promise<T> {
    if (!(returned instanceof Promise)) return returned;
    let timer!: NodeJS.Timeout;
    const timeout = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`it took over ${formatDuration(HOOK_TIMEOUT_MS)}`)), HOOK_TIMEOUT_MS);
    });
    this.#timers.add(timer);
    try {
      return await Promise.race([returned, timeout]);
    } finally {
      clearTimeout(timer);
      this.#timers.delete(timer);
    }
  }

  close(): void {
    for (const timer of this.#timers) clearTimeout(timer);
  }
}

export function hookFailure(name: string, error: unknown): Failure {
  return {
    ok: false,
    reason: "hook",
    cause: `the ${name} hook failed: ${clip(messageOf(error), MAX_CAUSE_LENGTH)}`,
    retry: "no",
  };
}
