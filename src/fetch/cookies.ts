import type { Cookie, CookieJar } from "tough-cookie";
import { hostnameOf, hostOf } from "../url/resolve.ts";
import { lazyModule } from "../util/lazy.ts";

const toughCookie = lazyModule<typeof import("tough-cookie")>("tough-cookie");

/** A cookie that the user handed in. */
export interface GivenCookie {
  domain: string;
  includesSubdomains: boolean;
  path: string;
  secure: boolean;
  /** Milliseconds since 1970; null for a session cookie. */
  expires: number | null;
  name: string;
  value: string;
}

/** As browsers have it (RFC 6265 §6.1). */
const LONGEST_COOKIE = 4096;
const MOST_COOKIES_A_DOMAIN = 180;
/** Marks the user's own cookies, which are never written to disk. */
const GIVEN = "sitewalk-given";

/** The crawl's cookies. The library behind them loads with the first one, since many sites set none. */
export class Cookies {
  #jar: CookieJar | null = null;
  #hasUnsavedChanges = false;
  readonly #seedHosts = new Set<string>();

  /** `saved` is what `takeChanges` gave in an earlier run. Text that is not such is ignored. */
  constructor(saved: string | null) {
    if (saved === null) return;
    try {
      this.#jar = toughCookie().CookieJar.deserializeSync(saved);
    } catch {
      // A damaged jar costs a session, not the crawl.
    }
  }

  /** Adds those of `given` that a browser would send to `seedUrl`, bound to that one host. Gives their number. */
  give(given: readonly GivenCookie[], seedUrl: string): number {
    const hostname = hostnameOf(seedUrl);
    this.#seedHosts.add(hostOf(seedUrl));
    const matching = given.filter(({ domain, includesSubdomains, expires }) => {
      const isForHost = hostname === domain || (includesSubdomains && hostname.endsWith(`.${domain}`));
      return isForHost && (expires ?? Infinity) > Date.now();
    });
    for (const { name, value, path, secure, expires } of matching) {
      const cookie = new (toughCookie().Cookie)({ key: name, value, path, secure, extensions: [GIVEN] });
      if (expires !== null) cookie.setExpires(new Date(expires));
      this.#open().setCookieSync(cookie, seedUrl.replace(/^http:/, "https:"), { ignoreError: true });
    }
    return matching.length;
  }

  /** The Cookie header for a request, or "". */
  headerFor(url: string): string {
    return this.#cookiesFor(url)
      .map((cookie) => cookie.cookieString())
      .join("; ");
  }

  /** Those that a page's scripts may read. */
  readableAt(url: string): Array<{ name: string; value: string; domain: string; path: string; secure: boolean }> {
    return this.#cookiesFor(url)
      .filter(({ httpOnly }) => !httpOnly)
      .map(({ key, value, domain, hostOnly, path, secure }) => ({
        name: key,
        value,
        domain: `${hostOnly ? "" : "."}${domain}`,
        path: path ?? "/",
        secure,
      }));
  }

  /** Says whether `url` will now be sent a cookie that it was not before. */
  accept(url: string, setCookieHeaders: readonly string[]): boolean {
    if (setCookieHeaders.length === 0) return false;
    const countBefore = this.#cookiesFor(url).length;
    for (const header of setCookieHeaders) {
      if (header.length > LONGEST_COOKIE) continue;
      const cookie = this.#open().setCookieSync(header, url, { ignoreError: true });
      if (cookie) this.#evictBeyondLimit(cookie);
      this.#hasUnsavedChanges = true;
    }
    return this.#cookiesFor(url).length > countBefore;
  }

  /** The jar as text, if it has changed since this was last asked. */
  takeChanges(): string | null {
    const jar = this.#hasUnsavedChanges ? this.#jar?.serializeSync() : undefined;
    this.#hasUnsavedChanges = false;
    if (!jar) return null;
    const cookies = jar.cookies.filter(({ extensions }) => !(extensions as string[] | undefined)?.includes(GIVEN));
    return JSON.stringify({ ...jar, cookies });
  }

  /** Cookies know no ports, but the user's own go only where the user's other secrets do. */
  #cookiesFor(url: string): Cookie[] {
    const cookies = this.#jar?.getCookiesSync(url, { sort: true }) ?? [];
    return cookies.filter(({ extensions }) => !extensions?.includes(GIVEN) || this.#seedHosts.has(hostOf(url)));
  }

  #open(): CookieJar {
    this.#jar ??= new (toughCookie().CookieJar)(null, { looseMode: true });
    return this.#jar;
  }

  /** A site that names a new cookie on every page would otherwise be sent headers too long to accept. */
  #evictBeyondLimit({ domain }: Cookie): void {
    const { store } = this.#open();
    // The memory store calls back at once.
    store.findCookies(domain, null, true, (_error, cookies = []) => {
      if (cookies.length <= MOST_COOKIES_A_DOMAIN) return;
      const oldest = cookies.reduce((a, b) =>
        b.creationIndex < a.creationIndex && !b.extensions?.includes(GIVEN) ? b : a,
      );
      store.removeCookie(oldest.domain, oldest.path, oldest.key, () => {});
    });
  }
}
