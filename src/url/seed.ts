import { isIP } from "node:net";
import { isPrivateHost } from "./address.ts";
import { hostnameOf, parseUrl, resolveUrl, routeOf, unescapeUrl } from "./resolve.ts";

export interface Seed {
  /** The URL without credentials, which is safe to store and print. */
  url: string;
  /** The "#/about" part of a single-page app's URL, or "". It is used only when pages are rendered in a browser. */
  route: string;
  /** The `user:password` from the typed URL, if it had one. */
  credentials: string | null;
  /** Whether https was assumed because the user typed no scheme. If https fails, http may be tried. */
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

/** Adds a scheme. A public host name with no port gets https, as does a port ending in 443. The rest get http. */
function withLikelyScheme(text: string): string {
  const url = parseUrl(`ftp://${text}`); // Unlike http(s), ftp does not drop port 80 or 443.
  if (url === null) return text;
  const hostname = hostnameOf(`http://${url.host}/`);
  const isPlain = url.port ? !url.port.endsWith("443") : isIP(hostname) !== 0 || isPrivateHost(hostname);
  return `${isPlain ? "http" : "https"}://${text}`;
}

/** Guesses whether the text is a URL, such as "example.com", and not a word or a file name, such as "urls.txt". */
export function looksLikeUrl(text: string): boolean {
  if (SCHEME.test(text)) return true;
  const [, , , host = "", port] = BARE_HOST.exec(text) ?? [];
  if (/^[^/]*\.(txt|csv|tsv|xlsx?|jsonl?|html?|php|pdf|png|jpe?g|gif)$/i.test(text)) return false;
  if (host === "localhost" || host.startsWith("[") || isIP(host) !== 0) return true;
  return /\.(\p{L}[\p{L}\p{M}]+|xn--[\w-]+)\.?$/u.test(host) || (port !== undefined && /^[a-z]/.test(host));
}

/** Replaces any `user:password@` with `***@`. It also works on text that is not a valid URL. */
export function redactCredentials(text: string): string {
  return text.replace(/^([a-z][a-z\d+.-]*:\/\/)?[^\s/]*:\S*@/i, "$1***@");
}

/** Returns the URL to crawl. A fragment such as "#/about" is kept only if pages are rendered in a browser. */
export function urlOfSeed({ url, route }: Pick<Seed, "url" | "route">, isRendered: boolean): string {
  return isRendered ? url + route : url;
}
