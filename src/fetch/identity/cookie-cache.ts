/** Caches cookies by domain. Domains are loaded from storage on demand, and the least recently used are evicted. */

import type { Cookie, CookieJar } from "tough-cookie";
import { BoundedMap } from "../../util/bounded-map.ts";
import { lazyModule } from "../../util/lazy.ts";

export const toughCookie = lazyModule<typeof import("tough-cookie")>("tough-cookie");

/** Stores each domain's cookies as a JSON array. */
export interface SavedCookies {
  load(domain: string): string | undefined;
  /** Saves the cookies of each domain in `changes`. A null value deletes the domain's cookies. */
  save(changes: ReadonlyMap<string, string | null>): void;
}

export interface CookiePolicy {
  /** Whether the cookie may be written to disk. */
  isSaved(cookie: Cookie): boolean;
  /** Whether a saved cookie must be ignored on loading. */
  isOutdated(cookie: Cookie): boolean;
  /** Whether the cookie must never be evicted from memory. One such cookie keeps its whole domain in memory. */
  isPinned(cookie: Cookie): boolean;
}

export class CookieCache {
  readonly #saved: SavedCookies | null;
  readonly #policy: CookiePolicy;
  readonly #maxDomains: number;
  /** The domains in memory that have cookies, least recently used first. */
  readonly #recent = new Set<string>();
  readonly #pinned = new Set<string>();
  readonly #changed = new Set<string>();
  /** Domains that were looked up recently and have no saved cookies. */
  readonly #unsaved = new BoundedMap<string, true>(2000);
  #jar: CookieJar | null = null;

  /** `saved` is the persistent storage. If it is null, cookies that are evicted from memory are lost. */
  constructor(saved: SavedCookies | null, policy: CookiePolicy, maxDomains = saved === null ? 10_000 : 2000) {
    this.#saved = saved;
    this.#policy = policy;
    this.#maxDomains = maxDomains;
  }

  /** Loads the cookies of a host and its parent domains, and returns the jar. The jar is null until a cookie exists. */
  jarFor(hostname: string): CookieJar | null {
    for (const domain of domainsOf(hostname)) {
      if (this.#recent.delete(domain)) this.#recent.add(domain);
      else if (!this.#pinned.has(domain)) this.#load(domain);
    }
    return this.#jar;
  }

  /** Returns the stored cookie, or undefined if `url` may not set it. */
  set(cookie: Cookie, hostname: string, url: string): Cookie | undefined {
    const stored = (this.jarFor(hostname) ?? this.#createJar()).setCookieSync(cookie, url, { ignoreError: true });
    if (!stored?.domain) return stored;
    if (this.#policy.isSaved(stored)) this.#changed.add(stored.domain);
    this.#track(stored.domain);
    return stored;
  }

  /** Returns the cookies of a host and its parent domains, for all paths. */
  onHost(hostname: string): Cookie[] {
    let found: Cookie[] = [];
    // The memory store calls back synchronously.
    this.#jar?.store.findCookies(hostname, null, true, (_error, cookies = []) => {
      found = cookies;
    });
    return found;
  }

  remove(cookie: Cookie): void {
    this.#forget(cookie);
    if (cookie.domain && this.#policy.isSaved(cookie)) this.#changed.add(cookie.domain);
  }

  /** Makes the next lookup read the domain's cookies from storage, unless it has unsaved or pinned cookies. */
  reload(domain: string): void {
    if (this.#changed.has(domain) || this.#ofDomain(domain).some(this.#policy.isPinned)) return;
    this.#recent.delete(domain);
    this.#unsaved.delete(domain);
    this.#jar?.store.removeCookies(domain, null, () => {});
  }

  save(): void {
    if (this.#changed.size === 0) return;
    const changes = [...this.#changed].map((domain): [string, string | null] => {
      const cookies = this.#ofDomain(domain).filter((cookie) => cookie.TTL() > 0 && this.#policy.isSaved(cookie));
      return [domain, cookies.length === 0 ? null : JSON.stringify(cookies)];
    });
    this.#saved?.save(new Map(changes));
    this.#changed.clear();
  }

  #createJar(): CookieJar {
    this.#jar ??= new (toughCookie().CookieJar)(null, { looseMode: true });
    return this.#jar;
  }

  #load(domain: string): void {
    if (this.#saved === null || this.#unsaved.get(domain)) return;
    const text = this.#saved.load(domain);
    if (text === undefined) {
      this.#unsaved.set(domain, true);
      return;
    }
    for (const fields of JSON.parse(text) as unknown[]) {
      const cookie = toughCookie().Cookie.fromJSON(fields);
      if (cookie === undefined || this.#policy.isOutdated(cookie)) continue;
      // Cookies saved by earlier versions may still have a Max-Age, which is converted to a date here.
      this.#createJar().store.putCookie(withFixedExpiry(cookie, Number(cookie.lastAccessed ?? Date.now())), () => {});
    }
    this.#track(domain);
  }

  #track(domain: string): void {
    this.#unsaved.delete(domain);
    if (!this.#pinned.has(domain)) this.#recent.add(domain);
    if (this.#recent.size <= this.#maxDomains) return;
    this.save();
    for (const oldest of [...this.#recent].slice(0, Math.ceil(this.#maxDomains / 10))) {
      this.#recent.delete(oldest);
      if (this.#ofDomain(oldest).some(this.#policy.isPinned)) this.#pinned.add(oldest);
      else this.#jar?.store.removeCookies(oldest, null, () => {});
    }
  }

  #ofDomain(domain: string): Cookie[] {
    return this.onHost(domain).filter((cookie) => cookie.domain === domain);
  }

  #forget({ domain, path, key }: Cookie): void {
    this.#jar?.store.removeCookie(domain, path, key, () => {});
  }
}

const MAX_LIFETIME_SECONDS = 400 * 24 * 60 * 60;

/** Converts Max-Age to an expiry date (RFC 6265bis §5.6.2), since tough-cookie counts Max-Age from the last use. */
export function withFixedExpiry(cookie: Cookie, setAt: number): Cookie {
  if (cookie.maxAge === null) return cookie;
  const seconds = Math.min(Number(cookie.maxAge), MAX_LIFETIME_SECONDS);
  cookie.expires = new Date(seconds > 0 ? setAt + 1000 * seconds : 0);
  cookie.maxAge = null;
  return cookie;
}

export function domainsOf(hostname: string): string[] {
  const labels = hostname.split(".");
  return /^[\d.]+$/.test(hostname) ? [hostname] : labels.map((_, at) => labels.slice(at).join("."));
}
