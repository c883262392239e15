/**
 * A site that answers with and without "www." must not be crawled twice, and a dead second name must cost no page.
 * So a URL is requested as it was linked, unless the same URL under the other name, its twin, is already known.
 */
import type { Route, Spelling, UrlRow } from "../../store/rows/url-row.ts";
import { underOtherName } from "../../url/www.ts";
import type { LinkRules } from "../rules/link-rules.ts";

export interface Twin extends Pick<UrlRow, "role" | "hops" | "state"> {
  /** It was fetched, and is an HTML page. */
  isPage: boolean;
}

/** Gives null for a link that has no twin. A redirect has none, since it often leads from one name to the other. */
export function twinKeyOf({ key, url }: Spelling, { role, hops, depth }: Route, { scope }: LinkRules): string | null {
  const twinKey = role === "page" && hops === 0 && depth !== null ? underOtherName(key) : null;
  return twinKey !== null && scope.nameOf(url) !== null ? twinKey : null;
}

/**
 * What a link to a new URL does about its twin: "use" leads the link to the twin, "rename" gives the twin the link's
 * URL before it is fetched, and null keeps the two apart.
 */
export function mergeWithTwin(url: string, twin: Twin, { scope, hasCredentials }: LinkRules): "use" | "rename" | null {
  if (scope.nameOf(url) !== "main") return twin.state === "pending" || twin.state === "done" ? "use" : null;
  if (twin.state === "pending") return twin.role === "page" && twin.hops === 0 ? "rename" : null;
  // The other name gets no credentials, so its pages are not those of a signed-in user.
  return twin.state === "done" && twin.isPage && !hasCredentials ? "use" : null;
}
