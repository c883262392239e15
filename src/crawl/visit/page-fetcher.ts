import { htmlOf } from "../../store/reader.ts";
import type { CrawledPage } from "../../store/record.ts";
import type { Parts } from "../parts.ts";
import { validatorsOf } from "../record/refresh.ts";
import type { Claim } from "../schedule/host.ts";
import { problemOf, type Visit } from "./visit.ts";

/**
 * Takes pages at its own speed. It calls `commit` when it is ready for one, and only then is the page stored: so a slow
 * consumer slows the crawl, and one that leaves has missed no page that is marked done.
 */
export type Consumer = (commit: () => CrawledPage | null) => Promise<void>;

/** Bodies that are in memory and not yet stored. When there are more, no new request starts. */
const BACKLOG = { pages: 128, pagesForConsumer: 4, bytes: 32 * 1024 * 1024 };

/** Takes one claimed URL from its request to its stored fate, or back to the frontier for another try. */
export class PageFetcher {
  readonly #parts: Parts;
  readonly #consumer: Consumer | undefined;
  #active = 0;
  #backlogPages = 0;
  #backlogBytes = 0;

  constructor(parts: Parts, consumer: Consumer | undefined) {
    this.#parts = parts;
    this.#consumer = consumer;
  }

  get isIdle(): boolean {
    return this.#active === 0;
  }

  get isBehind(): boolean {
    if (this.#parts.renderer?.isBehind) return true;
    return (
      this.#backlogPages >= (this.#consumer ? BACKLOG.pagesForConsumer : BACKLOG.pages) ||
      this.#backlogBytes >= BACKLOG.bytes
    );
  }

  async fetch(claim: Claim): Promise<void> {
    const { store, settings, requester, bodyReader, traps, loop, emit } = this.#parts;
    const { row, host } = claim;
    const family = traps?.watchedKind(row) ?? null;
    // A possible trap is judged by its text, which a 304 would not bring.
    const validators = family === null ? validatorsOf(store.results.earlier(row.id), settings) : undefined;
    const purpose = { url: row.url, role: row.role, family, isKept: true, validators };
    this.#active++;
    store.takeOff(row.id);
    if (claim.requests === 0) emit({ type: "request", url: row.url });
    const reply = await requester.send(host, bodyReader.orderFor(purpose), claim);
    if (loop.hasEnded) return;
    const bytes = reply.result.ok ? (reply.result.body?.length ?? 0) : 0;
    this.#backlogPages++;
    this.#backlogBytes += bytes;
    const refetch = async (): Promise<Visit> =>
      bodyReader.read(purpose, await requester.replyWithRetries(bodyReader.orderFor(purpose)));
    const visit = await this.#review(claim, await bodyReader.read(purpose, reply), refetch);
    if (visit !== null && !loop.hasEnded && !this.#putOff(claim, visit)) {
      if (this.#consumer) await this.#consumer(() => this.#pageOf(claim, visit, this.#record(claim, visit)));
      else this.#record(claim, visit);
    }
    this.#backlogPages--;
    this.#backlogBytes -= bytes;
    this.#active--;
  }

  /** The response to go on with; null if the claim has ended with the session. */
  async #review(claim: Claim, visit: Visit, refetch: () => Promise<Visit>): Promise<Visit | null> {
    const { sessionMonitor, credentials, store, committer, holds, frontier, loop } = this.#parts;
    const { row, host } = claim;
    if (sessionMonitor === null || visit.shouldResend || !credentials.covers(row.url) || loop.hasEnded) return visit;
    const review = await sessionMonitor.review(host, row, visit, refetch);
    if (review.action === "store") return review.visit;
    if (loop.hasEnded) return null;
    committer.write(() =>
      review.action === "skip" ? store.urls.setFate(row.id, review.outcome) : holds.hold(host, "session", review.cause),
    );
    store.land(row.id);
    frontier.release(claim);
    return null;
  }

  /** Whether the URL stays pending, for a retry or for a later run. */
  #putOff(claim: Claim, visit: Visit): boolean {
    const { store, committer, requester, frontier, hostWatch, now, emit } = this.#parts;
    const { row, host } = claim;
    const cause = problemOf(visit.result);
    if (cause === null) return false;
    const waitMs = requester.backOff(visit, claim);
    const staysPending = waitMs !== null || host.isHeld;
    const wasHeard = visit.result.ok ? !visit.shouldResend : visit.result.retry !== "free";
    committer.write(() => {
      if (wasHeard || !staysPending) store.results.addFailedAttempt(row.id, Date.now(), cause);
      if (!wasHeard || !staysPending) return;
      store.urls.increment(row.id, "attempts");
      hostWatch.observe(host, row.id, visit);
    });
    if (!staysPending) return false;
    store.land(row.id);
    frontier.retry(claim, now() + (waitMs ?? 0));
    if (wasHeard && !host.isHeld)
      emit({ type: "retry", url: row.url, cause, waitMs: Math.max(waitMs ?? 0, host.pace.readyAt - now()) });
    return true;
  }

  /** False when the crawl has ended meanwhile. */
  #record(claim: Claim, visit: Visit): boolean {
    const { store, committer, recorder, seeding, frontier, hostWatch, loop, emit } = this.#parts;
    const { row, host } = claim;
    const { result } = visit;
    if (loop.hasEnded) return false;
    committer.write(() => {
      const fate = result.ok ? null : seeding.fallBack(row.url, result);
      if (fate !== null) return store.urls.setFate(row.id, fate);
      // A shorter route may have been found during the fetch.
      recorder.record(claim.readAt === store.urls.rerouteCount ? row : store.urls.get(row.id), visit);
      hostWatch.observe(host, row.id, visit);
    });
    store.land(row.id);
    frontier.release(claim);
    committer.countPage();
    const [status, elapsedMs] = result.ok ? [result.status, result.elapsedMs] : [null, null];
    emit({ type: "fetched", url: row.url, status, elapsedMs, problem: problemOf(result) });
    return true;
  }

  #pageOf({ row }: Claim, { analysis, result }: Visit, isStored: boolean): CrawledPage | null {
    const { reader } = this.#parts.store;
    const record = isStored ? reader.record(row.id) : undefined;
    if (record?.state !== "done" && record?.state !== "failed") return null;
    const unchanged = result.ok && result.status === 304 ? reader.body(row.id) : null;
    const html = analysis?.kind === "page" ? analysis.html : unchanged && htmlOf(unchanged);
    return { ...record, html, links: reader.linksFrom(row.id) };
  }
}
