/**
 * Stores the crawl's cookies (RFC 6265).
 *
 * In this file, a "session cookie" is a cookie that the user gave or that a sign-in set. If a seed's host later sets a
 * cookie of the same name, that is a session cookie too. Session cookies are sent only to the seeds' hosts and ports,
 * and are never evicted. Cookie values that the user gave are never saved.
 */
import { hash } from "node:crypto";
import type { Cookie } from "tough-cookie";
import { hostnameOf, hostOf, pathOf } from "../../url/resolve.ts";
import { addTo } from "../../util/collections.ts";
import { trimOctets } from "../../util/text.ts";
import { CookieCache, domainsOf, type SavedCookies, toughCookie, withFixedExpiry } from "./cookie-cache.ts";
import type { TypedSeeds } from "./typed-seeds.ts";

/** A cookie from the user's cookie file. */
export interface GivenCookie {
  domain: string;
  includesSubdomains: boolean;
  path: string;
  secure: boolean;
  /** The expiry time in milliseconds since 1970, or null if the cookie lasts until the browser closes. */
  expires: number | null;
  name: string;
  value: string;
}

/** The cookies that the user gave, and the seeds whose hosts may receive them. */
export interface CookieSecrets {
  file: readonly GivenCookie[];
  /** The `Cookie` header that the user gave. It is sent only if the caller also passes it to `headerFor`. */
  header: string | undefined;
  seeds: TypedSeeds;
}

/** These are the limits of RFC 6265bis §5.5 and §5.6. */
const MAX_NAME_AND_VALUE = 4096;
const MAX_ATTRIBUTE_VALUE = 1024;
const MAX_COOKIES_PER_DOMAIN = 180;
/** Custom cookie attributes. `FROM_FILE` marks cookies from the user's file, and `SESSION` marks sign-in cookies. */
const FROM_FILE = "sitewalk-given";
const SESSION = "sitewalk-session=";

export class Cookies {
  /** The number of cookies in the user's file that match a seed's host. */
  readonly fileCookieCount: number = 0;
  readonly #cache: CookieCache;
  readonly #seeds: TypedSeeds;
  /** Maps each cookie name from the user or a sign-in to the values that the user gave for it, if any. */
  readonly #sessionValues = new Map<string, string[]>();
  /** The cookies from the user's header that a site has deleted. Each entry is a host, a space and a cookie name. */
  readonly #deleted = new Set<string>();

