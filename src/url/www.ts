// "www.example.com" and "example.com" are two names of one site.
import { hostOf } from "./resolve.ts";

/** Removes a leading "www.", unless the rest would have no dot, as in "www.com". */
export function siteOfHost(host: string): string {
  return host.startsWith("www.") && /\.|^localhost\b/.test(host.slice(4)) ? host.slice(4) : host;
}

export function siteOf(url: string): string {
  return siteOfHost(hostOf(url));
}

/** Returns the same URL with "www." added or removed, or null for an IP address. */
export function withWwwToggled(url: string): string | null {
  const host = hostOf(url);
  if (/^(\[|[\d.]+(:|$))/.test(host)) return null;
  return siteOf(url) === host ? url.replace("//", "//www.") : url.replace("//www.", "//");
}
