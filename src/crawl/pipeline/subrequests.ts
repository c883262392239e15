import type { Served, Subrequest } from "../../fetch/browser/traffic.ts";
import type { Credentials } from "../../fetch/credentials.ts";
import type { HttpResponse } from "../../fetch/exchange.ts";
import { redirectLocation } from "../../fetch/headers.ts";
import type { Settings } from "../../options/resolve.ts";
import { decodeBody } from "../../parse/codings.ts";
import { compilePatterns, type UrlMatcher } from "../../url/pattern.ts";
import { hostOf, resolveUrl } from "../../url/resolve.ts";
import type { Scope } from "../../url/scope.ts";
import type { Frontier } from "../frontier/frontier.ts";
import type { RobotsPolicy } from "../frontier/robots-policy.ts";
import type { CrawlRequest } from "../request.ts";
import { verbInUrl } from "../rules/actions.ts";
import { MOST_HOPS } from "../rules/redirects.ts";
import type { Fetcher } from "./fetch.ts";

const CACHED_BYTES = 64 * 1024 * 1024;
/** The client sets these itself. The browser's client hints would misname the crawler. */
const OWN_REQUEST_HEADER = /^(host|connection|content-length|cookie|user-agent|accept-encoding|sec-|upgrade|:)/;
const OWN_RESPONSE_HEADER = /^(content-(length|encoding)|transfer-encoding|connection|keep-alive)$|[^\w-]/;

export interface SubrequestRules extends Pick<Settings, "exclude" | "blockOtherHosts" | "maxSize"> {
  scope: Scope;
  credentials: Credentials;
}

/**
 * Serves the requests of rendered pages through the crawl's request path. The browser has no network of its own, so
 * robots.txt, rate limits, secrets, cookies, proxies and the address guard apply to it too.
 */
export class Subrequests {
  readonly #fetcher: Fetcher;
  readonly #frontier: Frontier;
  readonly #robots: RobotsPolicy;
  readonly #rules: SubrequestRules;
  readonly #isExcluded: UrlMatcher;
  /** Scripts and styles, which a site's pages share. The oldest are evicted first. */
  readonly #assets = new Map<string, Served>();
  readonly #loading = new Map<string, Promise<Served | null>>();
  #cachedBytes = 0;

  constructor(fetcher: Fetcher, frontier: Frontier, robots: RobotsPolicy, rules: SubrequestRules) {
    this.#fetcher = fetcher;
    this.#frontier = frontier;
    this.#robots = robots;
    this.#rules = rules;
    this.#isExcluded = compilePatterns(rules.exclude);
  }

  async serve(page: string, request: Subrequest): Promise<Served | null> {
    const { url, kind, method, onQueued } = request;
    if (kind !== "asset" || method !== "GET") return this.#fetch(page, request);
    const cached = this.#assets.get(url);
    if (cached !== undefined) return cached;
    // Other pages may be waiting for it too, so it is not cancelled when this page ends.
    const loading =
      this.#loading.get(url) ??
      this.#fetchAsset(page, { ...request, signal: new AbortController().signal, onQueued() {} });
    this.#loading.set(url, loading);
    onQueued(true);
    return loading.finally(() => onQueued(false));
  }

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

  /** Follows redirects itself, so that each hop is checked. `page` is null during a sign-in. */
  async #fetch(page: string | null, first: Subrequest): Promise<Served | null> {
    const { credentials, maxSize } = this.#rules;
    const { kind, signal, onQueued } = first;
    const purpose = page === null ? "sign-in" : kind === "frame" ? "frame" : "subresource";
    const given = Object.entries(first.headers).filter(([name]) => !OWN_REQUEST_HEADER.test(name));
    let { method, body } = first;
    let url = resolveUrl(first.url);
    let isOnOwnHost = true;
    for (let hops = 0; url !== null && hops <= MOST_HOPS; hops++) {
      const isAllowed =
        page === null ? this.#maySignInUse(url, kind, hops > 0 && body !== null) : await this.#mayPageUse(url, first);
      if (!isAllowed) return null;
      const isSameHost = hostOf(url) === hostOf(first.url);
      const headers = Object.fromEntries(given.filter(([name]) => isSameHost || name !== "authorization"));
      // Another site's script must not act with the user's rights.
      const isAnonymous = page !== null && credentials.covers(url) && !credentials.covers(page);
      const plan = () => ({ maxBytes: maxSize });
      isOnOwnHost &&= page === null || hostOf(url) === hostOf(page);
      const isOwnLink = () => isOnOwnHost;
      const request: CrawlRequest = {
        url,
        purpose,
        method,
        body,
        headers,
        isAnonymous,
        isOwnLink,
        signal,
        onQueued,
        plan,
      };
      const { result } = await this.#fetcher.request(request, { retries: 0 });
      if (!result.ok) return null;
      const location = redirectLocation(result);
      if (location === null) return servedOf(url, result, maxSize);
      if (result.status < 307) [method, body] = ["GET", null];
      url = resolveUrl(location, url);
    }
    return null;
  }

  /** Scripts and data often come from other hosts, so the scope applies only to frames. */
  async #mayPageUse(url: string, { kind, onQueued }: Subrequest): Promise<boolean> {
    const host = this.#frontier.host(hostOf(url));
    const isOutside = kind === "frame" ? this.#rules.scope.judge(url, 0) !== null : this.#isBlockedHost(url);
    if (isOutside || host.isHeld || this.#isExcluded(url) !== undefined) return false;
    const cached = this.#robots.cachedRuling(host, url);
    if (cached !== null) return cached.kind === "allowed";
    onQueued(true);
    return (await this.#robots.ruling(host, url).finally(() => onQueued(false))).kind === "allowed";
  }

  /** The user asked for the sign-in, so neither scope nor robots.txt applies. A redirected body may hold the password. */
  #maySignInUse(url: string, kind: Subrequest["kind"], isRedirectedBody: boolean): boolean {
    if (verbInUrl(url) !== null) return false;
    return (
      this.#rules.credentials.trusts(url) || (!isRedirectedBody && (kind === "frame" || !this.#isBlockedHost(url)))
    );
  }

  #isBlockedHost(url: string): boolean {
    return this.#rules.blockOtherHosts && !this.#rules.scope.hasHost(url);
  }
}

function servedOf(url: string, { status, headers, body }: HttpResponse, maxBytes: number): Served | null {
  const decoded = decodeBody(body ?? Buffer.alloc(0), headers.joined("content-encoding"), maxBytes);
  if (!decoded.ok) return null;
  const names = headers.names().filter((name) => !OWN_RESPONSE_HEADER.test(name));
  const fields = names.map((name) => [name, headers.all(name).join(name === "set-cookie" ? "\n" : ", ")]);
  // Playwright would otherwise add a header that lets every origin read the response.
  return {
    url,
    status,
    headers: { "access-control-allow-origin": "none", ...Object.fromEntries(fields) },
    body: decoded.bytes,
  };
}
