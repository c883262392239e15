import { encodeQuery } from "../util/encodings.ts";

export function parseUrl(text: string, base?: string): URL | null {
  try {
    return new URL(text, base);
  } catch {
    return null;
  }
}

/**
 * The URL that a browser would request for `href`: absolute, without fragment or credentials.
 * Null when it is malformed or not http(s).
 */
export function resolveUrl(href: string, base?: string, encoding = "utf-8"): string | null {
  const url = parseUrl(encoding === "utf-8" ? href : withEncodedQuery(href, encoding), base);
  if (url === null) return null;
  if (url.username || url.password) url.username = url.password = "";
  return /^https?:/.test(url.href) ? withoutFragment(url.href) : null;
}

/** Whether `href` is meant for the web and is no URL. What follows another scheme, such as `tel:`, is not judged. */
export function isMalformed(href: string, base: string): boolean {
  return !/^\s*(?!https?:)[a-z][a-z\d+.-]*:/i.test(href) && parseUrl(href, base) === null;
}

function withEncodedQuery(href: string, encoding: string): string {
  const reference = withoutFragment(href);
  const start = reference.indexOf("?") + 1;
  if (start === 0 || !/[^\0-\x7f]/.test(reference.slice(start))) return href;
  const query = reference.slice(start).replace(/[\t\n\r]/g, "");
  return reference.slice(0, start) + encodeQuery(reference === href ? query.trimEnd() : query, encoding);
}

export function withoutFragment(url: string): string {
  const hash = url.indexOf("#");
  return hash < 0 ? url : url.slice(0, hash);
}

// The helpers below take resolved URLs, whose shape is fixed, and so need no parser.

function pathStart(url: string): number {
  return url.indexOf("/", "https://".length);
}

export function originOf(url: string): string {
  return url.slice(0, pathStart(url));
}

/** Host and port as written. */
export function hostHeaderOf(url: string): string {
  return url.slice(url.indexOf("//") + 2, pathStart(url));
}

export function portOf(url: string): number {
  return Number(/:(\d+)$/.exec(hostHeaderOf(url))?.[1] ?? (url.startsWith("https:") ? 443 : 80));
}

/** Host and port, with 80 and 443 left out: the unit of scope and of politeness. */
export function hostOf(url: string): string {
  const host = hostHeaderOf(url);
  return host.endsWith(":80") || host.endsWith(":443") ? host.slice(0, host.lastIndexOf(":")) : host;
}

/** A name, or an IP address without brackets. */
export function hostnameOf(url: string): string {
  return hostOf(url).replace(/:\d+$|[[\]]/g, "");
}

/** Path and query, as on a request line. */
export function targetOf(url: string): string {
  return withoutFragment(url.slice(pathStart(url)));
}

export function withoutQuery(url: string): string {
  const question = url.indexOf("?");
  return question < 0 ? url : url.slice(0, question);
}

export function pathOf(url: string): string {
  return withoutQuery(targetOf(url));
}

/** The URL up to and including its path's last slash. */
export function folderOf(url: string): string {
  const bare = withoutQuery(withoutFragment(url));
  return bare.slice(0, bare.lastIndexOf("/") + 1);
}

/** Percent-escapes read as UTF-8; the text as it is when they are not. */
export function unescapeUrl(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/**
 * The fragment, with its "#", if it is a script's route such as "#/about" or "#!about"; else "". "#/" is the page itself.
 * A second "#" names a place within the route, and so do `anchorParameters`.
 */
export function routeOf(url: string, anchorParameters: readonly string[] = []): string {
  const [, fragment = ""] = url.split("#");
  const path = withoutQuery(fragment);
  const parameters = path === fragment ? [] : fragment.slice(path.length + 1).split("&");
  const kept = parameters.filter((parameter) => !anchorParameters.includes(parameter.split("=")[0] ?? ""));
  const route = `#${path}${kept.length > 0 ? "?" : ""}${kept.join("&")}`;
  return /^#(?!!\/$)[!/]./.test(route) ? route : "";
}

/** The URL of a place in a page. An app's route has its fragment already, and is left as it is. */
export function withAnchor(url: string, anchor: string | null): string {
  return anchor === null || url.includes("#") ? url : (parseUrl(`#${anchor}`, url)?.href ?? url);
}
