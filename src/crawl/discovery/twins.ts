/**
 * Merges "twins": two URLs that differ only by "www.". A site that answers under both names must not be crawled twice,
 * but one name may be dead. So a URL is requested as it was linked, unless its twin is already known.
 */
import type { Route, Spelling, UrlRow } from "../../store/rows/url-row.ts";
import { withWwwToggled } from "../../url/www.ts";
import type { LinkRules } from "../rules/link-rules.ts";

export interface Twin extends Pick<UrlRow, "role" | "hops" | "state"> {
  isPage: boolean;
}

/** Returns the URL's key with "www." toggled, or null unless the URL is a directly linked page of a crawled site. */
export function twinKeyOf({ key, url }: Spelling, { role, hops, depth }: Route, { scope }: LinkRules): string | null {
  const twinKey = role === "page" && hops === 0 && depth !== null ? withWwwToggled(key) : null;
  return twinKey !== null && scope.nameOf(url) !== null ? twinKey : null;
}

/**
 * Decides what to do when a new URL differs from the stored URL `twin` only by "www.". "use" keeps only the stored
 * URL, "rename" keeps only the new URL, and null keeps both.
 */
export function mergeWithTwin(url: string, twin: Twin, { scope, hasCredentials }: LinkRules): "use" | "rename" | null {
  if (scope.nameOf(url) !== "main") return twin.state === "pending" || twin.state === "done" ? "use" : null;
  if (twin.state === "pending") return twin.role === "page" && twin.hops === 0 ? "rename" : null;
  // Credentials go only to the seed's exact host. A page from the other host name was thus fetched signed out.
  return twin.state === "done" && twin.isPage && !hasCredentials ? "use" : null;
}
