import { setMaxListeners } from "node:events";
import { pathOf, withoutFragment, withoutQuery } from "../../url/resolve.ts";
import { type BrowserRequest, requestOf, type Served } from "./interception.ts";
import type { OpenRequests } from "./open-requests.ts";
import type { Activity } from "./settling.ts";

export interface Subrequest extends Pick<BrowserRequest, "url" | "method" | "headers" | "body" | "takesRedirects"> {
  /** What the request loads. "reload" is the page itself, and "events" is an event stream, which may never end. */
  kind: "frame" | "reload" | "asset" | "data" | "events";
  signal: AbortSignal;
  /** Called with true when the request starts waiting for its host's rate limit, and with false when it stops. */
  onQueued(isQueued: boolean): void;
}

export interface Unserved {
  cause: string;
  /** The crawl's own rules forbade the request. */
  isRefused: boolean;
  /** Whether the crawler refused the request because it might change data on the site. */
  isWithheld?: boolean;
}

export type Serve = (request: Subrequest) => Promise<Served | Unserved>;

export interface FailedRequest extends Unserved {
  url: string;
  status: number | null;
  /** The page requests this URL repeatedly, as when polling. */
  isPolled: boolean;
}

/** Maps the browser's resource types to request kinds. Null marks a type that cannot change the page's text. */
const KINDS: Record<string, Subrequest["kind"] | null> = {
  document: "frame",
  script: "asset",
  stylesheet: "asset",
  // Worker scripts and JSON modules have the type "other".
  other: "asset",
  xhr: "data",
  fetch: "data",
  preflight: "data",
  eventsource: "events",
  image: null,
  media: null,
  font: null,
  texttrack: null,
  manifest: null,
  prefetch: null,
  signedexchange: null,
  ping: null,
  cspviolationreport: null,
  fedcm: null,
  websocket: null,
};

/** Returns the request's kind, or undefined if it should not be loaded. An unknown type counts as "data". */
export function kindOf({ type, headers }: BrowserRequest): Subrequest["kind"] | undefined {
  // Favicons have the type "other", and are recognised by their Accept header.
  if (type === "other" && headers.accept?.startsWith("image/")) return undefined;
  // Chromium reports an intercepted event stream as XHR, so the Accept header is checked instead of the type.
  if (headers.accept === "text/event-stream") return "events";
  return Object.hasOwn(KINDS, type) ? (KINDS[type] ?? undefined) : "data";
}

const MAX_REQUESTS = 1000;
const MAX_RELOADS = 2;
/** A URL that is requested more often than this, with no scroll, click or reload in between, is being polled. */
const POLL_REPEATS = 2;

/** This placeholder replaces each image that is not loaded, since a page may remove an element whose image fails. */
const BLANK_IMAGE = Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" width="100" height="100"/>');
/** A 204 response to a navigation keeps the tab on its current page. */
const NO_CONTENT: Served = { status: 204, headers: {}, body: Buffer.alloc(0) };

/** Answers and tracks the requests of one page while it is rendered. Audio, video and beacons are refused. */
export class Traffic implements Activity {
  openCount = 0;
  answeredAt = 0;
  /** The URL that the page tried to navigate to. */
  leftFor: string | null = null;
  keptReloading = false;
  readonly #url: string;
  readonly #serve: Serve;
  readonly #inPage: OpenRequests;
  readonly #ended = new AbortController();
  readonly #repeats = new Map<string, number>();
  /** Failed requests, keyed by file name and query. A later success with the same key removes the entry. */
  readonly #failures = new Map<string, FailedRequest>();
  #document: Served | null;
  #requestCount = 0;
  /** How many more images and fonts may be loaded. It starts at 0 unless a screenshot is wanted. */
  #picturesLeft: number;
  #queuedCount = 0;
  #reloadCount = 0;

  constructor(url: string, document: Served, serve: Serve, inPage: OpenRequests, loadsPictures: boolean) {
    this.#picturesLeft = loadsPictures ? MAX_REQUESTS : 0;
    this.#url = withoutFragment(url);
    this.#document = document;
    this.#serve = serve;
    this.#inPage = inPage;
    setMaxListeners(2 * MAX_REQUESTS, this.#ended.signal);
  }

  get isInTransit(): boolean {
    return this.#inPage.some((open) => {
      const request = requestOf(open);
      const isLoaded = kindOf(request) !== undefined && !request.isMainFrame;
      return isLoaded && (this.#repeats.get(pollKeyOf(request)) ?? 0) <= POLL_REPEATS;
    });
  }

