import type { Hold } from "../../store/notes.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { formatDuration } from "../../util/format.ts";
import type { Emit } from "../events.ts";
import type { Frontier } from "./frontier.ts";
import type { Host } from "./host.ts";

/** A longer `Retry-After` is not sat out: the host's URLs stay pending for a later run. */
const LONGEST_PAUSE_MS = 15 * 60 * 1000;

/** Pauses hosts and gives them up, in the frontier and on record. Call these inside `store.write`. */
export class Holds {
  readonly #store: CrawlWriter;
  readonly #frontier: Frontier;
  readonly #now: () => number;
  readonly #emit: Emit;

  constructor(store: CrawlWriter, frontier: Frontier, now: () => number, emit: Emit) {
    this.#store = store;
    this.#frontier = frontier;
    this.#now = now;
    this.#emit = emit;
  }

  /** Gives the last run's hosts a new chance, once they have had the pauses that they asked for. */
  restore(): void {
    for (const { host, until } of this.#store.notes.releaseHosts(Date.now())) {
      this.pause(this.#frontier.host(host), until - Date.now(), "it sent Retry-After in the last run");
    }
  }

  pause(host: Host, waitMs: number, cause: string): void {
    // An absurd value must not shut the host out for good.
    const boundedMs = Math.min(waitMs, 24 * 60 * 60 * 1000);
    this.#store.notes.pause(host.name, Date.now() + boundedMs);
    if (boundedMs > LONGEST_PAUSE_MS) {
      this.hold(host, "paused", `${cause}, asking for a pause of ${formatDuration(boundedMs)}`);
      return;
    }
    const isNews = host.pace.readyAt < this.#now() + boundedMs / 2;
    host.pace.pause(this.#now() + boundedMs, cause);
    if (isNews) this.#emit({ type: "wait", host: host.name, cause, waitMs: boundedMs });
  }

  hold(host: Host, kind: Hold["kind"], cause: string): void {
    if (host.isHeld) return;
    this.#frontier.hold(host);
    this.#store.notes.hold({ host: host.name, kind, cause });
    this.#emit({ type: "hold", host: host.name, kind, cause });
  }
}
