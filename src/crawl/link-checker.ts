// Requests URLs that a crawl did not fetch, to see whether they work. Rate limits and robots.txt apply as in a crawl.

import { type Failure, isDnsFailure } from "../fetch/failure.ts";
import type { BodyPlan, FetchResult } from "../fetch/http/exchange.ts";
import { type Head, redirectLocation } from "../fetch/http/headers.ts";
import type { Settings } from "../options/resolve.ts";
import { answers, type LinkRequest, type LinkStatus } from "../store/side/link-statuses.ts";
import { referrerAfter } from "../url/referrer.ts";
import { hostOf, resolveUrl } from "../url/resolve.ts";
import type { Scope } from "../url/scope.ts";
import type { PendingUrls } from "./backend/backend.ts";
import { needsBody, planLinkedFile, readLinkedFile } from "./content/linked-file.ts";
import { Frontier } from "./frontier/frontier.ts";
import type { Host } from "./frontier/host.ts";
import { Loop } from "./frontier/loop.ts";
import { RateLimiter } from "./frontier/rate-limiter.ts";
import type { Network } from "./network.ts";
import { isThrottle, MAX_HOPS, problemOf, TOO_MANY_HOPS } from "./request.ts";
import { createRequestPath, type RequestPath } from "./request-path.ts";
import { redirectsToBlockPage } from "./rules/block-signs.ts";

type Hop = LinkStatus | { next: string; keepsFragment: boolean };

/** Sites use these statuses to block bots, whether or not the page exists. LinkedIn uses 999. */
const BLOCK_STATUSES = new Set([401, 403, 407, 429, 451, 503, 999]);
/** A host's remaining links are left unchecked after this many 429 or 503 responses, or a pause over `MAX_PAUSE_MS`. */
const MAX_THROTTLES = 3;
const MAX_PAUSE_MS = 30_000;

/** An empty queue for the frontier. A link check has no stored URLs, and submits each request directly. */
const NO_URLS: PendingUrls = {
  rerouteCount: () => 0,
  pending: () => [],
  get(id) {
    throw new Error(`No URL has the id ${id}`);
  },
};

export class LinkChecker {
  readonly #settings: Settings;
  readonly #network: Network;
  readonly #ownHost: string | null;
  readonly #loop = new Loop();
  readonly #frontier: Frontier;
  readonly #path: RequestPath;
  /** Caches results, so that a URL that several others redirect to is requested once. */
  readonly #hops = new Map<string, Promise<Hop>>();
  readonly #throttles = new Map<Host, number>();

