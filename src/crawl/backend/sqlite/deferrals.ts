// Postpones ("defers") or skips stored URLs when similar URLs have led to no new pages. The rules are in crawl/rules/.
import type { PageText } from "../../../parse/page-text.ts";
import type { FetchRank } from "../../../store/rows/fetch-order.ts";
import { type Outcome, skipped, type UrlRow } from "../../../store/rows/url-row.ts";
import type { CrawlWriter } from "../../../store/writer.ts";
import { BoundedMap } from "../../../util/bounded-map.ts";
import type { Exhaustion } from "../../rules/exhaustion.ts";
import { type Sample, sampleTextOf } from "../../rules/page-verdicts.ts";
import type { PatternYield } from "../../rules/pattern-yield.ts";
import { kindOf } from "../../rules/traps.ts";

interface Queue {
  announce(host: string, rank: FetchRank): void;
  /** Makes a skipped URL pending again, if the rules allow it. */
  reopen(row: UrlRow): void;
}

export class Deferrals {
  readonly #store: CrawlWriter;
  readonly #patterns: PatternYield;
  readonly #exhaustion: Exhaustion | null;
  readonly #queue: Queue;
  readonly #readParents = new BoundedMap<number, true>(1000);
  #found = { newPage: false, undeferredUrl: false };

  constructor(store: CrawlWriter, patterns: PatternYield, exhaustion: Exhaustion | null, queue: Queue) {
    this.#store = store;
    this.#patterns = patterns;
    this.#exhaustion = exhaustion;
    this.#queue = queue;
  }

  /** Returns how far to postpone a newly found URL, or 0 for the normal queue order. */
  ofFound(key: string): number {
    const deferral = this.#patterns.deferralOf(key);
    this.#found.undeferredUrl ||= deferral === 0;
    this.#found.newPage ||= deferral === 0 && this.#patterns.isPromising(key);
    return deferral;
  }

  learnFrom(row: UrlRow, record: () => void): void {
    this.#found = { newPage: false, undeferredUrl: false };
    record();
    const facts = row.role === "sitemap" ? undefined : this.#store.results.factsOf(row.id);
    if (facts === undefined) return;
    const sample = { ...facts, id: row.id, key: row.key, isSeed: row.role === "seed", textOf: this.#textOf };
    if (this.#patterns.learn(sample, this.#found.newPage)) this.#restore(row.host);
    if (row.deferral > 0 && row.key.includes("?") && this.#exhaustion !== null)
      this.#learnExhaustion(row, sample, this.#exhaustion);
  }

  /** Returns a "skipped" outcome if many similar URLs had no new content, or null if the URL should be fetched. */
  giveUp({ id, key, deferral, depth, hops, family }: UrlRow): Outcome | null {
    // Seeds, redirect targets and URLs from sitemaps are never skipped. A URL from a sitemap has a depth of 0 or 1.
    if (this.#exhaustion === null || deferral === 0 || (depth ?? 0) <= 1 || hops > 0) return null;
    // In a calendar or a numbered series each page is the only way to the next, so rules/traps.ts decides when to stop.
    if (family !== null && ["calendar", "series"].includes(kindOf(family))) return null;
    if (this.#store.results.earlier(id) !== undefined) return null;
    const pattern = this.#exhaustion.giveUp(key);
    return pattern === null ? null : skipped("repetitive", `URLs like ${pattern} had long brought nothing new`);
  }

  /** Moves a queued URL later if similar URLs have since led to no new pages. Returns whether it was moved. */
  defer(row: UrlRow): boolean {
    const deferral = this.#patterns.lateDeferralOf(row);
    if (deferral > 0) this.#set(row, deferral);
    return deferral > 0;
  }

  #learnExhaustion(row: UrlRow, { isPage, isCopy, isSignIn }: Sample, exhaustion: Exhaustion): void {
    const isUseful = this.#found.undeferredUrl || (isPage && !isCopy && !isSignIn && this.#hasNewText(row, exhaustion));
    if (!exhaustion.learn(row.key, isUseful)) return;
    for (const other of this.#store.urls.where("repetitive"))
      if (!exhaustion.isExhausted(other.key)) this.#queue.reopen(other);
  }

  /** Returns whether the page has text that was not seen before. It also returns true if the body was not stored. */
  #hasNewText({ id, parentId }: UrlRow, exhaustion: Exhaustion): boolean {
    // The linking page's text is recorded first, so that a sorted or printable copy of that page does not look new.
    const parentText = parentId === null || this.#readParents.get(parentId) ? null : this.#textOf(parentId);
    if (parentId !== null) this.#readParents.set(parentId, true);
    if (parentText !== null) exhaustion.recordText(parentText);
    const text = this.#textOf(id);
    return text === null || exhaustion.recordText(text);
  }

  readonly #textOf = (id: number): PageText | null => sampleTextOf(this.#store.reader.body(id));

  #restore(host: string): void {
    const { urls } = this.#store;
    for (const id of urls.deferred(host)) {
      const row = urls.get(id);
      if (this.#patterns.deferralOf(row.key) === 0) this.#set(row, 0);
    }
  }

  #set(row: UrlRow, deferral: number): void {
    this.#store.write(() => this.#store.urls.setDeferral(row.id, deferral));
    this.#queue.announce(row.host, { ...row, deferral });
  }
}
