import type { Page, Request } from "playwright-core";

/** The wait for a body is limited, since a body that the page never reads may never be reported as finished. */
const MAX_READ_MS = 1000;

/**
 * Tracks a page's unfinished requests as the browser reports them. On a busy machine, requests and responses spend a
 * long time between the page and the crawler, where the crawler cannot otherwise see them.
 */
export class OpenRequests {
  readonly #tab: Page;
  /** Maps each request to the time at which waiting for it ends. */
  readonly #open = new Map<Request, number>();

  constructor(tab: Page) {
    this.#tab = tab;
    tab.on("request", this.#add).on("response", this.#limit);
    tab.on("requestfinished", this.#remove).on("requestfailed", this.#remove);
  }

  some(matters: (request: Request) => boolean): boolean {
    const now = performance.now();
    return [...this.#open].some(([request, until]) => now < until && matters(request));
  }

  stop(): void {
    this.#tab.off("request", this.#add).off("response", this.#limit);
    this.#tab.off("requestfinished", this.#remove).off("requestfailed", this.#remove);
  }

  readonly #add = (request: Request): void => {
    this.#open.set(request, Infinity);
  };

  readonly #limit = (response: { request(): Request }): void => {
    if (this.#open.has(response.request())) this.#open.set(response.request(), performance.now() + MAX_READ_MS);
  };

  readonly #remove = (request: Request): void => {
    this.#open.delete(request);
  };
}