  /**
   * `scope` is needed only to sign in through the browser. `ownHost` is the host of a local server that this process
   * runs. Requests to that host ignore the delay and robots.txt.
   */
  constructor(settings: Settings, network: Network, scope: Scope, ownHost: string | null) {
    const { concurrency, delay, jitter } = settings;
    const render = network.session === null ? "never" : settings.render;
    this.#settings = settings;
    this.#network = network;
    this.#ownHost = ownHost;
    this.#frontier = new Frontier(NO_URLS, concurrency, (host) =>
      host === ownHost ? new RateLimiter(0, 0) : new RateLimiter(1000 * delay, jitter),
    );
    this.#path = createRequestPath({ ...settings, retries: 0, render }, network, this.#frontier, this.#loop, {
      scope,
      onPause: (host, waitMs) => {
        if (waitMs > MAX_PAUSE_MS) this.#frontier.hold(host);
        else host.rateLimiter.pause(this.#loop.now() + waitMs, "Retry-After");
      },
    });
  }

  /** `onStatus` receives each result, and returns any further links to check. */
  async checkAll(
    requests: readonly LinkRequest[],
    onStatus: (url: string, status: LinkStatus) => readonly LinkRequest[],
    signal?: AbortSignal,
  ): Promise<void> {
    const loop = this.#loop;
    signal?.throwIfAborted();
    const queues = new Map<string, { waiting: LinkRequest[]; next: number; taskCount: number }>();
    const signedIn = requests.length > 0 ? this.#path.signIn?.renewSince(0) : undefined;
    const enqueue = (request: LinkRequest): void => {
      const queue = queues.get(hostOf(request.url)) ?? { waiting: [], next: 0, taskCount: 0 };
      queues.set(hostOf(request.url), queue);
      queue.waiting.push(request);
      if (queue.taskCount === this.#settings.concurrency) return;
      const checkQueue = async (): Promise<void> => {
        await signedIn;
        while (queue.next < queue.waiting.length) {
          const taken = queue.waiting[queue.next++] as LinkRequest;
          const status = await this.#check(taken);
          // After the loop has ended every request fails, so the status says nothing about the link.
          if (loop.hasEnded) return;
          onStatus(taken.url, status).forEach(enqueue);
        }
        queue.taskCount--;
      };
      queue.taskCount++;
      loop.spawn(checkQueue());
    };
    requests.forEach(enqueue);
    loop.start({ step: () => this.#step(), isOver: () => loop.isIdle });
    const abort = (): void => loop.fail(signal?.reason);
    signal?.addEventListener("abort", abort);
    try {
      await loop.done;
    } finally {
      signal?.removeEventListener("abort", abort);
      this.#network.close();
      await this.#path.close();
    }
  }

  #step(): "again" | number {
    if (this.#path.fetcher.isFull) return Infinity;
    const work = this.#frontier.take(this.#loop.now(), "auxiliary");
    if (work === null) return this.#frontier.next?.at ?? Infinity;
    if ("auxiliary" in work) work.auxiliary.run();
    return "again";
  }

  async #check(first: LinkRequest): Promise<LinkStatus> {
    const route: string[] = [];
    for (let request = first; route.length <= MAX_HOPS; ) {
      const { url, fragments } = request;
      // In a redirect loop, a URL is requested again only if its cookies have changed. Otherwise its result is reused.
      const hop = await this.#once(request, route.includes(url) ? this.#network.cookies.headerFor(url) : "");
      if (!("next" in hop))
        return request === first ? hop : { ...hop, finalUrl: url, cause: hop.cause && `${hop.cause}, at ${url}` };
      if (redirectsToBlockPage(url, hop.next))
        return { health: "unchecked", cause: "it redirects to a sign-in or challenge page" };
      route.push(url);
      request = {
        ...request,
        url: hop.next,
        referrer: referrerAfter(request.referrer, [url]),
        fragments: hop.keepsFragment ? fragments : [],
      };
    }
    return { health: "loop", cause: TOO_MANY_HOPS };
  }

  /** Requests a URL, or reuses its earlier result if that result has what is needed, such as the page's anchors. */
  async #once(request: LinkRequest, cookies: string | null): Promise<Hop> {
    const key = `${request.url} ${cookies}`;
    const earlier = this.#hops.get(key);
    const pending = earlier
      ? earlier.then((hop) => ("next" in hop || answers(hop, request) ? hop : this.#request(request)))
      : this.#request(request);
    this.#hops.set(key, pending);
    return pending;
  }

  async #request(request: LinkRequest): Promise<Hop> {
    const { url, referrer } = request;
    const { fetcher, robots } = this.#path;
    const { maxSize } = this.#settings;
    const host = this.#frontier.host(hostOf(url));
    const ruling = hostOf(url) === this.#ownHost ? null : await robots.ruling(host, url);
    if (ruling?.kind === "forbidden") return { health: "unchecked", cause: ruling.rule };
    if (ruling?.kind === "unavailable") {
      const { failure } = ruling;
      if (isDnsFailure(failure)) return statusOf(failure);
      // If robots.txt failed because the host is unreachable, the link is broken. Other failures leave it unchecked.
      return provesBroken(failure) && failure.connectError
        ? statusOf(failure)
        : { health: "unchecked", cause: `robots.txt: ${failure.cause}`, code: failure.code };
    }
    if (host.isHeld) return { health: "unchecked", cause: "its host asked for a long pause" };
    const plan = (head: Head): BodyPlan | null => planLinkedFile(request, head, maxSize);
    const send = async (method: "HEAD" | "GET"): Promise<FetchResult> =>
      (await fetcher.request({ url, referrer, reachedBy: "link", purpose: "link-check", method, plan })).result;
    let result = await send(needsBody(request) ? "GET" : "HEAD");
    // Many servers mishandle HEAD, so an error or an unexpected HTML page is checked again with GET.
    const hasHeadFailed = !needsBody(request) && problemOf(result) !== null && !(result.ok && result.status === 429);
    const isUnexpectedPage = !needsBody(request) && result.ok && plan(result) !== null;
    if ((hasHeadFailed || isUnexpectedPage) && !host.isHeld) result = await send("GET");
    if (result.ok && isThrottle(result.status)) {
      this.#throttles.set(host, (this.#throttles.get(host) ?? 0) + 1);
      if (this.#throttles.get(host) === MAX_THROTTLES) this.#frontier.hold(host);
    }
    const location = result.ok ? redirectLocation(result) : null;
    const next = location === null ? null : resolveUrl(location, url);
    if (next !== null) return { next, keepsFragment: !location?.includes("#") };
    const status = statusOf(result);
    return result.ok && status.health === "fine" ? { ...status, ...readLinkedFile(request, result, maxSize) } : status;
  }
}

/** A failure of the proxy or of the name server does not prove that the link is broken. */
function provesBroken({ reason, connectError }: Failure): boolean {
  return reason === "network" && connectError !== "proxy" && connectError !== "dns-timeout";
}

function statusOf(result: FetchResult): LinkStatus {
  const cause = problemOf(result);
  if (cause === null) return { health: "fine", cause: "" };
  const isBroken = result.ok ? !BLOCK_STATUSES.has(result.status) : provesBroken(result);
  return { health: isBroken ? "broken" : "unchecked", cause, ...(result.ok && { code: result.status }) };
}
