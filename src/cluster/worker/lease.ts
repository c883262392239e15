// A worker's lease on one host: the URLs that it has been granted, and what it has still to tell the server.
import type { PortableUrl } from "../../store/copier.ts";
import { compareFetchOrder } from "../../store/rows/fetch-order.ts";
import type { Hold } from "../../store/tables/metadata.ts";
import type { FinishedUrl, HostMemory, LeaseReceipt, LeaseUpdate, RobotsFile } from "../store/commit/batch.ts";

/** It is replaced and never changed, so that what was sent can be told from what has happened since. */
export interface HeldUrl extends FinishedUrl {
  readonly row: PortableUrl & { route?: readonly string[] };
  /** It is to go back to the server, with an outcome or still pending. */
  readonly isFinished: boolean;
  /** Its response may be a block page, and is kept back until that is settled. */
  readonly isSuspect: boolean;
}

const MAX_URLS = 1024;

export class Lease {
  readonly host: string;
  readonly lane: number;
  readonly urls = new Map<number, HeldUrl>();
  readonly robotsFiles = new Map<string, Uint8Array>();
  /** Null until the server has confirmed it. */
  begunAt: number | null = null;
  /** It starts on no further URL, and ends once its requests have. */
  isClosing = false;
  /** Since when the host has had no pending URL. */
  idleSince: number | null = null;
  /** A request has brought something to keep. Otherwise the next lease would only repeat it. */
  hasProgressed = false;
  /** Its pages are kept back until the sitemaps of a seed's new site are queued, so that a crash cannot lose those. */
  isSeekingSitemaps = false;
  memory: HostMemory = { canary: null, traps: {} };
  canaryBody: { id: number; packed: Uint8Array } | null = null;
  /** These are sent with the next commit. */
  news: Pick<LeaseUpdate, "hold" | "deferralOf"> & { pausedUntil: number; hasMemory: boolean } = {
    hold: null,
    deferralOf: null,
    pausedUntil: 0,
    hasMemory: false,
  };
  #newRobotsFiles: RobotsFile[] = [];
  #mayHaveMore = true;
  /** How many URLs its last commit finished. */
  #pace = 0;

  constructor(host: string, lane: number) {
    this.host = host;
    this.lane = lane;
  }

  /** The URLs that have no outcome yet, those in flight included. */
  get unfinishedCount(): number {
    let count = 0;
    for (const { isFinished } of this.urls.values()) if (!isFinished) count++;
    return count;
  }

  /** Nothing that is to come can show its suspect responses to be harmless. */
  get hasOnlySuspects(): boolean {
    return this.urls.size > 0 && [...this.urls.values()].every(({ isFinished, isSuspect }) => isFinished && isSuspect);
  }

  /** It will run out of URLs unless it commits now. */
  isRunningOut(concurrency: number): boolean {
    return this.unfinishedCount < Math.max(concurrency, 2 * this.#pace);
  }

  pending(most: number): number[] {
    const rows = this.isClosing
      ? []
      : [...this.urls.values()].flatMap(({ row, isFinished }) => (isFinished ? [] : row));
    return rows
      .sort(compareFetchOrder)
      .slice(0, most)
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

  /** `owedMs` is how long the host is to be left alone if the lease ends now, and null if it goes on. */
  update(concurrency: number, owedMs: number | null): LeaseUpdate {
    const { host, lane, news } = this;
    const isEnding = owedMs !== null;
    const finished: HeldUrl[] = [];
    const heldIds: number[] = [];
    for (const url of this.urls.values()) {
      const isKeptBack = this.isSeekingSitemaps || (url.isSuspect && url.row.state !== "pending");
      // One that goes back unfetched takes its failed attempts with it.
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
      pauseMs: Math.max(owedMs ?? 0, news.pausedUntil - Date.now()),
      memory: news.hasMemory || (isEnding && this.hasProgressed) ? this.memory : null,
      deferralOf: news.deferralOf,
    };
  }

  /** Takes in the server's answer to an update. Gives the URLs that it no longer holds. */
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
    this.#pace = stored.length;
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
