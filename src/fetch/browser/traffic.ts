import { setMaxListeners } from "node:events";
import { pathOf, withoutFragment, withoutQuery } from "../../url/resolve.ts";
import { type BrowserRequest, requestOf, type Served } from "./interception.ts";
import type { OpenRequests } from "./open-requests.ts";
import type { Activity } from "./settling.ts";

export interface Subrequest extends Pick<BrowserRequest, "url" | "method" | "headers" | "body" | "takesRedirects"> {
  /** "reload": the page itself, once more. "events": a stream that may never end. */
  kind: "frame" | "reload" | "asset" | "data" | "events";
  /** The page no longer needs it. */
  signal: AbortSignal;
  /** Call as it starts and stops waiting for its host's rate limit. */
  onQueued(isQueued: boolean): void;
}

/** A request that got no response. */
export interface Unserved {
  cause: string;
  /** The crawl's own rules forbade it. */
  isRefused: boolean;
  /** It was forbidden because it may change something, though it may just as well have brought the page's data. */
  isWithheld?: boolean;
}

export type Serve = (request: Subrequest) => Promise<Served | Unserved>;

/** A script or data that the page asked for and did not get. */
export interface FailedRequest extends Unserved {
  url: string;
  status: number | null;
  /** The page asks for it again and again, as for a poll. */
  isPolled: boolean;
}

/**
 * Every resource type of Chromium's DevTools protocol, in lower case, with null for those that cannot change a page's
 * text. Playwright's names for the other engines are among them.
 */
const KINDS: Record<string, Subrequest["kind"] | null> = {
  document: "frame",
  script: "asset",
  stylesheet: "asset",
  // This is the type of a worker's script and of a JSON module.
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

/** Undefined for what is not loaded. A type that a later browser adds is loaded, since it may be content. */
export function kindOf({ type, headers }: BrowserRequest): Subrequest["kind"] | undefined {
  // An icon has the type "other" too.
  if (type === "other" && headers.accept?.startsWith("image/")) return undefined;
  // The protocol reports an event stream as XHR while it is paused.
  if (headers.accept === "text/event-stream") return "events";
  return Object.hasOwn(KINDS, type) ? (KINDS[type] ?? undefined) : "data";
}

const MAX_REQUESTS = 1000;
const MAX_RELOADS = 2;
/** An address that is requested more often than this, with no new content between, is being polled. */
const POLL_REPEATS = 2;

/** Stands in for every image, since a refused one makes a page swap in a placeholder or remove a card. */
const BLANK_IMAGE = Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" width="100" height="100"/>');
/** It keeps the tab on the page that it shows. */
const NO_CONTENT: Served = { status: 204, headers: {}, body: Buffer.alloc(0) };

/** The requests of one page while it is rendered. Fonts, media and beacons are refused. */
export class Traffic implements Activity {
  openCount = 0;
  answeredAt = 0;
  /** Where the page tried to go. */
  leftFor: string | null = null;
  /** It went on reloading itself, and was stopped. */
  keptReloading = false;
  readonly #url: string;
  readonly #serve: Serve;
  readonly #inPage: OpenRequests;
  readonly #ended = new AbortController();
  readonly #repeats = new Map<string, number>();
  /** By file name, since a page that misses a file in one folder may go on to find it in another. */
  readonly #failures = new Map<string, FailedRequest>();
  #document: Served | null;
  #requestCount = 0;
  #queuedCount = 0;
  #reloadCount = 0;

  /** `document` answers the first navigation. */
  constructor(url: string, document: Served, serve: Serve, inPage: OpenRequests) {
    this.#url = withoutFragment(url);
    this.#document = document;
    this.#serve = serve;
    this.#inPage = inPage;
    setMaxListeners(MAX_REQUESTS, this.#ended.signal);
  }

  get isInTransit(): boolean {
    return this.#inPage.some((open) => {
      const request = requestOf(open);
      const isLoaded = kindOf(request) !== undefined && !request.isMainFrame;
      return isLoaded && (this.#repeats.get(addressOf(request)) ?? 0) <= POLL_REPEATS;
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

  /** After a scroll or click, the same address may bring something new. */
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
    if (request.type === "image") return blankImage(request);
    const kind = kindOf(request);
    if (kind === undefined || ++this.#requestCount > MAX_REQUESTS) return null;
    const url = withoutFragment(request.url);
    const address = addressOf(request);
    const repeats = (this.#repeats.get(address) ?? 0) + 1;
    this.#repeats.set(address, repeats);
    // The browser reconnects when a stream ends, and would be sent the same events again.
    if (kind === "events" && repeats > 1) return NO_CONTENT;
    const isPolled = repeats > POLL_REPEATS;
    const served = await this.#send(request, kind, isPolled ? 0 : 1);
    if (kind !== "frame" && request.type !== "stylesheet" && request.method !== "OPTIONS")
      this.#noteOutcome(url, served, isPolled);
    return "cause" in served ? null : served;
  };

  /** A request with no `weight` does not keep the page from being ready. */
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

  #noteOutcome(url: string, served: Served | Unserved, isPolled: boolean): void {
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
    // The page may have stored a flag or a cookie, and then shows something else.
    this.keptReloading = ++this.#reloadCount > MAX_RELOADS;
    const served = this.keptReloading ? null : await this.#send(request, "reload", 1);
    if (served === null || "cause" in served || served.status >= 500) return NO_CONTENT;
    this.expectMore();
    this.#failures.clear();
    return served;
  }
}

/** The same for each request of a poll. */
function addressOf(request: BrowserRequest): string {
  const url = withoutFragment(request.url);
  return kindOf(request) === "data" ? withoutQuery(url) + queryWithoutTime(url) + request.body : url;
}

/** Pages add the time, or a random number, to get past caches. */
function queryWithoutTime(url: string): string {
  return url.slice(withoutQuery(url).length).replace(/[\d.]{8,}/g, "");
}

function blankImage({ headers: { origin = "*" } }: BrowserRequest): Served {
  const access = { "access-control-allow-origin": origin, "access-control-allow-credentials": "true" };
  return { status: 200, headers: { "content-type": "image/svg+xml", ...access }, body: BLANK_IMAGE };
}
