import { isIP } from "node:net";
import { isPrivateHost } from "./address.ts";
import { hostnameOf, parseUrl, resolveUrl, routeOf, unescapeUrl } from "./resolve.ts";

export interface Seed {
  /** The URL has no credentials, so it is safe to store and print. */
  url: string;
  /** The fragment route, as `routeOf` returns it. It is part of the URL only in a crawl that renders. */
  route: string;
  /** The `user:password` from the typed URL, if it had one. */
  credentials: string | null;
  /** The seed was typed without a scheme and https is a guess, so http may be tried next. */
  guessedHttps: boolean;
}

const SCHEME = /^[a-z][a-z\d+.-]*:\/\//i;
const BARE_HOST =
  /^(\/\/)?([^\s/@:]+:[^\s/@]*@)?(\[[\da-f:.]+\]|[\p{L}\p{M}\p{N}_][\p{L}\p{M}\p{N}_.-]*)(:\d+)?([/?#]|$)/iu;

/** Parses a URL as people type it, with or without a scheme. Returns null if the text is not a URL. */
export function parseSeed(typed: string): Seed | null {
  const text = typed.trim();
  const hasScheme = SCHEME.test(text);
  if (!hasScheme && !BARE_HOST.test(text)) return null;
  const written = hasScheme ? text : withLikelyScheme(text.replace(/^\/\//, ""));
  const parsed = parseUrl(written);
  const url = resolveUrl(written);
  if (parsed === null || url === null) return null;
  const { username, password } = parsed;
  return {
    url,
    route: routeOf(parsed.href),
    credentials: username || password ? `${unescapeUrl(username)}:${unescapeUrl(password)}` : null,
    guessedHttps: !hasScheme && url.startsWith("https:"),
  };
}

/** Development servers and IP addresses usually have plain HTTP, and named sites HTTPS. */
function withLikelyScheme(text: string): string {
  const url = parseUrl(`ftp://${text}`); // A scheme that keeps ports 80 and 443.
  if (url === null) return text;
  const hostname = hostnameOf(`http://${url.host}/`);
  const isPlain = url.port ? !url.port.endsWith("443") : isIP(hostname) !== 0 || isPrivateHost(hostname);
  return `${isPlain ? "http" : "https"}://${text}`;
}

/** This is stricter than `parseSeed`, for text that may be a name or a number, such as a table cell or folder name. */
export function looksLikeUrl(text: string): boolean {
  if (SCHEME.test(text)) return true;
  const [, , , host = "", port] = BARE_HOST.exec(text) ?? [];
  if (/^[^/]*\.(txt|csv|tsv|xlsx?|jsonl?|html?|php|pdf|png|jpe?g|gif)$/i.test(text)) return false;
  if (host === "localhost" || host.startsWith("[") || isIP(host) !== 0) return true;
  return /\.(\p{L}[\p{L}\p{M}]+|xn--[\w-]+)\.?$/u.test(host) || (port !== undefined && /^[a-z]/.test(host));
}

/** Hides any `user:password@`, for messages about URLs that may not parse. */
export function redactCredentials(text: string): string {
  return text.replace(/^([a-z][a-z\d+.-]*:\/\/)?[^\s/]*:\S*@/i, "$1***@");
}

/** The route is kept only when rendering, since only a browser can tell one route from another. */
export function urlOfSeed({ url, route }: Pick<Seed, "url" | "route">, isRendered: boolean): string {
  return isRendered ? url + route : url;
}
