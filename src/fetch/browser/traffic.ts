import { setMaxListeners } from "node:events";
import type { Page, Request, Route } from "playwright-core";
import { withoutFragment, withoutQuery } from "../../url/resolve.ts";
import type { Activity } from "./settling.ts";

export interface Subrequest {
  url: string;
  method: string;
  headers: Record<string, string>;
  body: Buffer | null;
  kind: "frame" | "asset" | "data";
  /** The page no longer needs it. */
  signal: AbortSignal;
  /** Call as it starts and stops waiting for its host's rate limit. */
  onQueued(isQueued: boolean): void;
}

export interface Served {
  /** After any redirects. */
  url?: string;
  status: number;
  headers: Record<string, string>;
  body: Buffer;
}

/** Answers a page's request, or refuses it with null. */
export type Serve = (request: Subrequest) => Promise<Served | null>;

const KINDS: Record<string, Subrequest["kind"]> = {
  document: "frame",
  script: "asset",
  stylesheet: "asset",
  xhr: "data",
  fetch: "data",
};

/** Undefined for what is not loaded. */
export function kindOf(request: Request): Subrequest["kind"] | undefined {
  return KINDS[request.resourceType()];
}

const MOST_REQUESTS = 1000;
/** An address that is requested more often than this, with no new content between, is being polled. */
const POLL_REPEATS = 2;

/** The requests of one page while it is rendered. Images, fonts, media and beacons are refused. */
export class Traffic implements Activity {
  openCount = 0;
  /** Where the page tried to go. */
  leftFor: string | null = null;
  readonly #tab: Page;
  readonly #serve: Serve;
  readonly #ended = new AbortController();
  readonly #repeats = new Map<string, number>();
  #document: Served | null;
  #requestCount = 0;
  #queuedCount = 0;

  /** `document` answers the first navigation. */
  constructor(tab: Page, document: Served, serve: Serve) {
    this.#tab = tab;
    this.#document = document;
    this.#serve = serve;
    setMaxListeners(MOST_REQUESTS, this.#ended.signal);
  }

  get isRateLimited(): boolean {
    return this.#queuedCount > 0;
  }

  get hasLeft(): boolean {
    return this.leftFor !== null;
  }

  /** After a scroll or click, the same address may bring something new. */
  expectMore(): void {
    this.#repeats.clear();
  }

  end(): void {
    this.#ended.abort();
  }

  /** A route may be gone by the time it is answered, which is no fault. */
  readonly handle = async (route: Route, request: Request): Promise<void> => {
    const served = await this.#answer(request).catch(() => null);
    await (served === null ? route.abort() : route.fulfill(served)).catch(() => {});
  };

  async #answer(request: Request): Promise<Served | null> {
    if (this.#ended.signal.aborted) return null;
    if (request.isNavigationRequest() && request.frame() === this.#tab.mainFrame()) return this.#navigate(request);
    const kind = kindOf(request);
    if (kind === undefined || ++this.#requestCount > MOST_REQUESTS) return null;
    const url = withoutFragment(request.url());
    const address =
      kind === "data"
        ? withoutQuery(url) + url.slice(withoutQuery(url).length).replace(/[\d.]{8,}/g, "") + request.postData()
        : url;
    const repeats = (this.#repeats.get(address) ?? 0) + 1;
    this.#repeats.set(address, repeats);
    const weight = repeats > POLL_REPEATS ? 0 : 1;
    this.openCount += weight;
    try {
      const onQueued = (isQueued: boolean): void => {
        this.#queuedCount += isQueued ? weight : -weight;
      };
      return await this.#serve({
        url,
        method: request.method(),
        headers: request.headers(),
        body: request.postDataBuffer(),
        kind,
        signal: this.#ended.signal,
        onQueued,
      });
    } finally {
      this.openCount -= weight;
    }
  }

  /** A 204 keeps the tab on the page that it shows. */
  #navigate(request: Request): Served {
    const document = this.#document;
    this.#document = null;
    if (document === null && request.method() === "GET") this.leftFor ??= request.url();
    return document ?? { status: 204, headers: {}, body: Buffer.alloc(0) };
  }
}
