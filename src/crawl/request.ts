import type { FetchResult, Request } from "../fetch/http/exchange.ts";
import type { ReachedBy } from "./rules/choice-cookies.ts";

/** Says why a request is sent. Only the response to a "page" request is stored in the crawl. */
export type Purpose =
  | "page"
  /** A "canary" refetches a page, to detect a block or an expired session, or because the page reloads itself. */
  | "canary"
  | "robots"
  | "link-check"
  | "sign-in"
  /** A rendered page loads a frame, or a subresource such as a script. */
  | "frame"
  | "subresource";

export interface CrawlRequest extends Pick<Request, "url" | "plan" | "body" | "signal" | "isOwnLink"> {
  purpose: Purpose;
  method?: string | undefined;
  /** Extra headers, with lowercase names. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** The referring URL. The Referer header contains only as much of it as a browser would send. */
  referrer?: string | null | undefined;
  /** How the crawl reached the URL (default: "redirect"). After a "link", a cookie such as `lang=de` is not kept. */
  reachedBy?: ReachedBy | undefined;
  /** An anonymous request is sent without the user's secrets and without cookies. */
  isAnonymous?: boolean;
  /** Called with true when the request starts waiting for its host's rate limit, and with false when it is sent. */
  onQueued?(isQueued: boolean): void;
}

export interface CrawlResponse {
  result: FetchResult;
  /** `sentAt` and `endedAt` are in milliseconds on the scheduler's clock. */
  sentAt: number;
  endedAt: number;
  /** Whether the response set a cookie that the request did not have. */
  hasNewCookie: boolean;
  /** Whether a middleware wants the request sent again, as after a Digest challenge. */
  shouldResend: boolean;
  /** The links that `onResponse` hooks returned. */
  links: readonly string[];
}

/** Counts the requests made for one URL in this run. */
export interface Tries {
  requests: number;
  /** `failures` counts the requests that used up a retry, and `timeouts` the failures that were timeouts. */
  failures: number;
  timeouts: number;
  hookRetries: number;
}

export function noTries(): Tries {
  return { requests: 0, failures: 0, timeouts: 0, hookRetries: 0 };
}

const NO_LINKS: readonly string[] = [];

export function responseOf(result: FetchResult, sentAt: number, endedAt: number): CrawlResponse {
  return { result, sentAt, endedAt, hasNewCookie: false, shouldResend: false, links: NO_LINKS };
}

/** Returns an error message for the user, or null if the request succeeded. */
export function problemOf(result: FetchResult): string | null {
  if (!result.ok) return result.cause;
  return result.status >= 400 ? `the server answered ${result.status}` : null;
}

export function isThrottle(status: number): boolean {
  return status === 429 || status === 503;
}

/** The Fetch Standard sets this limit on redirects. */
export const MAX_HOPS = 20;
export const TOO_MANY_HOPS = `more than ${MAX_HOPS} redirects in a row`;
