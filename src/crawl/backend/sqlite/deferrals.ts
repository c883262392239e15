// Feeds rules/pattern-yield.ts and rules/exhaustion.ts with the stored responses, and applies what they learn to the stored URLs.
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
  /** What the response that is being stored has led to. */
  #found = { newPage: false, undeferredUrl: false };

  constructor(store: CrawlWriter, patterns: PatternYield, exhaustion: Exhaustion | null, queue: Queue) {
    this.#store = store;
    this.#patterns = patterns;
    this.#exhaustion = exhaustion;
    this.#queue = queue;
  }

  /** The deferral of a URL that a link has just made pending. */
  ofFound(key: string): number {
    const deferral = this.#patterns.deferralOf(key);
    this.#found.undeferredUrl ||= deferral === 0;
    this.#found.newPage ||= deferral === 0 && this.#patterns.isPromising(key);
    return deferral;
  }

  /** Runs `record`, which stores a URL's response, and learns from that. */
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

  /** Null if the URL is to be fetched. What a sitemap, a seed or a redirect names always is, and so is what was fetched before. */
  giveUp({ id, key, deferral, depth, hops, family }: UrlRow): Outcome | null {
    // Whatever a sitemap lists has a depth of at most 1.
    if (this.#exhaustion === null || deferral === 0 || (depth ?? 0) <= 1 || hops > 0) return null;
    // In a calendar or a numbered series each page is the only way to the next, so rules/traps.ts decides where it ends.
    if (family !== null && ["calendar", "series"].includes(kindOf(family))) return null;
    if (this.#store.results.earlier(id) !== undefined) return null;
    const pattern = this.#exhaustion.giveUp(key);
    return pattern === null ? null : skipped("repetitive", `URLs like ${pattern} had long brought nothing new`);
  }

  /** Defers a URL that was queued before its pattern was known. False if it is to be fetched now. */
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

  /** Without its body, a page may have anything. */
  #hasNewText({ id, parentId }: UrlRow, exhaustion: Exhaustion): boolean {
    // The page that links to a view is most often the one that it repeats.
    const parentText = parentId === null || this.#readParents.get(parentId) ? null : this.#textOf(parentId);
    if (parentId !== null) this.#readParents.set(parentId, true);
    if (parentText !== null) exhaustion.takeIn(parentText);
    const text = this.#textOf(id);
    return text === null || exhaustion.takeIn(text);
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
