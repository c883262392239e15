/**
 * A site that answers with and without "www." must not be crawled twice, and a dead second name must cost no page.
 * So a URL is requested as it was linked, unless the same URL under the other name, its twin, is already known.
 */
import type { Route, Spelling, UrlRow } from "../../store/rows/url-row.ts";
import { withWwwToggled } from "../../url/www.ts";
import type { LinkRules } from "../rules/link-rules.ts";

export interface Twin extends Pick<UrlRow, "role" | "hops" | "state"> {
  isPage: boolean;
}

/** Returns null if the link can have no twin. Redirects have none, since they often lead from one name to the other. */
export function twinKeyOf({ key, url }: Spelling, { role, hops, depth }: Route, { scope }: LinkRules): string | null {
  const twinKey = role === "page" && hops === 0 && depth !== null ? withWwwToggled(key) : null;
  return twinKey !== null && scope.nameOf(url) !== null ? twinKey : null;
}

/**
 * Decides how a new URL is merged with its twin: "use" points the link at the twin, "rename" gives the unfetched twin
 * the link's URL, and null keeps the two apart.
 */
export function mergeWithTwin(url: string, twin: Twin, { scope, hasCredentials }: LinkRules): "use" | "rename" | null {
  if (scope.nameOf(url) !== "main") return twin.state === "pending" || twin.state === "done" ? "use" : null;
  if (twin.state === "pending") return twin.role === "page" && twin.hops === 0 ? "rename" : null;
  // Credentials are not sent to the other host name, so its pages are not what a signed-in user sees.
  return twin.state === "done" && twin.isPage && !hasCredentials ? "use" : null;
}
