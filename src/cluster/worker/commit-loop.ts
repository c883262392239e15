// Sends a worker's finished URLs to the server in batches, and queues the URLs that the server assigns in return.
import { setTimeout as sleep } from "node:timers/promises";
import type { Crawl } from "../../crawl/crawl.ts";
import { isCrashSuspect } from "../../crawl/frontier/crash-suspects.ts";
import type { Loop } from "../../crawl/frontier/loop.ts";
import type { Postgres } from "../postgres.ts";
import type { Batch, LeaseReceipt, LeaseUpdate, Receipt } from "../store/commit/batch.ts";
import { type CommitContext, commitBatch, isDue } from "../store/commit/commit.ts";
import { takeLimit } from "../store/workers.ts";
import { Alarm } from "./alarm.ts";
import type { CrawlContext } from "./crawl-context.ts";
import type { Lease } from "./lease.ts";
import type { SharedBackend } from "./shared-backend.ts";
import { LEASE_VALIDITY_MS, type SharedRateLimiter } from "./shared-rate-limiter.ts";

export interface WorkerParts {
  backend: SharedBackend;
  crawl: Crawl;
  loop: Loop;
  context: CrawlContext;
}

/** A worker commits before the usual interval is over once it has this many unsent changes. */
const CHANGES_PER_COMMIT = 500;
const INTERVAL_MS = { shortest: 20, usual: 250, longest: 1000 };
/** When a worker reserves part of the `--limit` page budget, it asks for this many pages more than it needs. */
const SPARE_LIMIT = 500;
/** A worker releases a host if the host's next request is more than this many milliseconds away. */
const MAX_WAIT_MS = 5000;

export class CommitLoop {
  confirmedAt = -Infinity;
  limitLeft = 0;
  /** Whether the worker asks only for seeds, so that every seed is fetched before the page limit is reached. */
  wantsOnlySeeds = false;
  onLeaseEnded: (host: string) => void = () => {};
  onIdle: () => void = () => {};
  readonly #db: Postgres;
  readonly #commitContext: CommitContext;
  readonly #parts: WorkerParts;
  readonly #alarm = new Alarm();
  #changeCount = 0;
  #isForced = false;
  #isLimitScarce = false;

