// Feeds rules/pattern-yield.ts with the stored responses, and applies what it learns to the stored URLs.
import { utf8Of } from "../../parse/page-source.ts";
import { type PageText, readPageText } from "../../parse/page-text.ts";
import type { FetchRank } from "../../store/fetch-order.ts";
import type { Body } from "../../store/reader.ts";
import type { UrlRow } from "../../store/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { PatternYield } from "../rules/pattern-yield.ts";

/** This reading is done on the thread that fetches. */
const MOST_BYTES_READ = 256 * 1024;

export function sampleTextOf({ bytes, encoding }: Body): PageText {
  return readPageText(utf8Of(bytes, encoding).subarray(0, MOST_BYTES_READ));
}

type Announce = (host: string, rank: FetchRank) => void;

export class Deferrals {
  readonly #store: CrawlWriter;
  readonly #patterns: PatternYield;
  readonly #announce: Announce;
  #hasFoundNewPage = false;

  constructor(store: CrawlWriter, patterns: PatternYield, announce: Announce) {
    this.#store = store;
    this.#patterns = patterns;
    this.#announce = announce;
  }

  /** The deferral of a URL that a link has just made pending. */
  ofFound(key: string): number {
    const deferral = this.#patterns.deferralOf(key);
    this.#hasFoundNewPage ||= deferral === 0 && this.#patterns.isPromising(key);
    return deferral;
  }

  /** Runs `record`, which stores a URL's response, and learns from that. */
  learnFrom(row: UrlRow, record: () => void): void {
    this.#hasFoundNewPage = false;
    record();
    const facts = row.role === "sitemap" ? undefined : this.#store.results.factsOf(row.id);
    if (facts === undefined) return;
    const sample = { ...facts, id: row.id, key: row.key, isSeed: row.role === "seed", textOf: this.#textOf };
    if (this.#patterns.learn(sample, this.#hasFoundNewPage)) this.#restore(row.host);
  }

  /** Defers a URL that was queued before its pattern was known. False if it is to be fetched now. */
  defer(row: UrlRow): boolean {
    const deferral = row.role === "page" && row.deferral === 0 ? this.#patterns.deferralOf(row.key) : 0;
    if (deferral > 0) this.#set(row, deferral);
    return deferral > 0;
  }

  readonly #textOf = (id: number): PageText | null => {
    const body = this.#store.reader.body(id);
    return body && sampleTextOf(body);
  };

  #restore(host: string): void {
    const { urls } = this.#store;
    for (const id of urls.deferred(host)) {
      const row = urls.get(id);
      if (this.#patterns.deferralOf(row.key) === 0) this.#set(row, 0);
    }
  }

  #set(row: UrlRow, deferral: number): void {
    this.#store.write(() => this.#store.urls.setDeferral(row.id, deferral));
    this.#announce(row.host, { ...row, deferral });
  }
}
