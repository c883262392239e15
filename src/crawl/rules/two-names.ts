/**
 * A site that answers with and without "www." must not be crawled twice, and a dead second name must cost no page.
 * So a URL is requested as it was linked, unless the same URL under the other name, its twin, is already known.
 */
import type { UrlRow } from "../../store/rows/url-row.ts";

export interface Twin extends Pick<UrlRow, "role" | "hops" | "state"> {
  /** It was fetched, and is an HTML page. */
  isPage: boolean;
}

/**
 * What a link to a new URL does about its twin: "use" leads the link to the twin, "rename" gives the twin the link's
 * URL before it is fetched, and null keeps the two apart. `name` is the name that the link uses.
 */
export function mergeWithTwin(name: "main" | "other", twin: Twin, hasCredentials: boolean): "use" | "rename" | null {
  if (name === "other") return twin.state === "pending" || twin.state === "done" ? "use" : null;
  if (twin.state === "pending") return twin.role === "page" && twin.hops === 0 ? "rename" : null;
  // The other name gets no credentials, so its pages are not those of a signed-in user.
  return twin.state === "done" && twin.isPage && !hasCredentials ? "use" : null;
}
