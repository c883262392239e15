import type { Hold } from "../store/tables/metadata.ts";

/** An event that a running crawl reports. Later versions may add types. */
export type CrawlEvent =
  /** A URL is about to be requested, for the first time in this run. */
  | { type: "request"; url: string }
  /** A URL has its final response or error. `problem` describes the error, and is null on success. */
  | { type: "fetched"; url: string; status: number | null; elapsedMs: number | null; problem: string | null }
  | { type: "retry"; url: string; cause: string; waitMs: number }
  /** Requests to a host are paused, or are sent more slowly than the options ask for. */
  | { type: "wait"; host: string; cause: string; waitMs: number }
  | ({ type: "hold" } & Hold)
  | { type: "warning"; message: string };

export type Emit = (event: CrawlEvent) => void;
