import type { Served, Subrequest } from "../../fetch/browser/traffic.ts";
import type { Answer } from "../../fetch/exchange.ts";
import { redirectLocation } from "../../fetch/headers.ts";
import { decodeBody } from "../../parse/codings.ts";
import { compilePatterns, type UrlMatcher } from "../../url/pattern.ts";
import { hostOf, originOf, resolveUrl } from "../../url/resolve.ts";
import type { Parts } from "../parts.ts";
import { MOST_HOPS } from "../record/redirects.ts";
import { actionInUrl, verbInUrl } from "../rules/actions.ts";
import { crawlDelayMs } from "../schedule/robots-gate.ts";

const CACHED_BYTES = 64 * 1024 * 1024;
/** The client sets these itself. The browser's own hints would claim to be something that the crawler is not. */
const OWN_REQUEST_HEADER = /^(host|connection|content-length|cookie|user-agent|accept-encoding|sec-|upgrade|:)/;
const OWN_RESPONSE_HEADER = /^(content-(length|encoding)|transfer-encoding|connection|keep-alive)$|[^\w-]/;

export type SubrequestParts = Pick<
  Parts,
  "settings" | "requester" | "robots" | "frontier" | "scope" | "credentials" | "userAgent" | "avoidsActions"
>;

/**
 * Serves what rendered pages ask for through the crawl's own client. So robots.txt, pace, secrets, cookies, proxies and
 * the address guard hold in the browser for the plain reason that it has no other way out.
 */
export class Subrequests {
  readonly #parts: SubrequestParts;
  readonly #isExcluded: UrlMatcher;
  /** Scripts and styles, which a site's pages share. The oldest go first. */
  readonly #assets = new Map<string, Served>();
  readonly #loading = new Map<string, Promise<Served | null>>();
  #cachedBytes = 0;

  constructor(parts: SubrequestParts) {
    this.#parts = parts;
    this.#isExcluded = compilePatterns(parts.settings.exclude);
  }

  async serve(page: string, request: Subrequest): Promise<Served | null> {
    const { url, kind, method, onQueued } = request;
    if (kind !== "asset" || method !== "GET") return this.#fetch(page, request);
    const cached = this.#assets.get(url);
    if (cached !== undefined) return cached;
    // Other pages may be waiting for it too, so one page's end does not call it off.
    const loading =
      this.#loading.get(url) ??
      this.#fetchAsset(page, { ...request, signal: new AbortController().signal, onQueued() {} });
    this.#loading.set(url, loading);
    onQueued(true);
    return loading.finally(() => onQueued(false));
  }

  /** The user asked for the sign-in, so neither scope nor robots.txt stands in its way. */
  serveSignIn(request: Subrequest): Promise<Served | null> {
    return this.#fetch(null, request);
  }

  async #fetchAsset(page: string, request: Subrequest): Promise<Served | null> {
    const served = await this.#fetch(page, request);
    this.#loading.delete(request.url);
    if (served === null || served.status !== 200 || /no-store/.test(served.headers["cache-control"] ?? ""))
      return served;
    const { "set-cookie": _, ...headers } = served.headers;
    this.#assets.set(request.url, { ...served, headers });
    this.#cachedBytes += served.body.length + 1024;
    for (const [url, { body }] of this.#assets) {
      if (this.#cachedBytes <= CACHED_BYTES) break;
      this.#assets.delete(url);
      this.#cachedBytes -= body.length + 1024;
    }
    return served;
  }

  /** Redirects are followed here, so that each hop is judged; the browser would follow them unasked. */
  async #fetch(page: string | null, first: Subrequest): Promise<Served | null> {
    const { requester, settings, credentials, scope } = this.#parts;
    const given = Object.entries(first.headers).filter(([name]) => !OWN_REQUEST_HEADER.test(name));
    let { method, body } = first;
    let url = resolveUrl(first.url);
    for (let hops = 0; url !== null && hops <= MOST_HOPS; hops++) {
      const isSameHost = hostOf(url) === hostOf(first.url);
      const headers = Object.fromEntries(given.filter(([name]) => isSameHost || name !== "authorization"));
      // Another site's script must not act with the user's rights.
      const isAnonymous = page !== null && credentials.covers(url) && !credentials.covers(page);
      if (page === null) {
        const isBlocked = settings.blockOtherHosts && first.kind !== "frame" && !scope.hasHost(url);
        if (verbInUrl(url) !== null || (!credentials.trusts(url) && (isBlocked || (hops > 0 && body !== null))))
          return null;
      } else {
        if (this.#parts.avoidsActions && mayChangeSomething(url, method, first.kind)) return null;
        if (!(await this.#isAllowed(url, first))) return null;
      }
      const { signal, onQueued } = first;
      const order = {
        url,
        method,
        body,
        headers,
        isAnonymous,
        isSignIn: page === null,
        signal,
        onQueued,
        plan: () => ({ maxBytes: settings.maxSize }),
      };
      const result = await requester.errandWithRetries(order, 0);
      if (!result.ok) return null;
      const location = redirectLocation(result);
      if (location === null) return servedOf(url, result, settings.maxSize);
      if (result.status < 307) [method, body] = ["GET", null];
      url = resolveUrl(location, url);
    }
    return null;
  }

  /** Scripts and data often come from other hosts, so scope binds only frames. */
  async #isAllowed(url: string, { kind, onQueued }: Subrequest): Promise<boolean> {
    const { settings, scope, frontier, robots, userAgent } = this.#parts;
    const host = frontier.host(hostOf(url));
    const isOutside = kind === "frame" ? scope.judge(url, 0) !== null : settings.blockOtherHosts && !scope.hasHost(url);
    if (isOutside || host.isHeld || this.#isExcluded(url) !== undefined) return false;
    if (settings.ignoreRobots) return true;
    let answer = robots.known(host, originOf(url));
    if (answer === null) {
      onQueued(true);
      answer = await robots.load(host, originOf(url)).finally(() => onQueued(false));
    }
    if (answer.ok) host.pace.crawlDelayMs = crawlDelayMs(answer.robots, userAgent);
    return answer.ok && answer.robots.allows(url, userAgent);
  }
}

/** A page's scripts read data with tokens and with POST, so neither is evidence against them. */
function mayChangeSomething(url: string, method: string, kind: Subrequest["kind"]): boolean {
  return /^(PUT|PATCH|DELETE)$/.test(method) || (kind === "frame" ? actionInUrl(url) : verbInUrl(url)) !== null;
}

function servedOf(url: string, { status, headers, body }: Answer, maxBytes: number): Served | null {
  const decoded = decodeBody(body ?? Buffer.alloc(0), headers.joined("content-encoding"), maxBytes);
  const names = headers.names().filter((name) => !OWN_RESPONSE_HEADER.test(name));
  const fields = names.map((name) => [name, headers.all(name).join(name === "set-cookie" ? "\n" : ", ")]);
  // The driver would otherwise add a header that lets every origin read the answer.
  return decoded.ok
    ? {
        url,
        status,
        headers: { "access-control-allow-origin": "none", ...Object.fromEntries(fields) },
        body: decoded.bytes,
      }
    : null;
}