  constructor(db: Postgres, commitContext: CommitContext, parts: WorkerParts) {
    this.#db = db;
    this.#commitContext = commitContext;
    this.#parts = parts;
    parts.backend.onChange = (lease) => {
      if (++this.#changeCount >= CHANGES_PER_COMMIT || lease.isRunningOut(parts.context.settings.concurrency))
        this.#alarm.ring();
    };
  }

  /** Makes the next commit happen without delay, even if there is nothing to send. */
  commitSoon(): void {
    this.#isForced = true;
    this.#alarm.ring();
  }

  /** Sends batches until the crawl's loop ends. Returns false if the server has presumed this worker dead. */
  async run(): Promise<boolean> {
    const { loop } = this.#parts;
    loop.done.then(this.#alarm.ring, this.#alarm.ring);
    while (!loop.hasEnded) {
      const batch = this.#batch(false);
      const isOverdue = loop.now() - this.confirmedAt >= INTERVAL_MS.longest;
      const isWorthSending = this.#isForced || isOverdue || batch.found.length > 0 || batch.leases.some(isDue);
      if (isWorthSending && !(await this.#commit(batch))) return false;
      await Promise.all([sleep(INTERVAL_MS.shortest), this.#alarm.wait(INTERVAL_MS.usual)]);
    }
    return true;
  }

  /** Sends the remaining results and releases this worker's hosts, in at most ten commits. */
  async finish(): Promise<void> {
    const { leases } = this.#parts.backend;
    for (const lease of leases.values()) {
      lease.isClosing = true;
      if (lease.begunAt === null) leases.delete(lease.host);
    }
    for (let tries = 0; tries < 10 && leases.size > 0 && (await this.#commit(this.#batch(true))); tries++)
      if (leases.size > 0) await sleep(INTERVAL_MS.shortest);
  }

  #batch(isLast: boolean): Omit<Batch, "cookies" | "keepsSpareLimit"> {
    const { backend, context } = this.#parts;
    const leases = [...backend.leases.values()];
    return {
      leases: leases.map((lease) => lease.update(context.settings.concurrency, this.#cooldownIfEnding(lease, isLast))),
      found: [...backend.found],
      wantsOnlySeeds: this.wantsOnlySeeds,
      hasCrashSuspect: leases.some(({ urls }) =>
        [...urls.values()].some(({ row, isFinished }) => !isFinished && isCrashSuspect(row)),
      ),
    };
  }

  /** Returns how long the next worker must wait before requesting this host, or null if this worker keeps the host. */
  #cooldownIfEnding(lease: Lease, isLast: boolean): number | null {
    const { backend, crawl, loop } = this.#parts;
    const host = crawl.frontier.host(lease.host);
    const rateLimiter = host.rateLimiter as SharedRateLimiter;
    const cooldownMs = Math.max(0, rateLimiter.owedUntil - loop.now(), host.unsent * rateLimiter.gapMs);
    if (isLast) return cooldownMs;
    if (host.suspensions === 0 && !backend.hasUnsoughtSeed) lease.isSeekingSitemaps = false;
    if (lease.hasProgressed && cooldownMs > MAX_WAIT_MS) lease.isClosing = true;
    if (lease.isClosing) crawl.frontier.drain(host);
    const isDone = lease.begunAt !== null && host.isIdle && (lease.isClosing || lease.hasOnlySuspects);
    // Responses that look like block pages are not committed until we know whether the host is blocking the crawler.
    const isTesting = isDone && crawl.blockDetector.testHost(host);
    if (isTesting) loop.wake();
    return isDone && lease.isClosing && !isTesting && !lease.isSeekingSitemaps ? cooldownMs : null;
  }

  async #commit(content: Omit<Batch, "cookies" | "keepsSpareLimit">): Promise<boolean> {
    const { backend, context, loop } = this.#parts;
    const sentAt = loop.now();
    this.#isForced = false;
    this.#changeCount = 0;
    context.network.cookies.save();
    const cookies = context.cookies?.takeUnsent() ?? new Map();
    await this.#takeLimitFor(content.leases);
    const batch = { ...content, cookies, keepsSpareLimit: !this.#isLimitScarce };
    const receipt = await commitBatch(this.#db, this.#commitContext, batch);
    if (receipt === null) return false;
    const hadLapsed = loop.now() > this.confirmedAt + LEASE_VALIDITY_MS;
    this.#commitContext.batches++;
    this.confirmedAt = sentAt;
    backend.found.splice(0, batch.found.length);
    this.#accept(batch, receipt);
    if (hadLapsed) for (const name of backend.leases.keys()) this.#parts.crawl.frontier.announce(name);
    loop.wake();
    return true;
  }

  async #takeLimitFor(leases: readonly LeaseUpdate[]): Promise<void> {
    const { crawl, worker } = this.#commitContext;
    let needed = 0;
    for (const lease of leases)
      needed += lease.heldIds.length + lease.finished.length + (isDue(lease) ? lease.wanted : 0);
    if (crawl.limit === 0 || needed <= this.limitLeft || !leases.some(({ wanted }) => wanted > 0)) return;
    const wanted = needed - this.limitLeft + SPARE_LIMIT;
    this.#isLimitScarce = (await takeLimit(this.#db, crawl.id, worker, wanted)) < wanted;
  }

  #accept(batch: Batch, receipt: Receipt): void {
    const { backend, context } = this.#parts;
    this.limitLeft = receipt.limitLeft;
    for (const [key, seen] of receipt.seen) backend.recent.seen.set(key, seen);
    for (const [domain, list] of receipt.cookies)
      if (context.cookies?.receive(domain, list)) context.network.cookies.reload(domain);
    for (const id of receipt.withdrawn) backend.withdraw(id);
    for (const sent of batch.leases) {
      const leaseReceipt = receipt.leases.get(sent.host);
      if (leaseReceipt !== undefined) this.#acceptLease(backend.leases.get(sent.host) as Lease, sent, leaseReceipt);
    }
    if (receipt.hasMore) this.commitSoon();
    if ([...backend.leases.values()].every(({ urls }) => urls.size === 0)) this.onIdle();
  }

  #acceptLease(lease: Lease, sent: LeaseUpdate, receipt: LeaseReceipt): void {
    const { backend, crawl, loop } = this.#parts;
    const host = crawl.frontier.host(lease.host);
    const now = loop.now();
    backend.accept(lease, sent, receipt, now);
    if (receipt.start?.isTakeover) host.rateLimiter.started(now + LEASE_VALIDITY_MS);
    if (receipt.host !== null && receipt.host.waitMs > 0)
      host.rateLimiter.pause(
        now + receipt.host.waitMs,
        "another worker has just sent a request, or was asked to pause",
      );
    if (sent.stage === "end") this.onLeaseEnded(lease.host);
    else if (receipt.granted.length > 0) crawl.frontier.announce(lease.host);
  }
}
