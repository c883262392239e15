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

/** Returns the key with "www." added or removed, or null if the link must not be merged, as for a redirect. */
export function twinKeyOf({ key, url }: Spelling, { role, hops, depth }: Route, { scope }: LinkRules): string | null {
  const twinKey = role === "page" && hops === 0 && depth !== null ? withWwwToggled(key) : null;
  return twinKey !== null && scope.nameOf(url) !== null ? twinKey : null;
}

/**
 * Decides how to merge a new URL with `twin`, the same URL with or without "www.". "use" points the link at `twin`.
 * "rename" replaces the URL of the unfetched `twin` with the new URL. Null keeps both URLs.
 */
export function mergeWithTwin(url: string, twin: Twin, { scope, hasCredentials }: LinkRules): "use" | "rename" | null {
  if (scope.nameOf(url) !== "main") return twin.state === "pending" || twin.state === "done" ? "use" : null;
  if (twin.state === "pending") return twin.role === "page" && twin.hops === 0 ? "rename" : null;
  // The twin's host name gets no credentials, so a signed-in crawl cannot use the twin's page.
  return twin.state === "done" && twin.isPage && !hasCredentials ? "use" : null;
}
