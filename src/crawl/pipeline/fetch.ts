// Sends every request of a crawl: for pages, robots.txt, link checks, sign-ins and the resources of rendered pages.

import type { HttpClient } from "../../fetch/client.ts";
import { CANCELLED, type Failure, wasNeverReceived } from "../../fetch/failure.ts";
import { isTransient } from "../../fetch/http/headers.ts";
import { ACCEPT_ENCODING } from "../../parse/codings.ts";
import { referrerFor } from "../../url/referrer.ts";
import { hostOf } from "../../url/resolve.ts";
import type { Frontier } from "../frontier/frontier.ts";
import type { Host } from "../frontier/host.ts";
import type { Loop } from "../frontier/loop.ts";
import { retryDelay } from "../frontier/retry.ts";
import type { Middleware, OutgoingRequest } from "../middleware/middleware.ts";
import { type CrawlRequest, type CrawlResponse, isThrottle, noTries, responseOf, type Tries } from "../request.ts";
import { ConnectionSlots } from "./connection-slots.ts";

export interface FetcherOptions {
  userAgent: string;
  sendsReferrer: boolean;
  timeoutMs: number;
  retries: number;
  maxConnections: number;
  /** Disables the slowdown for hosts whose response times rise. */
  fixedRate: boolean;
  /** Called when a host has sent `Retry-After`. */
  onPause(host: Host, waitMs: number, status: number): void;
}

const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** Sends each request when the frontier allows it, runs the middleware, and adjusts the host's rate limit. */
export class Fetcher {
  requestCount = 0;
  lastEndedAt: number;
  readonly #client: HttpClient;
  readonly #middleware: readonly Middleware[];
  readonly #frontier: Frontier;
  readonly #loop: Loop;
  readonly #options: FetcherOptions;
  readonly #slots: ConnectionSlots;
  readonly #commonHeaders: Readonly<Record<string, string>>;
  /** Maps each open request to its start time, oldest first. */
  readonly #open = new Map<OutgoingRequest, number>();

