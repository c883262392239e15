// The limits on redirects, for pages, link checks, sign-ins and a browser's requests alike.
import type { Outcome } from "../../store/url-row.ts";

/** As in the Fetch Standard. */
export const MOST_HOPS = 20;
export const TOO_MANY_HOPS = `more than ${MOST_HOPS} redirects in a row`;

const MOST_REVISITS = 2;

/** Whether to request the start of a redirect loop again, since a cookie that the loop has set may end it. */
export function mayRevisit(
  revisits: number,
  loopUrls: readonly string[],
  hasCookiesFor: (url: string) => boolean,
): boolean {
  return revisits < MOST_REVISITS && loopUrls.some(hasCookiesFor);
}

export function loopOutcome(repeatedUrl: string): Outcome {
  return { state: "failed", reason: "redirect-loop", rule: `the redirects come back to ${repeatedUrl}` };
}
