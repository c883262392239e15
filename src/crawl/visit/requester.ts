import type { HttpClient } from "../../fetch/client.ts";
import type { Cookies } from "../../fetch/cookies.ts";
import type { Credentials } from "../../fetch/credentials.ts";
import type { FetchResult, Request } from "../../fetch/exchange.ts";
import { networkFailure } from "../../fetch/failure.ts";
import { ACCEPT_ENCODING } from "../../parse/codings.ts";
import { hostOf } from "../../url/resolve.ts";
import type { Frontier } from "../schedule/frontier.ts";
import { type Host, noTries, type Tries } from "../schedule/host.ts";
import type { Session } from "../session/session.ts";

export interface Order extends Pick<Request, "url" | "plan" | "body" | "signal"> {
  method?: string;
  /** Further headers, by lower-case name. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** Without the user's secrets and the jar's cookies. */
  isAnonymous?: boolean;
  /** It is a step of signing in, and the cookies that it sets are the session's. */
  isSignIn?: boolean;
  /** Hears that an errand starts and stops waiting for its turn. */
  onQueued?(isQueued: boolean): void;
}

export interface Reply {
  result: FetchResult;
  /** On the scheduler's clock. */
  sentAt: number;
  endedAt: number;
  /** The answer set a cookie that the request did not have. */
  hasNewCookie: boolean;
  /** The answer was a challenge that the same request can now meet. */
  shouldResend?: boolean;
}

export interface RequesterParts {
  client: HttpClient;
  frontier: Frontier;
  cookies: Cookies;
  credentials: Credentials;
  session: Session | null;
  userAgent: string;
  timeoutMs: number;
  retries: number;
  now(): number;
  /** Something has changed that may let another request start. */
  wake(): void;
  /** The host sent `Retry-After`. */
  onPause(host: Host, waitMs: number, status: number): void;
}

const FIRST_BACKOFF_MS = 500;
const LONGEST_BACKOFF_MS = 30_000;
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
const MOST_FREE_RETRIES = 5;

export function isThrottle(status: number): boolean {
  return status === 429 || status === 503;
}

function isPassing(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status < 600);
}

/** Sends the crawl's requests, each in a turn from the frontier, and teaches the host's pace what the answers say. */
export class Requester {
  requestCount = 0;
  lastEndedAt: number;
  readonly #parts: RequesterParts;
  readonly #commonHeaders: Readonly<Record<string, string>>;
  readonly #open = new Map<Order, number>();

