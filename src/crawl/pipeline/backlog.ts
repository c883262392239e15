import type { CrawlResponse } from "../request.ts";

const MAX_PAGES = 128;
/** This includes the page that the library's caller is handling. */
const MAX_PAGES_FOR_A_CONSUMER = 5;
const MAX_BYTES = 32 * 1024 * 1024;

export interface BacklogEntry {
  received(response: CrawlResponse): void;
  leave(): void;
}

/** Counts the URLs in the pipeline. No new page is requested while too many responses are waiting in memory. */
export class Backlog {
  readonly #maxPages: number;
  #urls = 0;
  #pages = 0;
  #bytes = 0;

  constructor(hasConsumer: boolean) {
    this.#maxPages = hasConsumer ? MAX_PAGES_FOR_A_CONSUMER : MAX_PAGES;
  }

  get isEmpty(): boolean {
    return this.#urls === 0;
  }

  get isFull(): boolean {
    return this.#pages >= this.#maxPages || this.#bytes >= MAX_BYTES;
  }

  enter(): BacklogEntry {
    let pages = 0;
    let bytes = 0;
    this.#urls++;
    return {
      received: ({ result }) => {
        pages = 1;
        bytes = result.ok ? (result.body?.length ?? 0) : 0;
        this.#pages += pages;
        this.#bytes += bytes;
      },
      leave: () => {
        this.#urls--;
        this.#pages -= pages;
        this.#bytes -= bytes;
      },
    };
  }
}