  constructor(saved: SavedCookies | null, { file, header, seeds }: CookieSecrets) {
    this.#seeds = seeds;
    for (const { name, value } of [...file, ...pairsOf(header)]) addTo(this.#sessionValues, name, value);
    this.#cache = new CookieCache(saved, {
      isSaved: ({ key, value }) => !this.#sessionValues.get(key)?.includes(value),
      isOutdated: (cookie) => this.#isOutdated(cookie),
      isPinned: isSessionCookie,
    });
    const domains = new Set(file.map(({ domain }) => domain));
    const hostnames = new Set<string>();
    for (const url of file.length > 0 ? seeds.urls() : []) {
      const hostname = hostnameOf(url);
      if (hostnames.has(hostname) || !domainsOf(hostname).some((domain) => domains.has(domain))) continue;
      hostnames.add(hostname);
      this.fileCookieCount += this.#addFile(file, url);
    }
  }

  /** Returns the Cookie header, or "". A cookie in the jar replaces one of the same name in `givenHeader`. */
  headerFor(url: string, givenHeader?: string): string {
    const cookies = this.#cookiesFor(url);
    const given = pairsOf(givenHeader).filter(
      ({ name }) => !this.#deleted.has(`${hostOf(url)} ${name}`) && !cookies.some(({ key }) => key === name),
    );
    return [...given.map(({ text }) => text), ...cookies.map((cookie) => cookie.cookieString())].join("; ");
  }

  /** Returns the cookies that a page's scripts may read. */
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

  /** Stores a response's cookies, and returns whether `url` will now be sent more cookies than before. */
  accept(url: string, setCookieHeaders: readonly string[], isSignIn = false): boolean {
    if (setCookieHeaders.length === 0) return false;
    const countBefore = this.#cookiesFor(url).length;
    for (const header of setCookieHeaders) {
      const cookie = parseSetCookie(header);
      if (cookie !== undefined) this.#acceptOne(cookie, url, isSignIn);
    }
    return this.#cookiesFor(url).length > countBefore;
  }

  save(): void {
    this.#cache.save();
  }

  /** Reads a domain's cookies from storage again. Call this after another process has saved them. */
  reload(domain: string): void {
    this.#cache.reload(domain);
  }

  #isTrusted(url: string): boolean {
    return this.#seeds.schemeAt(hostOf(url)) !== null;
  }

  /** Whether a cookie saved by an earlier run must be dropped, because the user has now given a new value for it. */
  #isOutdated({ key, domain, extensions }: Cookie): boolean {
    if (!this.#sessionValues.has(key) || extensions?.includes(this.#sessionMark(key))) return false;
    for (const url of this.#seeds.urls()) if (toughCookie().domainMatch(hostnameOf(url), domain)) return true;
    return false;
  }

  /** Copies the file's cookies for the host of `url` into the jar, and returns how many there are. */
  #addFile(file: readonly GivenCookie[], url: string): number {
    const hostname = hostnameOf(url);
    this.#cache.jarFor(hostname);
    const matching = file.filter(({ domain, includesSubdomains, expires }) => {
      const isForHost = hostname === domain || (includesSubdomains && hostname.endsWith(`.${domain}`));
      return isForHost && (expires ?? Infinity) > Date.now();
    });
    for (const { name, value, path, secure, expires } of matching) {
      const cookie = new (toughCookie().Cookie)({ key: name, value, secure, extensions: [FROM_FILE] });
      cookie.path = escapedPath(Buffer.from(path).toString("latin1"));
      if (expires !== null) cookie.setExpires(new Date(expires));
      const secureUrl = url.replace(/^http:/, "https:");
      if (!this.#cache.onHost(hostname).some((other) => renews(other, cookie))) this.#store(cookie, secureUrl);
    }
    return matching.length;
  }

  #acceptOne(parsed: Cookie, url: string, isSignIn: boolean): void {
    const isTrusted = this.#isTrusted(url);
    if (isTrusted && isSignIn && !this.#sessionValues.has(parsed.key)) this.#sessionValues.set(parsed.key, []);
    const isSession = isTrusted && this.#sessionValues.has(parsed.key);
    parsed.extensions = isSession ? [this.#sessionMark(parsed.key)] : null;
    parsed.path &&= escapedPath(parsed.path);
    const cookie = this.#store(parsed, url);
    if (cookie === undefined) return;
    const onHost = this.#cache.onHost(hostnameOf(url));
    for (const other of onHost)
      if (other.extensions?.includes(FROM_FILE) && renews(cookie, other)) this.#cache.remove(other);
    if (isSession && cookie.TTL() <= 0 && toughCookie().pathMatch(pathOf(url), cookie.path ?? "/"))
      this.#deleted.add(`${hostOf(url)} ${cookie.key}`);
    if (onHost.length > MAX_COOKIES_PER_DOMAIN) this.#evictOne(onHost);
  }

  /** Returns a cookie attribute that holds a hash of the user's values for `name`. Later runs compare this hash. */
  #sessionMark(name: string): string {
    return SESSION + hash("sha256", JSON.stringify(this.#sessionValues.get(name))).slice(0, 16);
  }

  /** Returns the cookies to send to `url`. Cookies from the user or from a sign-in are sent only to seed hosts. */
  #cookiesFor(url: string): Cookie[] {
    const cookies = this.#cache.jarFor(hostnameOf(url))?.getCookiesSync(keepingEscapes(url), { sort: true }) ?? [];
    if (!cookies.some(isSessionCookie)) return cookies;
    if (!this.#isTrusted(url)) return cookies.filter((cookie) => !isSessionCookie(cookie));
    // A cookie from the user's file is left out if the site has since set one with the same name and path.
    const isRenewed = (cookie: Cookie): boolean => cookies.some((other) => renews(other, cookie));
    return cookies.filter((cookie) => !cookie.extensions?.includes(FROM_FILE) || !isRenewed(cookie));
  }

  #store(cookie: Cookie, url: string): Cookie | undefined {
    return this.#cache.set(cookie, hostnameOf(url), keepingEscapes(url));
  }

  /** Removes one old cookie. Otherwise a site that sets a new cookie on every page would cause oversized headers. */
  #evictOne(cookies: readonly Cookie[]): void {
    // HttpOnly cookies are removed last, since they are the most likely to hold the site's session id.
    const [oldest] = cookies
      .filter((cookie) => !isSessionCookie(cookie))
      .sort((a, b) => Number(a.httpOnly) - Number(b.httpOnly) || a.creationIndex - b.creationIndex);
    if (oldest !== undefined) this.#cache.remove(oldest);
  }
}

export function parseSetCookie(header: string): Cookie | undefined {
  const [pair = "", ...attributes] = header.split(";");
  const valueIn = (text: string): string => trimOctets(text.slice(text.indexOf("=") + 1));
  const name = trimOctets(pair.slice(0, Math.max(0, pair.indexOf("="))));
  if (name.length + valueIn(pair).length > MAX_NAME_AND_VALUE) return undefined;
  const kept = attributes.filter((attribute) => valueIn(attribute).length <= MAX_ATTRIBUTE_VALUE);
  const cookie = toughCookie().Cookie.parse([pair, ...kept].join(";"), { loose: true });
  return cookie && withFixedExpiry(cookie, Date.now());
}

function isSessionCookie({ extensions }: Cookie): boolean {
  return extensions?.some((mark) => mark === FROM_FILE || mark.startsWith(SESSION)) ?? false;
}

function renews(newer: Cookie, given: Cookie): boolean {
  return newer.key === given.key && newer.path === given.path && (newer.extensions?.[0]?.startsWith(SESSION) ?? false);
}

function pairsOf(header: string | undefined): Array<{ name: string; value: string; text: string }> {
  if (header === undefined) return [];
  const texts = header.split(";").map(trimOctets).filter(Boolean);
  return texts.map((text) => {
    const [name = "", value = ""] = text.split(/=(.*)/s);
    return { name, value, text };
  });
}

/** Escapes "%" as "%25". tough-cookie wrongly unescapes a path before matching it (see RFC 6265 §5.1.4). */
function keepingEscapes(url: string): string {
  return url.replaceAll("%", "%25");
}

/** Percent-encodes the spaces and non-ASCII bytes of a path. `octets` has one character for each byte. */
function escapedPath(octets: string): string {
  return octets.replace(/[ \x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}
