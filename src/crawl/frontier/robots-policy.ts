import { type Failure, isRefusal, networkFailure } from "../../fetch/failure.ts";
import type { FetchResult, Request } from "../../fetch/http/exchange.ts";
import { redirectLocation } from "../../fetch/http/headers.ts";
import { decodeBody } from "../../parse/codings.ts";
import { MAX_ROBOTS_BYTES, parseRobots, type Robots } from "../../parse/robots.ts";
import { hostOf, originOf, resolveUrl } from "../../url/resolve.ts";
import type { RobotsFiles } from "../backend/backend.ts";
import type { CrawlRequest } from "../request.ts";
import type { Host } from "./host.ts";

export type RobotsResult = { ok: true; robots: Robots } | Failure;

export type RobotsRuling =
  { kind: "allowed" } | { kind: "forbidden"; rule: string } | { kind: "unavailable"; failure: Failure };

export interface RobotsOptions {
  userAgent: string;
  /** True with `--ignore-robots`. Every URL is then allowed, and robots.txt is read only to find sitemaps. */
  isIgnored: boolean;
  files?: RobotsFiles | undefined;
  onCrawlDelay?(host: Host, delayMs: number): void;
}

/** The cache lifetime and the redirect limit follow RFC 9309 §2.4 and §2.3.1.2. */
const LIFETIME_MS = 24 * 60 * 60 * 1000;
const MAX_REDIRECTS = 5;
const MAX_UNPACKED_BYTES = 32 * 1024 * 1024;

const ALLOW_ALL = new Uint8Array();
const ALLOWED: RobotsRuling = { kind: "allowed" };

const plan: Request["plan"] = ({ status, headers }) => {
  if (status < 200 || status >= 300) return null;
  return {
    maxBytes: headers.first("content-encoding") === null ? MAX_ROBOTS_BYTES + 1 : MAX_UNPACKED_BYTES,
    truncate: true,
  };
};

interface Entry {
  loading: Promise<RobotsResult>;
  result: RobotsResult | null;
  expiresAt: number;
  wasUsed: boolean;
}

export class RobotsPolicy {
  readonly #fetch: (request: CrawlRequest) => Promise<FetchResult>;
  readonly #now: () => number;
  readonly #options: RobotsOptions;
  readonly #entries = new WeakMap<Host, Map<string, Entry>>();

  constructor(fetch: (request: CrawlRequest) => Promise<FetchResult>, now: () => number, options: RobotsOptions) {
    this.#fetch = fetch;
    this.#now = now;
    this.#options = options;
  }

  /** Returns whether robots.txt allows the URL, or null if the file has not been loaded yet. */
  cachedRuling(host: Host, url: string): RobotsRuling | null {
    if (this.#options.isIgnored) return ALLOWED;
    const result = this.cached(host, originOf(url));
    return result && this.#rulingOf(result, url);
  }

  async ruling(host: Host, url: string): Promise<RobotsRuling> {
    return this.cachedRuling(host, url) ?? this.#rulingOf(await this.load(host, originOf(url)), url);
  }

  cached(host: Host, origin: string): RobotsResult | null {
    const entry = this.#current(host, origin);
    if (entry?.result) entry.wasUsed = true;
    return entry?.result ?? null;
  }

  /** Loads an origin's robots.txt unless it is cached, and applies its Crawl-delay to the host. */
  load(host: Host, origin: string): Promise<RobotsResult> {
    const current = this.#current(host, origin);
    if (current) return current.loading;
    const loading = this.#read(origin).then((result) => {
      Object.assign(entry, { result, expiresAt: this.#now() + LIFETIME_MS });
      if (result.ok && !this.#options.isIgnored) this.#applyCrawlDelay(host, result.robots);
      return result;
    });
    const entry: Entry = { loading, result: null, expiresAt: Infinity, wasUsed: false };
    this.#entries.set(host, (this.#entries.get(host) ?? new Map<string, Entry>()).set(origin, entry));
    return loading;
  }

  #rulingOf(result: RobotsResult, url: string): RobotsRuling {
    if (!result.ok) return { kind: "unavailable", failure: result };
    const { allowed, line } = result.robots.judge(url, this.#options.userAgent);
    return allowed ? ALLOWED : { kind: "forbidden", rule: `robots.txt line ${line?.number}: ${line?.text}` };
  }

  #applyCrawlDelay(host: Host, robots: Robots): void {
    const delayMs = 1000 * (robots.crawlDelay(this.#options.userAgent) ?? 0);
    if (delayMs === host.rateLimiter.crawlDelayMs) return;
    host.rateLimiter.crawlDelayMs = delayMs;
    this.#options.onCrawlDelay?.(host, delayMs);
  }

  /**
   * Returns the cached entry unless it has expired. An entry cannot expire before its first use. Otherwise a
   * Crawl-delay of a day would make the crawl fetch robots.txt again and again, and never a page.
   */
  #current(host: Host, origin: string): Entry | undefined {
    const entry = this.#entries.get(host)?.get(origin);
    return entry?.wasUsed && entry.expiresAt <= this.#now() ? undefined : entry;
  }

  async #read(origin: string): Promise<RobotsResult> {
    const { files } = this.#options;
    const stored = files?.get(origin);
    const file = stored ?? (await this.#download(`${origin}/robots.txt`));
    if (!(file instanceof Uint8Array)) return file;
    if (stored === undefined) files?.set(origin, file.subarray(0, MAX_ROBOTS_BYTES + 1));
    return { ok: true, robots: parseRobots(file) };
  }

  async #download(firstUrl: string): Promise<Uint8Array | Failure> {
    let url: string | null = firstUrl;
    let hasLeftHost = false;
    for (let redirects = 0; url !== null && redirects <= MAX_REDIRECTS; redirects++) {
      const isOnHost: boolean = hostOf(url) === hostOf(firstUrl) && !hasLeftHost;
      hasLeftHost = !isOnHost;
      const result = await this.#fetch({ url, purpose: "robots", plan, isOwnLink: () => isOnHost });
      // A redirect that the crawl refuses to follow, such as one into a private network, counts as a missing file.
      if (!result.ok) return isRefusal(result) && redirects > 0 ? ALLOW_ALL : result;
      // A 429 is treated like a server error. Other 4xx statuses mean that there is no file, so everything is allowed.
      if (result.status >= 500 || result.status === 429)
        return { ...networkFailure(`the server answered ${result.status}`), code: result.status };
      if (result.body !== null) {
        const decoded = decodeBody(result.body, result.headers.joined("content-encoding"), MAX_UNPACKED_BYTES);
        return decoded.ok ? decoded.bytes : networkFailure("it could not be unpacked");
      }
      const location = redirectLocation(result);
      url = location === null ? null : resolveUrl(location, url);
    }
    return ALLOW_ALL;
  }
}
