import type { Served } from "../../fetch/browser/interception.ts";
import type { Subrequest, Unserved } from "../../fetch/browser/traffic.ts";
import { isRefusal } from "../../fetch/failure.ts";
import type { BodyPlan, HttpResponse } from "../../fetch/http/exchange.ts";
import { type Head, redirectLocation } from "../../fetch/http/headers.ts";
import type { Credentials } from "../../fetch/identity/credentials.ts";
import type { Settings } from "../../options/resolve.ts";
import { decodeBody } from "../../parse/codings.ts";
import { isHtmlType, parseMediaType } from "../../parse/media-type.ts";
import { compilePatterns, type UrlMatcher } from "../../url/pattern.ts";
import { referrerAfter } from "../../url/referrer.ts";
import { hostOf, pathOf, resolveUrl } from "../../url/resolve.ts";
import type { Scope } from "../../url/scope.ts";
import type { Frontier } from "../frontier/frontier.ts";
import type { RobotsPolicy } from "../frontier/robots-policy.ts";
import type { CrawlRequest } from "../request.ts";
import { MAX_HOPS, TOO_MANY_HOPS } from "../request.ts";
import { verbInUrl } from "../rules/actions.ts";
import type { Fetcher } from "./fetch.ts";

const FILE_ENDING =
  /\.(7z|apk|bz2|csv|deb|dmg|docx?|epub|exe|gz|iso|jar|msi|pdf|pkg|pptx?|rar|rpm|tar|tgz|xlsx?|xz|zip)$/i;
const CACHED_BYTES = 64 * 1024 * 1024;
/** Matches the request headers that are dropped from the browser's requests, since the crawler sends its own. */
const OWN_REQUEST_HEADER = /^(host|connection|content-length|cookie|referer|user-agent|accept-encoding|sec-|upgrade|:)/;
const OWN_RESPONSE_HEADER = /^(content-(length|encoding)|transfer-encoding|connection|keep-alive)$|[^\w-]/;

const PURPOSES = {
  frame: "frame",
  reload: "canary",
  asset: "subresource",
  data: "subresource",
  events: "subresource",
} as const;
/** A page gets only the server-sent events that arrive within this time. */
const EVENT_STREAM_MS = 1500;

export interface SubrequestRules extends Pick<Settings, "exclude" | "blockOtherHosts" | "maxSize"> {
  scope: Scope;
  credentials: Credentials;
}

/**
 * Sends the requests of rendered pages with the crawler's HTTP client. The browser has no network access of its own, so
 * robots.txt, rate limits, secrets, cookies, proxies and the check for private addresses all apply to it.
 */
export class Subrequests {
  readonly #fetcher: Fetcher;
  readonly #frontier: Frontier;
  readonly #robots: RobotsPolicy;
  readonly #rules: SubrequestRules;
  readonly #isExcluded: UrlMatcher;
  /** Caches the scripts and styles that a site's pages share. The oldest are evicted first. */
  readonly #assets = new Map<string, Served>();
  readonly #loading = new Map<string, Promise<Served | Unserved>>();
  #cachedBytes = 0;

  constructor(fetcher: Fetcher, frontier: Frontier, robots: RobotsPolicy, rules: SubrequestRules) {
    this.#fetcher = fetcher;
    this.#frontier = frontier;
    this.#robots = robots;
    this.#rules = rules;
    this.#isExcluded = compilePatterns(rules.exclude);
  }

  async serve(page: string, request: Subrequest): Promise<Served | Unserved> {
    const { url, kind, method, onQueued } = request;
    if (kind !== "asset" || method !== "GET") return this.#fetch(page, request);
    const cached = this.#assets.get(url);
    if (cached !== undefined) return cached;
    // Other pages may be waiting for the same asset, so its request is not cancelled when this page closes.
    const loading =
      this.#loading.get(url) ??
      this.#fetchAsset(page, { ...request, signal: new AbortController().signal, onQueued() {} });
    this.#loading.set(url, loading);
    onQueued(true);
    return loading.finally(() => onQueued(false));
  }

  serveSignIn(request: Subrequest): Promise<Served | Unserved> {
    return this.#fetch(null, request);
  }

  /** Returns true if navigating to `target` would start a download or get no content. Only headers are read. */
  async wouldNotNavigate(page: string, target: string): Promise<boolean> {
    const url = resolveUrl(target);
    if (url === null || FILE_ENDING.test(pathOf(url))) return true;
    const { signal } = new AbortController();
    const probe = {
      url,
      method: "GET",
      headers: { referer: page },
      body: null,
      takesRedirects: false,
      signal,
      onQueued() {},
    };
    const served = await this.#fetch(page, { ...probe, kind: "frame" }, () => null);
    if ("cause" in served) return FILE_ENDING.test(pathOf(served.url ?? url));
    const { status, headers } = served;
    const { essence } = parseMediaType(headers["content-type"] ?? null);
    const isFile =
      /^\s*attachment/i.test(headers["content-disposition"] ?? "") || (essence !== null && !isHtmlType(essence));
    return status === 204 || status === 205 || (status < 300 && isFile);
  }

  async #fetchAsset(page: string, request: Subrequest): Promise<Served | Unserved> {
    const served = await this.#fetch(page, request);
    this.#loading.delete(request.url);
    if ("cause" in served || served.status >= 400 || /no-store/.test(served.headers["cache-control"] ?? ""))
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

