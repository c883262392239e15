import type { Hold } from "../../store/tables/metadata.ts";
import { formatDuration } from "../../util/format.ts";
import type { HostStore } from "../backend/backend.ts";
import type { Emit } from "../events.ts";
import type { Frontier } from "./frontier.ts";
import type { Host } from "./host.ts";

/** The longest `Retry-After` that a run waits for. After a longer one, the host's URLs stay pending for a later run. */
const MAX_PAUSE_MS = 15 * 60 * 1000;
/** `Retry-After` is capped at this value, so that an absurd header cannot block the host forever. */
const MAX_STORED_PAUSE_MS = 24 * 60 * 60 * 1000;

/** Stops requests to a host for a while (`pause`) or for the rest of the run (`hold`), and stores that decision. */
export class Holds {
  readonly #store: HostStore;
  readonly #frontier: Frontier;
  readonly #now: () => number;
  readonly #emit: Emit;

  constructor(store: HostStore, frontier: Frontier, now: () => number, emit: Emit) {
    this.#store = store;
    this.#frontier = frontier;
    this.#now = now;
    this.#emit = emit;
  }

  restore(pauses: ReadonlyArray<{ host: string; until: number }>): void {
    for (const { host, until } of pauses)
      this.pause(this.#frontier.host(host), until - Date.now(), "it sent Retry-After in the last run");
  }

  pause(host: Host, requestedMs: number, cause: string): void {
    const waitMs = Math.min(requestedMs, MAX_STORED_PAUSE_MS);
    this.#store.pause(host.name, Date.now() + waitMs);
    if (waitMs > MAX_PAUSE_MS) {
      this.hold(host, "paused", `${cause}, asking for a pause of ${formatDuration(waitMs)}`);
      return;
    }
    const isNew = host.rateLimiter.readyAt < this.#now() + waitMs / 2;
    host.rateLimiter.pause(this.#now() + waitMs, cause);
    if (isNew) this.#emit({ type: "wait", host: host.name, cause, waitMs });
  }

  hold(host: Host, kind: Hold["kind"], cause: string): void {
    if (host.isHeld) return;
    this.#frontier.hold(host);
    this.#store.hold({ host: host.name, kind, cause });
    this.#emit({ type: "hold", host: host.name, kind, cause });
  }
}
