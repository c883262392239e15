import type { Hold } from "../store/tables/metadata.ts";

/** An event that a running crawl reports. Later versions may add types. */
export type CrawlEvent =
  /** A URL is about to be requested, for the first time in this run. */
  | { type: "request"; url: string }
  /** `problem` is null when all went well. */
  | { type: "fetched"; url: string; status: number | null; elapsedMs: number | null; problem: string | null }
  | { type: "retry"; url: string; cause: string; waitMs: number }
  /** A host gets no request for a while, or gets them more slowly than the options say. */
  | { type: "wait"; host: string; cause: string; waitMs: number }
  | ({ type: "hold" } & Hold)
  | { type: "warning"; message: string };

export type Emit = (event: CrawlEvent) => void;