  constructor(
    client: HttpClient,
    middleware: readonly Middleware[],
    frontier: Frontier,
    loop: Loop,
    options: FetcherOptions,
  ) {
    this.#client = client;
    this.#middleware = middleware;
    this.#frontier = frontier;
    this.#loop = loop;
    this.#options = options;
    this.#slots = new ConnectionSlots(options.maxConnections, loop.wake);
    this.lastEndedAt = loop.now();
    this.#commonHeaders = {
      "user-agent": Buffer.from(options.userAgent).toString("latin1"),
      accept: "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
      "accept-encoding": ACCEPT_ENCODING,
    };
  }

  get inFlight(): number {
    return this.#open.size;
  }

  get isFull(): boolean {
    return this.#slots.isFull;
  }

  get oldest(): { url: string; since: number } | null {
    const [first] = this.#open;
    return first ? { url: first[0].url, since: first[1] } : null;
  }

  /** Sends a request immediately. Call this only for a request that `Frontier.take` has just returned. */
  async send(host: Host, crawlRequest: CrawlRequest, tries: Tries): Promise<CrawlResponse> {
    const { now, wake } = this.#loop;
    let sentAt: number | undefined;
    const onSent = (): number => {
      if (sentAt !== undefined) return sentAt;
      sentAt = now();
      this.#frontier.sent(host, sentAt);
      if (host.rateLimiter.gapMs > 0) wake();
      return sentAt;
    };
    const request = this.#outgoing(crawlRequest, tries, onSent);
    this.#frontier.begin(host);
    this.#open.set(request, now());
    this.#slots.take();

    for (const step of this.#middleware) {
      const returned = step.onRequest?.(request);
      const refusal = returned instanceof Promise ? await returned : returned;
      if (refusal !== undefined) return this.#cancel(host, request, refusal);
    }
    if (this.#loop.hasEnded || request.signal?.aborted) return this.#cancel(host, request, CANCELLED);

    const locating = this.#client.locate(request);
    const destination = locating instanceof Promise ? await this.#slots.during(locating) : locating;
    const response = responseOf(await this.#client.fetch(request, destination), onSent(), now());
    this.requestCount++;
    this.lastEndedAt = response.endedAt;
    if (!this.#loop.hasEnded) this.#adjustRateLimit(host, request, response);

    // The request keeps its connection slot while hooks run, so responses cannot pile up in memory behind a slow hook.
    for (const step of this.#loop.hasEnded ? [] : this.#middleware) {
      const returned = step.onResponse?.(request, response);
      if (returned !== undefined) await returned;
    }
    this.#open.delete(request);
    this.#frontier.end(host);
    this.#slots.free();
    return response;
  }

  /** Sends a request, such as for robots.txt, once its host's rate limit allows. Failures are retried as for a page. */
  async request(request: CrawlRequest, { waitMs = 0, retries = this.#options.retries } = {}): Promise<CrawlResponse> {
    const tries = noTries();
    const isSafe = /^(GET|HEAD|OPTIONS)$/.test(request.method ?? "GET");
    for (let delayMs: number | null = waitMs; ; ) {
      const response = await this.#sendWhenAllowed(request, tries, delayMs);
      // An unsafe request, such as a purchase or a sign-in, is not resent if the server may have received it.
      const mayResend = isSafe || response.shouldResend || (!response.result.ok && wasNeverReceived(response.result));
      delayMs = mayResend && !request.signal?.aborted ? retryDelay(response, tries, retries) : null;
      if (delayMs === null || this.#frontier.host(hostOf(request.url)).isHeld) return response;
    }
  }

  close(): void {
    for (const step of this.#middleware) step.close?.();
  }

  #sendWhenAllowed(request: CrawlRequest, tries: Tries, waitMs: number): Promise<CrawlResponse> {
    const { now, wake } = this.#loop;
    const host = this.#frontier.host(hostOf(request.url));
    request.onQueued?.(true);
    return new Promise((resolve) => {
      const run = (): void => {
        request.onQueued?.(false);
        resolve(this.send(host, request, tries));
      };
      this.#frontier.addAuxiliary(host, { notBefore: now() + waitMs, run });
      wake();
    });
  }

  #outgoing(request: CrawlRequest, tries: Tries, onSent: () => void): OutgoingRequest {
    const { url, purpose, plan, method = "GET", body, signal, isAnonymous = false } = request;
    const headers = { ...this.#commonHeaders, ...request.headers };
    const referrer = request.referrer && this.#options.sendsReferrer ? referrerFor(request.referrer, url) : null;
    if (referrer !== null) headers.referer = referrer;
    return {
      url,
      purpose,
      reachedBy: request.reachedBy ?? "redirect",
      method,
      headers,
      body,
      signal,
      plan,
      timeoutMs: Math.min(this.#options.timeoutMs * 2 ** tries.timeouts, MAX_TIMEOUT_MS),
      // Retries and requests such as POST use a new connection, since the server may have closed an idle one.
      fresh: tries.requests++ > 0 || (method !== "GET" && method !== "HEAD"),
      isAnonymous,
      isOwnLink: purpose === "sign-in" ? () => true : request.isOwnLink,
      tries,
      onSent,
    };
  }

  #cancel(host: Host, request: OutgoingRequest, failure: Failure): CrawlResponse {
    const { now } = this.#loop;
    this.#open.delete(request);
    this.#frontier.cancel(host);
    this.#slots.free();
    return responseOf(failure, now(), now());
  }

  #adjustRateLimit(host: Host, { purpose }: OutgoingRequest, { result, sentAt, endedAt }: CrawlResponse): void {
    if (!result.ok) return;
    host.rateLimiter.answered(sentAt, endedAt);
    if (isThrottle(result.status)) host.rateLimiter.slowDown(sentAt, endedAt);
    else host.rateLimiter.speedUp(sentAt);
    // Only pages measure the host's speed. Redirects, errors and subresources are much faster, and would distort it.
    if (purpose === "page" && result.status === 200 && !this.#options.fixedRate)
      host.rateLimiter.congestion.observe(sentAt, result.headAt);
    const waitMs = isTransient(result.status) ? result.headers.retryAfterMs(Date.now()) : null;
    if (waitMs) this.#options.onPause(host, waitMs, result.status);
  }
}
