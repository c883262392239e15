// What goes into and comes out of the request path, which all of a crawl's requests share.
import type { FetchResult, Request } from "../fetch/http/exchange.ts";
import type { ReachedBy } from "./rules/choice-cookies.ts";

/** Why a request is sent. Everything but a page is an auxiliary request: it has no record of its own. */
export type Purpose =
  | "page"
  /** A page that worked before, requested again to test the host or the session, or because it reloads itself. */
  | "canary"
  | "robots"
  | "link-check"
  | "sign-in"
  /** What a rendered page loads. */
  | "frame"
  | "subresource";

export interface CrawlRequest extends Pick<Request, "url" | "plan" | "body" | "signal" | "isOwnLink"> {
  purpose: Purpose;
  method?: string | undefined;
  /** Further headers, by lower-case name. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** The URL that leads to it. Only as much of it is sent as a browser would send. */
  referrer?: string | null | undefined;
  /** The default is "redirect", which is right for any request that the site itself has caused. */
  reachedBy?: ReachedBy | undefined;
  /** Send it without the user's secrets and without cookies. */
  isAnonymous?: boolean;
  /** Called when an auxiliary request starts and stops waiting for its host's rate limit. */
  onQueued?(isQueued: boolean): void;
}

export interface CrawlResponse {
  result: FetchResult;
  /** On the scheduler's clock. */
  sentAt: number;
  endedAt: number;
  /** It set a cookie that the request did not have. */
  hasNewCookie: boolean;
  /** A middleware wants the request sent again, as after a Digest challenge. */
  shouldResend: boolean;
  /** The links that a hook found in it. */
  links: readonly string[];
}

/** The requests made for one URL in this run. */
export interface Tries {
  requests: number;
  /** Those that used up a retry, and those among them that timed out. */
  failures: number;
  timeouts: number;
  /** Those that a hook asked to repeat. */
  hookRetries: number;
}

export function noTries(): Tries {
  return { requests: 0, failures: 0, timeouts: 0, hookRetries: 0 };
}

const NO_LINKS: readonly string[] = [];

export function responseOf(result: FetchResult, sentAt: number, endedAt: number): CrawlResponse {
  return { result, sentAt, endedAt, hasNewCookie: false, shouldResend: false, links: NO_LINKS };
}

/** What went wrong, in words for the user; null if nothing did. */
export function problemOf(result: FetchResult): string | null {
  if (!result.ok) return result.cause;
  return result.status >= 400 ? `the server answered ${result.status}` : null;
}

export function isThrottle(status: number): boolean {
  return status === 429 || status === 503;
}

/** As in the Fetch Standard. */
export const MAX_HOPS = 20;
export const TOO_MANY_HOPS = `more than ${MAX_HOPS} redirects in a row`;
