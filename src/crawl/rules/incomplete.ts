// Detects rendered pages that lack content that a visitor would have seen.
import type { Rendering } from "../../fetch/browser/render.ts";
import type { FailedRequest } from "../../fetch/browser/traffic.ts";
import { mentions } from "../../parse/notices.ts";
import type { Incomplete } from "../../store/rows/result.ts";

const MAX_FAILURES_KEPT = 5;
/** The most characters that an error notice can have. A longer text is probably an article about errors. */
const MAX_NOTICE_LENGTH = 250;

export function saysNotFound(title: string | null, { opening }: Pick<Rendering, "opening">): boolean {
  return opening.length <= MAX_NOTICE_LENGTH && mentions(`${title} ${opening}`, "missing");
}

/** Returns what a rendered page failed to load, or null. `isOnSite` is false for third parties, such as trackers. */
export function incompletenessOf(rendering: Rendering, isOnSite: (url: string) => boolean): Incomplete | null {
  const { isShell, opening, redirect } = rendering;
  if (redirect !== null) return null;
  const isNotice = opening.length <= MAX_NOTICE_LENGTH && mentions(opening, "fault", "missing");
  // Scripts often check whether someone is signed in, so a 401 or 403 is a normal response.
  const isFault = ({ url, status, isRefused, isWithheld = false, isPolled }: FailedRequest): boolean =>
    isOnSite(url) && (!isRefused || isWithheld) && !isPolled && status !== 401 && status !== 403;
  const faults = rendering.failures.filter(isFault);
  const failures = faults.length === 0 && (isShell || isNotice) ? rendering.failures : faults;
  const [first] = failures;
  if (first === undefined && !isShell) return null;
  const cause = first && `${first.url} could not be loaded: ${first.cause}`;
  return {
    note: [isShell ? "it was still empty after rendering" : "it may be incomplete", cause].filter(Boolean).join("; "),
    isEmpty: isShell,
    failures: failures.slice(0, MAX_FAILURES_KEPT).map(({ url, status }) => ({ url, status })),
  };
}
