// "www.example.com" and "example.com" are two names of one site.
import { hostOf } from "./resolve.ts";

/** The host without its "www.". A name that would be left without a dot, such as "www.com", keeps it. */
export function siteOfHost(host: string): string {
  return host.startsWith("www.") && /\.|^localhost\b/.test(host.slice(4)) ? host.slice(4) : host;
}

export function siteOf(url: string): string {
  return siteOfHost(hostOf(url));
}

/** The same URL under the site's other name; null for an IP address. */
export function underOtherName(url: string): string | null {
  const host = hostOf(url);
  if (/^(\[|[\d.]+(:|$))/.test(host)) return null;
  return siteOf(url) === host ? url.replace("//", "//www.") : url.replace("//www.", "//");
}