  /** Sends a browser's request, and checks the URL of each redirect against the rules. `page` is null in a sign-in. */
  async #fetch(
    page: string | null,
    first: Subrequest,
    plan = (_head: Head): BodyPlan | null => ({
      maxBytes: this.#rules.maxSize,
      maxMs: first.kind === "events" ? EVENT_STREAM_MS : undefined,
    }),
  ): Promise<Served | (Unserved & { url?: string })> {
    const { credentials, maxSize } = this.#rules;
    const { kind, signal, onQueued } = first;
    const purpose = page === null ? "sign-in" : PURPOSES[kind];
    const given = Object.entries(first.headers).filter(([name]) => !OWN_REQUEST_HEADER.test(name));
    let { method, body } = first;
    let url = resolveUrl(first.url);
    let isOnOwnHost = true;
    let referrer = first.headers.referer ?? null;
    for (let hops = 0; url !== null && hops <= MAX_HOPS; hops++) {
      const refusal =
        page === null ? this.#signInRefusal(url, kind, hops > 0 && body !== null) : await this.#refusal(url, first);
      if (refusal !== null) return { ...refusal, url };
      const isSameHost = hostOf(url) === hostOf(first.url);
      const headers = Object.fromEntries(given.filter(([name]) => isSameHost || name !== "authorization"));
      // A page on another site gets no credentials for its requests, so that its scripts cannot act as the user.
      const isAnonymous = page !== null && credentials.covers(url) && !credentials.covers(page);
      isOnOwnHost &&= page === null || hostOf(url) === hostOf(page);
      const isOwnLink = () => isOnOwnHost;
      const request: CrawlRequest = {
        url,
        purpose,
        method,
        body,
        headers,
        referrer,
        isAnonymous,
        isOwnLink,
        signal,
        onQueued,
        plan,
      };
      const { result } = await this.#fetcher.request(request);
      if (!result.ok)
        return { cause: result.cause, isRefused: isRefusal(result), isWithheld: result.reason === "action" };
      const location = first.takesRedirects ? null : redirectLocation(result);
      if (location === null) return servedOf(url, result, maxSize);
      if (result.status < 307) [method, body] = ["GET", null];
      referrer = referrerAfter(referrer, [url]);
      url = resolveUrl(location, url);
    }
    return { cause: url === null ? "it is not an http(s) URL" : TOO_MANY_HOPS, isRefused: false };
  }

  /** Returns why a rendered page may not load the URL, or null if it may. The crawl's scope applies only to frames. */
  async #refusal(url: string, { kind, onQueued }: Subrequest): Promise<Unserved | null> {
    const host = this.#frontier.host(hostOf(url));
    if (host.isHeld) return { cause: "its host is on hold", isRefused: false };
    if (kind === "reload") return null;
    const exclusion = this.#isExcluded(url);
    if (exclusion !== undefined) return refused(`--exclude ${exclusion}`);
    const outside =
      kind === "frame" ? this.#rules.scope.judge(url, 0)?.rule : this.#isBlockedHost(url) && "--block-other-hosts";
    if (outside) return refused(outside);
    let ruling = this.#robots.cachedRuling(host, url);
    if (ruling === null) {
      onQueued(true);
      ruling = await this.#robots.ruling(host, url).finally(() => onQueued(false));
    }
    if (ruling.kind === "unavailable") return { cause: ruling.failure.cause, isRefused: isRefusal(ruling.failure) };
    return ruling.kind === "forbidden" ? refused(ruling.rule) : null;
  }

  /**
   * Returns why the browser may not load the URL during a sign-in, or null if it may. A redirected POST may contain the
   * password, so it goes only to trusted hosts. The scope and robots.txt do not apply.
   */
  #signInRefusal(url: string, kind: Subrequest["kind"], isRedirectedBody: boolean): Unserved | null {
    const isAllowed =
      this.#rules.credentials.trusts(url) || (!isRedirectedBody && (kind === "frame" || !this.#isBlockedHost(url)));
    return isAllowed && verbInUrl(url) === null ? null : refused("it is not part of the sign-in");
  }

  #isBlockedHost(url: string): boolean {
    return this.#rules.blockOtherHosts && !this.#rules.scope.hasHost(url);
  }
}

function refused(rule: string): Unserved {
  return { cause: `refused by ${rule}`, isRefused: true };
}

function servedOf(url: string, { status, headers, body }: HttpResponse, maxBytes: number): Served | Unserved {
  const decoded = decodeBody(body ?? Buffer.alloc(0), headers.joined("content-encoding"), maxBytes);
  if (!decoded.ok) return { cause: "its body could not be unpacked", isRefused: false };
  return { url, status, headers: headersForBrowser(headers), body: decoded.bytes };
}

/** Returns a response's headers without the hop-by-hop ones and those that describe the encoded body. */
export function headersForBrowser(headers: Head["headers"]): Record<string, string> {
  const names = headers.names().filter((name) => !OWN_RESPONSE_HEADER.test(name));
  const joined = (name: string): string => headers.all(name).join(name === "set-cookie" ? "\n" : ", ");
  return Object.fromEntries(
    names.map((name) => [name, name === "location" ? (headers.url(name) ?? "") : joined(name)]),
  );
}
