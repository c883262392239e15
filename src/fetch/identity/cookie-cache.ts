/**
 * Holds the cookies of the domains in use, in front of those that are saved. A domain is loaded when a request needs
 * it, saved by itself when it has changed, and dropped from memory when others have come since.
 */

import type { Cookie, CookieJar } from "tough-cookie";
import { BoundedMap } from "../../util/bounded-map.ts";
import { lazyModule } from "../../util/lazy.ts";

/** It loads with the first cookie, since many sites set none. */
export const toughCookie = lazyModule<typeof import("tough-cookie")>("tough-cookie");

/** Each domain's cookies as a JSON list. */
export interface SavedCookies {
  load(domain: string): string | undefined;
  /** Null removes a domain's. */
  save(changes: ReadonlyMap<string, string | null>): void;
}

export interface CookiePolicy {
  /** It may be written to disk. */
  isSaved(cookie: Cookie): boolean;
  /** A saved one is not to be used any more. */
  isOutdated(cookie: Cookie): boolean;
  /** Its domain stays in memory. */
  isPinned(cookie: Cookie): boolean;
}

export class CookieCache {
  readonly #saved: SavedCookies | null;
  readonly #policy: CookiePolicy;
  readonly #maxDomains: number;
  /** The domains in memory that have cookies, the one unused for longest first. */
  readonly #recent = new Set<string>();
  readonly #pinned = new Set<string>();
  readonly #changed = new Set<string>();
  /** Domains that were looked for lately, and have no saved cookies. */
  readonly #unsaved = new BoundedMap<string, true>(2000);
  #jar: CookieJar | null = null;

  /** Without `saved`, a domain that is dropped loses its cookies, as in a browser. */
  constructor(saved: SavedCookies | null, policy: CookiePolicy, maxDomains = saved === null ? 10_000 : 2000) {
    this.#saved = saved;
    this.#policy = policy;
    this.#maxDomains = maxDomains;
  }

  /** A jar that holds the cookies of a host and of the domains above it; null if there is no cookie at all. */
  jarFor(hostname: string): CookieJar | null {
    for (const domain of domainsOf(hostname)) {
      if (this.#recent.delete(domain)) this.#recent.add(domain);
      else if (!this.#pinned.has(domain)) this.#load(domain);
    }
    return this.#jar;
  }

  /** Gives the cookie as it was stored, or undefined if it may not be set from that URL. */
  set(cookie: Cookie, hostname: string, url: string): Cookie | undefined {
    const stored = (this.jarFor(hostname) ?? this.#createJar()).setCookieSync(cookie, url, { ignoreError: true });
    if (!stored?.domain) return stored;
    if (this.#policy.isSaved(stored)) this.#changed.add(stored.domain);
    this.#note(stored.domain);
    return stored;
  }

  /** The cookies of a host and of the domains above it, for all paths. */
  onHost(hostname: string): Cookie[] {
    let found: Cookie[] = [];
    // The memory store calls back at once.
    this.#jar?.store.findCookies(hostname, null, true, (_error, cookies = []) => {
      found = cookies;
    });
    return found;
  }

  remove(cookie: Cookie): void {
    this.#forget(cookie);
    if (cookie.domain && this.#policy.isSaved(cookie)) this.#changed.add(cookie.domain);
  }

  /** Drops a domain from memory, so that it is loaded again. One with unsaved or pinned cookies stays. */
  reload(domain: string): void {
    if (this.#changed.has(domain) || this.#ofDomain(domain).some(this.#policy.isPinned)) return;
    this.#recent.delete(domain);
    this.#unsaved.delete(domain);
    this.#jar?.store.removeCookies(domain, null, () => {});
  }

  /** Saves the domains that have changed. */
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
      // Earlier versions saved Max-Age as it was given.
      this.#createJar().store.putCookie(withFixedExpiry(cookie, Number(cookie.lastAccessed ?? Date.now())), () => {});
    }
    this.#note(domain);
  }

  #note(domain: string): void {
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

/** Turns Max-Age into a date (RFC 6265bis §5.6.2), since tough-cookie would count it anew from each use. */
export function withFixedExpiry(cookie: Cookie, setAt: number): Cookie {
  if (cookie.maxAge === null) return cookie;
  const seconds = Math.min(Number(cookie.maxAge), MAX_LIFETIME_SECONDS);
  cookie.expires = new Date(seconds > 0 ? setAt + 1000 * seconds : 0);
  cookie.maxAge = null;
  return cookie;
}

/** A host name and the names above it. */
export function domainsOf(hostname: string): string[] {
  const labels = hostname.split(".");
  return /^[\d.]+$/.test(hostname) ? [hostname] : labels.map((_, at) => labels.slice(at).join("."));
}
