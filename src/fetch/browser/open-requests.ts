import type { Page, Request } from "playwright-core";

/** The longest wait for a response body. The browser may never report the end of a body that the page ignores. */
const MAX_READ_MS = 1000;

/** Tracks a page's unfinished requests through browser events, which can arrive before a request is intercepted. */
export class OpenRequests {
  readonly #tab: Page;
  /** Maps each request to the time after which it no longer counts as unfinished. */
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
