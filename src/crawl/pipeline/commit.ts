// Finishes the work on a URL: stores its response, schedules a retry, or records why it was not fetched.
import { isRefusal } from "../../fetch/failure.ts";
import type { CrawlBackend, InFlightMarks } from "../backend/backend.ts";
import type { Delivery } from "../backend/delivery.ts";
import type { Visit } from "../content/visit.ts";
import type { Emit } from "../events.ts";
import type { BlockDetector } from "../frontier/block-detector.ts";
import type { Frontier } from "../frontier/frontier.ts";
import type { Holds } from "../frontier/holds.ts";
import type { Claim } from "../frontier/host.ts";
import type { Loop } from "../frontier/loop.ts";
import { isFreeToRetry, retryDelay } from "../frontier/retry.ts";
import { problemOf, responseOf } from "../request.ts";
import type { Detour } from "./admit.ts";
import type { Seeds } from "./seeds.ts";

/**
 * Receives the crawl's pages. It calls `commit` when it is ready for a page, and only then is the page stored. So a
 * slow consumer slows the crawl. If the consumer stops early, the pages that it did not receive stay pending.
 */
export type Consumer = (commit: () => Delivery | null) => Promise<void>;

export interface PageConsumer {
  take: Consumer;
  deliver(id: number, visit: Visit): Delivery | null;
}

export interface CommitListeners {
  blockDetector: BlockDetector;
  consumer: PageConsumer | undefined;
  emit: Emit;
}

export interface Scheduling {
  frontier: Frontier;
  holds: Holds;
  loop: Loop;
  inFlight: InFlightMarks | null;
  retries: number;
}

export class Committer {
  readonly #backend: CrawlBackend;
  readonly #scheduling: Scheduling;
  readonly #seeds: Seeds;
  readonly #listeners: CommitListeners;

  constructor(backend: CrawlBackend, scheduling: Scheduling, seeds: Seeds, listeners: CommitListeners) {
    this.#backend = backend;
    this.#scheduling = scheduling;
    this.#seeds = seeds;
    this.#listeners = listeners;
  }

  begin({ row, requests }: Claim): void {
    this.#scheduling.inFlight?.mark(row.id);
    if (requests === 0) this.#listeners.emit({ type: "request", url: row.url });
  }

  detour(claim: Claim, detour: Detour): void {
    const { frontier, holds, loop } = this.#scheduling;
    const { row, host } = claim;
    if (detour.action === "isolate" || loop.hasEnded) return;
    if (detour.action === "settle") this.#backend.commit(row, detour.outcome);
    else if (detour.action === "fail")
      this.#backend.commit(row, { ...responseOf(detour.failure, loop.now(), loop.now()), url: row.url, content: null });
    else if (detour.action === "hold") holds.hold(host, detour.kind, detour.cause);
    else if (detour.action === "wait") loop.spawn(frontier.whileSuspended(host, detour.task));
    if (claim.requests > 0) this.#scheduling.inFlight?.clear(row.id);
    const problem = problemOfDetour(detour);
    if (problem !== null)
      this.#listeners.emit({ type: "fetched", url: row.url, status: null, elapsedMs: null, problem });
    if (detour.action === "hold" || detour.action === "wait") frontier.putBack(claim);
    else if (detour.action === "await-room") frontier.putBack(claim, true);
    else frontier.release(claim);
  }

  /** Requeues the URL after a failure, for a retry or a later run. Returns false if the response is final instead. */
  retry(claim: Claim, visit: Visit): boolean {
    const { frontier, loop, retries } = this.#scheduling;
    const { row, host } = claim;
    const cause = problemOf(visit.result);
    if (cause === null && !visit.shouldResend) return false;
    const waitMs = retryDelay(visit, claim, retries);
    if (waitMs === null && !host.isHeld) return false;
    const isAttempt = cause !== null && !isFreeToRetry(visit);
    if (isAttempt) {
      this.#backend.responses.addFailedAttempt(row.id, cause, true);
      this.#listeners.blockDetector.observe(host, row.id, visit);
    }
    this.#scheduling.inFlight?.clear(row.id);
    frontier.retry(claim, loop.now() + (waitMs ?? 0));
    if (isAttempt && !host.isHeld) {
      const longerWaitMs = Math.max(waitMs ?? 0, host.rateLimiter.readyAt - loop.now());
      this.#listeners.emit({ type: "retry", url: row.url, cause, waitMs: longerWaitMs });
    }
    return true;
  }

  /** Stores the response at once or, if there is a consumer, when the consumer is ready for it. */
  commit(claim: Claim, visit: Visit): Promise<void> | undefined {
    const { consumer } = this.#listeners;
    if (consumer !== undefined) return consumer.take(() => this.#store(claim, visit));
    this.#store(claim, visit);
    return undefined;
  }

  /** Returns the page for the consumer, or null if there is no consumer or the response is discarded. */
  #store(claim: Claim, visit: Visit): Delivery | null {
    const backend = this.#backend;
    const { frontier, loop, inFlight } = this.#scheduling;
    const { row, host } = claim;
    const { result } = visit;
    const problem = visit.content?.kind === "page" ? null : problemOf(result);
    if (loop.hasEnded) return null;
    // The row is read again if its depth or role may have changed during the fetch.
    const current = claim.readAt === backend.queue.rerouteCount() ? row : backend.queue.get(row.id);
    // The URL's host changed during the fetch, such as from example.com to www.example.com. The URL is fetched again.
    if (current.host !== row.host) {
      inFlight?.clear(row.id);
      frontier.release(claim);
      return null;
    }
    // A URL requested as an image or script may since have been linked as a page. It is then fetched again.
    const isUnread = result.ok && result.status === 200 && visit.content === null;
    if (isUnread && row.role === "asset" && current.role !== "asset") {
      inFlight?.clear(row.id);
      frontier.putBack(claim);
      return null;
    }
    const wasRefused = !result.ok && isRefusal(result);
    if (problem !== null && !wasRefused) backend.responses.addFailedAttempt(row.id, problem, false);
    const fallback = result.ok ? null : this.#seeds.fallBackToHttp(row, result);
    backend.commit(current, fallback ?? visit);
    // Block detection ignores failures that the crawler itself caused, such as a refusal by a rule or a failed hook.
    if (fallback === null && (result.ok || !(wasRefused || result.reason === "hook")))
      this.#listeners.blockDetector.observe(host, row.id, visit);
    // The delivery begins before `clear`, which may commit, so that the page is never on disk without its mark.
    const delivery = this.#listeners.consumer?.deliver(row.id, visit) ?? null;
    inFlight?.clear(row.id);
    frontier.release(claim);
    if (!result.ok && result.reason === "excluded") return delivery;
    const [status, elapsedMs] = result.ok ? [result.status, result.elapsedMs] : [null, null];
    this.#listeners.emit({ type: "fetched", url: row.url, status, elapsedMs, problem });
    return delivery;
  }
}

function problemOfDetour(detour: Detour): string | null {
  if (detour.action === "fail") return detour.failure.cause;
  return detour.action === "settle" && detour.outcome.reason === "network" ? detour.outcome.rule : null;
}
