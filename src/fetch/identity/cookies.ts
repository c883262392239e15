/**
 * The crawl's cookies (RFC 6265).
 *
 * A session cookie is one that the user gave, or that a sign-in set, and any later cookie of that name from the same
 * hosts. Session cookies go only to the hosts and ports that the user's other secrets go to, and are never evicted.
 * The values that the user gave are never saved.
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
  /** Milliseconds since 1970; null for one that lasts as long as the browser. */
  expires: number | null;
  name: string;
  value: string;
}

/** What the user gave, and the seeds on whose hosts it may be used. */
export interface CookieSecrets {
  file: readonly GivenCookie[];
  /** The value of a `Cookie` header, which `headerFor` is handed with each request that it applies to. */
  header: string | undefined;
  seeds: TypedSeeds;
}

/** These are the limits of RFC 6265bis §5.5 and §5.6. */
const MAX_NAME_AND_VALUE = 4096;
const MAX_ATTRIBUTE_VALUE = 1024;
const MAX_COOKIES_PER_DOMAIN = 180;
/** Cookie attributes of our own. */
const FROM_FILE = "sitewalk-given";
const SESSION = "sitewalk-session=";

export class Cookies {
  /** How many of the file's cookies are for the secrets' hosts. */
  readonly fileCookieCount: number = 0;
  readonly #cache: CookieCache;
  readonly #seeds: TypedSeeds;
  /** The names of the session cookies, each with the values that the user gave for it. */
  readonly #sessionValues = new Map<string, string[]>();
  /** Cookies of the user's header that a site has deleted, as "host name". */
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

  /** The Cookie header for a request, or "". A cookie in the jar replaces its namesake in `givenHeader`. */
  headerFor(url: string, givenHeader?: string): string {
    const cookies = this.#cookiesFor(url);
    const given = pairsOf(givenHeader).filter(
      ({ name }) => !this.#deleted.has(`${hostOf(url)} ${name}`) && !cookies.some(({ key }) => key === name),
    );
    return [...given.map(({ text }) => text), ...cookies.map((cookie) => cookie.cookieString())].join("; ");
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

  /** Stores a response's cookies, and says whether `url` will now be sent more of them than before. */
  accept(url: string, setCookieHeaders: readonly string[], isSignIn = false): boolean {
    if (setCookieHeaders.length === 0) return false;
    const countBefore = this.#cookiesFor(url).length;
    for (const header of setCookieHeaders) {
      const cookie = parseSetCookie(header);
      if (cookie !== undefined) this.#acceptOne(cookie, url, isSignIn);
    }
    return this.#cookiesFor(url).length > countBefore;
  }

  /** Saves what has changed since the last call. */
  save(): void {
    this.#cache.save();
  }

  /** Call it when someone else has saved a domain's cookies. */
  reload(domain: string): void {
    this.#cache.reload(domain);
  }

  #isTrusted(url: string): boolean {
    return this.#seeds.schemeAt(hostOf(url)) !== null;
  }

  /** A saved cookie replaces one of the user's only if it renewed that very one. Otherwise the user's is the newer. */
  #isOutdated({ key, domain, extensions }: Cookie): boolean {
    if (!this.#sessionValues.has(key) || extensions?.includes(this.#sessionMark(key))) return false;
    for (const url of this.#seeds.urls()) if (toughCookie().domainMatch(hostnameOf(url), domain)) return true;
    return false;
  }

  /** Adds the cookies that a browser would send to `url`, bound to that one host, and counts them. */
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

  /** It ties a renewed cookie to the values that it replaces, without giving those away. */
  #sessionMark(name: string): string {
    return SESSION + hash("sha256", JSON.stringify(this.#sessionValues.get(name))).slice(0, 16);
  }

  /** Cookies know no ports, so the limit to trusted hosts is applied here. */
  #cookiesFor(url: string): Cookie[] {
    const cookies = this.#cache.jarFor(hostnameOf(url))?.getCookiesSync(keepingEscapes(url), { sort: true }) ?? [];
    if (!cookies.some(isSessionCookie)) return cookies;
    if (!this.#isTrusted(url)) return cookies.filter((cookie) => !isSessionCookie(cookie));
    // A neighbouring host may have renewed it for the whole domain.
    const isRenewed = (cookie: Cookie): boolean => cookies.some((other) => renews(other, cookie));
    return cookies.filter((cookie) => !cookie.extensions?.includes(FROM_FILE) || !isRenewed(cookie));
  }

  #store(cookie: Cookie, url: string): Cookie | undefined {
    return this.#cache.set(cookie, hostnameOf(url), keepingEscapes(url));
  }

  /** A site that names a new cookie on every page would otherwise be sent headers too long to accept. */
  #evictOne(cookies: readonly Cookie[]): void {
    // A site's own session is most likely in an HttpOnly cookie, so those go last.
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

/** Whether a site set `newer` in the place of `given`. */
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

/** tough-cookie unescapes a URL's path before it matches paths, which RFC 6265 §5.1.4 does not. This undoes that. */
function keepingEscapes(url: string): string {
  return url.replaceAll("%", "%25");
}

/** A path as it stands in a URL. `octets` holds one byte to a character. */
function escapedPath(octets: string): string {
  return octets.replace(/[ \x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}
