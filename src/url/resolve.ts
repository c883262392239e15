import { encodeQuery } from "../util/encodings.ts";

export function parseUrl(text: string, base?: string): URL | null {
  try {
    return new URL(text, base);
  } catch {
    return null;
  }
}

/** Returns the absolute URL without fragment or credentials, or null if `href` is malformed or not http(s). */
export function resolveUrl(href: string, base?: string, encoding = "utf-8"): string | null {
  const url = parseUrl(encoding === "utf-8" ? href : withEncodedQuery(href, encoding), base);
  if (url === null) return null;
  if (url.username || url.password) url.username = url.password = "";
  return /^https?:/.test(url.href) ? withoutFragment(url.href) : null;
}

/** Whether `href` is an invalid http(s) or relative URL. Other schemes, such as `tel:`, are not checked. */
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

// The functions below take normalized absolute URLs, so they can slice the string instead of parsing it.

function pathStart(url: string): number {
  return url.indexOf("/", "https://".length);
}

export function originOf(url: string): string {
  return url.slice(0, pathStart(url));
}

/** Returns the host and port as they appear in the URL. */
export function hostHeaderOf(url: string): string {
  return url.slice(url.indexOf("//") + 2, pathStart(url));
}

export function portOf(url: string): number {
  return Number(/:(\d+)$/.exec(hostHeaderOf(url))?.[1] ?? (url.startsWith("https:") ? 443 : 80));
}

/** Returns the host and port, without port 80 or 443. Scope and rate limits apply to this value. */
export function hostOf(url: string): string {
  const host = hostHeaderOf(url);
  return host.endsWith(":80") || host.endsWith(":443") ? host.slice(0, host.lastIndexOf(":")) : host;
}

/** Returns the host name, or an IP address without brackets. */
export function hostnameOf(url: string): string {
  return hostOf(url).replace(/:\d+$|[[\]]/g, "");
}

/** Returns the path and query, as on an HTTP request line. */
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

export function folderOf(url: string): string {
  const bare = withoutQuery(withoutFragment(url));
  return bare.slice(0, bare.lastIndexOf("/") + 1);
}

/** Decodes percent-escapes as UTF-8. Returns the text unchanged if they are invalid. */
export function unescapeUrl(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Returns a single-page app's route, such as "#/about", without the `anchorParameters`. "#intro" gives "". */
export function routeOf(url: string, anchorParameters: readonly string[] = []): string {
  const [, fragment = ""] = url.split("#");
  const path = withoutQuery(fragment);
  const parameters = path === fragment ? [] : fragment.slice(path.length + 1).split("&");
  const kept = parameters.filter((parameter) => !anchorParameters.includes(parameter.split("=")[0] ?? ""));
  const route = `#${path}${kept.length > 0 ? "?" : ""}${kept.join("&")}`;
  return /^#(?!!\/$)[!/]./.test(route) ? route : "";
}

/** Appends `anchor` as the fragment. A URL that already has a fragment, such as "#/about", is returned unchanged. */
export function withAnchor(url: string, anchor: string | null): string {
  return anchor === null || url.includes("#") ? url : (parseUrl(`#${anchor}`, url)?.href ?? url);
}