  get isRateLimited(): boolean {
    return this.#queuedCount > 0;
  }

  get hasLeft(): boolean {
    return this.leftFor !== null;
  }

  get failures(): FailedRequest[] {
    return [...this.#failures.values()];
  }

  /** Resets the counts of repeated requests, since the same URL may return new content after a scroll or click. */
  expectMore(): void {
    this.#repeats.clear();
  }

  end(): void {
    this.#ended.abort();
    this.#inPage.stop();
  }

  readonly answer = async (request: BrowserRequest): Promise<Served | null> => {
    if (this.#ended.signal.aborted) return null;
    if (request.isMainFrame) return this.#navigate(request);
    if (request.type === "image" || request.type === "font") {
      const served = this.#picturesLeft-- > 0 ? await this.#send(request, "asset", 1) : null;
      if (served !== null && !("cause" in served)) return served;
      return request.type === "image" ? blankImage(request) : null;
    }
    const kind = kindOf(request);
    if (kind === undefined || ++this.#requestCount > MAX_REQUESTS) return null;
    const url = withoutFragment(request.url);
    const pollKey = pollKeyOf(request);
    const repeats = (this.#repeats.get(pollKey) ?? 0) + 1;
    this.#repeats.set(pollKey, repeats);
    // The browser reconnects when an event stream ends. A 204 stops it from receiving the same events again.
    if (kind === "events" && repeats > 1) return NO_CONTENT;
    const isPolled = repeats > POLL_REPEATS;
    const served = await this.#send(request, kind, isPolled ? 0 : 1);
    if (kind !== "frame" && request.type !== "stylesheet" && request.method !== "OPTIONS")
      this.#recordOutcome(url, served, isPolled);
    return "cause" in served ? null : served;
  };

  /** Sends a request. `weight` is 1 if rendering must wait for the response, and otherwise 0. */
  async #send(request: BrowserRequest, kind: Subrequest["kind"], weight: number): Promise<Served | Unserved> {
    const onQueued = (isQueued: boolean): void => {
      this.#queuedCount += isQueued ? weight : -weight;
    };
    this.openCount += weight;
    try {
      return await this.#serve({
        ...request,
        url: withoutFragment(request.url),
        kind,
        signal: this.#ended.signal,
        onQueued,
      });
    } finally {
      this.openCount -= weight;
      if (weight > 0) this.answeredAt = performance.now();
    }
  }

  #recordOutcome(url: string, served: Served | Unserved, isPolled: boolean): void {
    const name = /\/[^/]*\/?$/.exec(pathOf(url))?.[0] + queryWithoutTime(url);
    if ("cause" in served) {
      this.#failures.set(name, { ...served, url, status: null, isPolled });
    } else if (served.status >= 400) {
      const { status } = served;
      this.#failures.set(name, { url, status, cause: `the server answered ${status}`, isRefused: false, isPolled });
    } else {
      this.#failures.delete(name);
    }
  }

  async #navigate(request: BrowserRequest): Promise<Served> {
    const document = this.#document;
    this.#document = null;
    if (document !== null || request.method !== "GET") return document ?? NO_CONTENT;
    if (withoutFragment(request.url) !== this.#url) {
      this.leftFor ??= request.url;
      return NO_CONTENT;
    }
    // The page is reloading itself. A few reloads are allowed, since a cookie it just set may change its content.
    this.keptReloading = ++this.#reloadCount > MAX_RELOADS;
    const served = this.keptReloading ? null : await this.#send(request, "reload", 1);
    if (served === null || "cause" in served || served.status >= 500) return NO_CONTENT;
    this.expectMore();
    this.#failures.clear();
    return served;
  }
}

/** Returns a key for counting repeats of a request. Data requests that differ only in a timestamp share a key. */
function pollKeyOf(request: BrowserRequest): string {
  const url = withoutFragment(request.url);
  return kindOf(request) === "data" ? withoutQuery(url) + queryWithoutTime(url) + request.body : url;
}

/** Returns the query without long numbers, such as the timestamps that pages add to bypass caches. */
function queryWithoutTime(url: string): string {
  return url.slice(withoutQuery(url).length).replace(/[\d.]{8,}/g, "");
}

function blankImage({ headers: { origin = "*" } }: BrowserRequest): Served {
  const access = { "access-control-allow-origin": origin, "access-control-allow-credentials": "true" };
  return { status: 200, headers: { "content-type": "image/svg+xml", ...access }, body: BLANK_IMAGE };
}
