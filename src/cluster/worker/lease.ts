// A lease is a worker's temporary right to crawl one host. It tracks the URLs assigned to the worker, and the changes
// not yet sent to the server.
import type { PortableUrl } from "../../store/copier.ts";
import { compareFetchOrder } from "../../store/rows/fetch-order.ts";
import type { Hold } from "../../store/tables/metadata.ts";
import type { FinishedUrl, HostMemory, LeaseReceipt, LeaseUpdate, RobotsFile } from "../store/commit/batch.ts";

/** A URL assigned to this worker. It is immutable, so comparing references shows whether it has changed. */
export interface HeldUrl extends FinishedUrl {
  readonly row: PortableUrl & { route?: readonly string[] };
  /** Whether the worker is done with the URL and can return it to the server, whether or not it was fetched. */
  readonly isFinished: boolean;
  /** Whether the response may be a block page, such as a CAPTCHA. If so, it is not yet sent to the server. */
  readonly isSuspect: boolean;
}

const MAX_URLS = 1024;

export class Lease {
  readonly host: string;
  readonly lane: number;
  readonly urls = new Map<number, HeldUrl>();
  readonly robotsFiles = new Map<string, Uint8Array>();
  /** The time at which the server confirmed the lease, or null until then. */
  begunAt: number | null = null;
  /** Whether the worker is releasing the host. It starts no more requests, and waits for the current ones. */
  isClosing = false;
  /** The time since which the host has had no pending URLs, or null if it may have some. */
  idleSince: number | null = null;
  /** Whether the worker has a result from this host yet, such as a page or its robots.txt. */
  hasProgressed = false;
  /** Whether the worker is looking for the host's sitemaps. The host's results are not committed in the meantime. */
  isSeekingSitemaps = false;
  memory: HostMemory = { canary: null, traps: {} };
  canaryBody: { id: number; packed: Uint8Array } | null = null;
  /** These changes are sent with the next commit. */
  news: Pick<LeaseUpdate, "hold" | "deferralOf"> & { pausedUntil: number; hasMemory: boolean } = {
    hold: null,
    deferralOf: null,
    pausedUntil: 0,
    hasMemory: false,
  };
  #newRobotsFiles: RobotsFile[] = [];
  #mayHaveMore = true;
  #finishedInLastCommit = 0;

  constructor(host: string, lane: number) {
    this.host = host;
    this.lane = lane;
  }

  get unfinishedCount(): number {
    let count = 0;
    for (const { isFinished } of this.urls.values()) if (!isFinished) count++;
    return count;
  }

  /** Whether every remaining URL has been fetched and has a response that may be a block page. */
  get hasOnlySuspects(): boolean {
    return this.urls.size > 0 && [...this.urls.values()].every(({ isFinished, isSuspect }) => isFinished && isSuspect);
  }

  isRunningOut(concurrency: number): boolean {
    return this.unfinishedCount < Math.max(concurrency, 2 * this.#finishedInLastCommit);
  }

  pending(max: number): number[] {
    const rows = this.isClosing
      ? []
      : [...this.urls.values()].flatMap(({ row, isFinished }) => (isFinished ? [] : row));
    return rows
      .sort(compareFetchOrder)
      .slice(0, max)
      .map(({ id }) => id);
  }

  addRobotsFile(origin: string, file: Uint8Array): void {
    this.robotsFiles.set(origin, file);
    this.#newRobotsFiles.push({ origin, file });
    this.hasProgressed = true;
  }

  hold(hold: Hold): void {
    this.news.hold = hold;
    this.isClosing = true;
  }

  /** Builds this host's part of a commit. To release the host, pass `cooldownMs`, the wait before its next request. */
  update(concurrency: number, cooldownMs: number | null): LeaseUpdate {
    const { host, lane, news } = this;
    const isEnding = cooldownMs !== null;
    const finished: HeldUrl[] = [];
    const heldIds: number[] = [];
    for (const url of this.urls.values()) {
      const isKeptBack = this.isSeekingSitemaps || (url.isSuspect && url.row.state !== "pending");
      // If the worker is giving up the host, it also sends unfinished URLs that had failures, to save those failures.
      if (!isKeptBack && (url.isFinished || (isEnding && url.row.failures.length > 0))) finished.push(url);
      else if (!isEnding) heldIds.push(url.row.id);
    }
    const size = Math.min(Math.max(4 * concurrency, 6 * finished.length), Math.max(MAX_URLS, 2 * concurrency));
    const unfinished = this.unfinishedCount;
    return {
      host,
      lane,
      stage: this.begunAt === null ? "begin" : isEnding ? "end" : "continue",
      finished,
      heldIds,
      wanted: this.isClosing || unfinished > size / 2 ? 0 : size - unfinished,
      mayHaveMore: this.#mayHaveMore,
      robots: [...this.#newRobotsFiles],
      hold: news.hold,
      pauseMs: Math.max(cooldownMs ?? 0, news.pausedUntil - Date.now()),
      memory: news.hasMemory || (isEnding && this.hasProgressed) ? this.memory : null,
      deferralOf: news.deferralOf,
    };
  }

  /** Applies the server's reply to an update. Returns the URLs that the server has stored and the worker can forget. */
  accept(sent: LeaseUpdate, { start, host, granted, mayHaveMore }: LeaseReceipt, now: number): PortableUrl[] {
    const stored = sent.finished.filter((url) => this.urls.get(url.row.id) === url).map(({ row }) => row);
    for (const { id } of stored) this.urls.delete(id);
    for (const row of granted)
      if (!this.urls.has(row.id)) this.urls.set(row.id, { row, response: null, isFinished: false, isSuspect: false });
    if (start !== null) {
      const { memory, canaryBody, robots } = start;
      this.begunAt = now;
      this.memory = memory ?? this.memory;
      this.canaryBody = canaryBody && { id: this.memory.canary?.id ?? 0, packed: canaryBody };
      for (const { origin, file } of robots) this.robotsFiles.set(origin, file);
    }
    this.#newRobotsFiles.splice(0, sent.robots.length);
    this.#mayHaveMore = mayHaveMore;
    this.#finishedInLastCommit = stored.length;
    this.#clearNews(sent);
    this.isClosing ||= host?.isHeld ?? false;
    this.idleSince = this.urls.size > 0 || mayHaveMore ? null : (this.idleSince ?? now);
    return stored;
  }

  #clearNews(sent: LeaseUpdate): void {
    const { news } = this;
    if (sent.hold !== null) news.hold = null;
    if (sent.deferralOf !== null) news.deferralOf = null;
    if (sent.memory === this.memory) news.hasMemory = false;
    if (news.pausedUntil - Date.now() <= sent.pauseMs) news.pausedUntil = 0;
  }
}