  constructor(parts: RequesterParts) {
    this.#parts = parts;
    this.lastEndedAt = parts.now();
    this.#commonHeaders = {
      "user-agent": Buffer.from(parts.userAgent).toString("latin1"),
      accept: "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
      "accept-encoding": ACCEPT_ENCODING,
    };
  }

  get inFlight(): number {
    return this.#open.size;
  }

  /** The request that has been open for longest. */
  get oldest(): { url: string; since: number } | null {
    const [first] = this.#open;
    return first ? { url: first[0].url, since: first[1] } : null;
  }

  /** Uses a turn that the frontier has just given to `host`. */
  async send(host: Host, order: Order, tries: Tries): Promise<Reply> {
    const { client, frontier, cookies, credentials, session, now, wake } = this.#parts;
    const { url, plan, method = "GET", body, signal } = order;
    let sentAt: number | undefined;
    const onSent = (): number => {
      if (sentAt !== undefined) return sentAt;
      sentAt = now();
      frontier.sent(host, sentAt);
      if (host.pace.gapMs > 0) wake();
      return sentAt;
    };
    frontier.begin(host);
    this.#open.set(order, now());
    const timeoutMs = Math.min(this.#parts.timeoutMs * 2 ** tries.timeouts, LONGEST_TIMEOUT_MS);
    // A request that changes something must never meet a stale connection, and be sent twice.
    const fresh = tries.requests++ > 0 || (method !== "GET" && method !== "HEAD");
    const headers = this.#headersFor(order);
    const result = await client.fetch({
      url,
      method,
      headers,
      body,
      signal,
      timeoutMs,
      plan,
      fresh,
      onSent,
    });
    // A response from before a sign-in must not replace the new session's cookies.
    const isOutdated = !order.isSignIn && session?.isOutdated(onSent()) && credentials.covers(url);
    const hasNewCookie =
      result.ok && !isOutdated && cookies.accept(url, result.headers.all("set-cookie"), order.isSignIn);
    const shouldResend =
      result.ok &&
      result.status === 401 &&
      !order.isAnonymous &&
      credentials.acceptChallenge(url, headers.authorization, result.headers.all("www-authenticate"));
    const reply = { result, sentAt: onSent(), endedAt: now(), hasNewCookie, shouldResend };
    this.#open.delete(order);
    this.requestCount++;
    this.lastEndedAt = reply.endedAt;
    this.#learnPace(host, reply);
    frontier.end(host);
    wake();
    return reply;
  }

  /** Waits for a turn at the URL's host, and sends one request. */
  errand(order: Order, tries: Tries, waitMs = 0): Promise<Reply> {
    const { frontier, now, wake } = this.#parts;
    const host = frontier.host(hostOf(order.url));
    order.onQueued?.(true);
    return new Promise((resolve) => {
      const run = (): void => {
        order.onQueued?.(false);
        if (!order.signal?.aborted) {
          resolve(this.send(host, order, tries));
          return;
        }
        frontier.pass(host);
        resolve({
          result: networkFailure("it was called off", "no"),
          sentAt: now(),
          endedAt: now(),
          hasNewCookie: false,
        });
      };
      frontier.addErrand(host, { notBefore: now() + waitMs, run });
      wake();
    });
  }

  /** An errand, tried again as often as a page would be. */
  async errandWithRetries(order: Order, retries = this.#parts.retries): Promise<FetchResult> {
    return (await this.replyWithRetries(order, retries)).result;
  }

  async replyWithRetries(order: Order, retries = this.#parts.retries, firstWaitMs = 0): Promise<Reply> {
    const tries = noTries();
    for (let waitMs = firstWaitMs; ; ) {
      const reply = await this.errand(order, tries, waitMs);
      // A password that the server may have received is not sent a second time.
      if (order.isSignIn && order.method !== undefined && order.method !== "GET" && !reply.shouldResend) return reply;
      const nextWaitMs = this.backOff(reply, tries, retries);
      // A host that was given up meanwhile, as for a very long pause, gives no turn.
      if (nextWaitMs === null || this.#parts.frontier.host(hostOf(order.url)).isHeld) return reply;
      waitMs = nextWaitMs;
    }
  }

  /** Counts a result against `tries`, and gives the wait before the next try; null if there is to be none. */
  backOff({ result, shouldResend }: Reply, tries: Tries, retries = this.#parts.retries): number | null {
    if (shouldResend && tries.requests - tries.failures <= MOST_FREE_RETRIES) return 0;
    if (result.ok ? !isPassing(result.status) : result.retry === "no") return null;
    if (!result.ok && result.retry === "free" && tries.requests - tries.failures <= MOST_FREE_RETRIES) return 0;
    if (!result.ok && result.reason === "timeout") tries.timeouts++;
    if (++tries.failures > retries) return null;
    // The whole host has been slowed already, and the URL keeps its place at the head of the line.
    if (result.ok && isThrottle(result.status)) return 0;
    return Math.min(FIRST_BACKOFF_MS * 2 ** (tries.failures - 1), LONGEST_BACKOFF_MS) * (1 + Math.random() / 4);
  }

  #headersFor({ url, method, body, headers: own, isAnonymous }: Order): Record<string, string> {
    if (isAnonymous) return { ...this.#commonHeaders, ...own };
    const headers = { ...this.#commonHeaders, ...own, ...this.#parts.credentials.headersFor(url, method, body) };
    const cookie = this.#parts.cookies.headerFor(url, headers.cookie);
    if (cookie !== "") headers.cookie = cookie;
    else if ("cookie" in headers) delete headers.cookie;
    return headers;
  }

  #learnPace(host: Host, { result, sentAt, endedAt }: Reply): void {
    if (!result.ok) return;
    host.pace.answered(sentAt, endedAt);
    if (isThrottle(result.status)) host.pace.slowDown(sentAt, endedAt);
    else host.pace.speedUp(sentAt);
    const waitMs = isPassing(result.status) ? result.headers.retryAfterMs(Date.now()) : null;
    if (waitMs) this.#parts.onPause(host, waitMs, result.status);
  }
}
