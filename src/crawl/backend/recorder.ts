import type { Result } from "../../store/rows/result.ts";
import type { UrlRow } from "../../store/rows/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { findByte, withWords } from "../../util/byte-writer.ts";
import { asBuffer } from "../../util/encodings.ts";
import type { PackedLinks } from "../content/link-packer.ts";
import type { Visit } from "../content/visit.ts";
import { changesNothing } from "../rules/incoming-link.ts";
import type { CrawlGraph } from "../rules/traps.ts";
import { skipActionLinks } from "./action-links.ts";
import type { Discovery } from "./discovery.ts";
import { Redirects } from "./redirects.ts";
import { keepEarlier } from "./refresh.ts";
import { type Reading, type ReadingRules, ResponseReader, unfollowedOutcome } from "./response-reader.ts";

export interface RecorderOptions extends ReadingRules {
  hasCookiesFor(url: string): boolean;
}

const LINE_FEED = 0x0a;

/** Writes a URL's final response into the store: its outcome, its result, its links and the URLs that they lead to. */
export class Recorder {
  readonly #store: CrawlWriter;
  readonly #discovery: Discovery;
  readonly #reader: ResponseReader;
  readonly #redirects: Redirects;
  readonly #isRefresh: boolean;

  constructor(store: CrawlWriter, discovery: Discovery, options: RecorderOptions) {
    const { urls, results } = store;
    const graph: CrawlGraph = {
      isKnown: (key) => urls.find(key) !== undefined,
      row: (id) => urls.get(id),
      hashOf: (id) => results.hashOf(id),
      hasBody: (hash) => results.hasBody(hash),
    };
    this.#store = store;
    this.#discovery = discovery;
    this.#reader = new ResponseReader(options, graph, discovery.identify);
    this.#redirects = new Redirects(store, discovery, options.hasCookiesFor);
    this.#isRefresh = store.metadata.passes().latest > 1;
  }

  /** Call it inside one `store.write`. */
  record(row: UrlRow, visit: Visit): void {
    const { urls, results } = this.#store;
    if (row.role === "seed") this.#discovery.seeds.learnFrom(row, visit);
    if (this.#isRefresh && keepEarlier(this.#store, this.#discovery, row, visit)) return;
    const reading = this.#reader.read(row, visit);
    const { outcome, result, links } = reading;
    if (!reading.wasSent) {
      urls.setOutcome(row.id, outcome);
      return;
    }
    if (result !== null && links !== null) this.#addLinks(row, links, reading.linkTo, result);
    skipActionLinks(this.#store, this.#discovery.identify, row.id, reading.actions);
    if (result === null) results.remove(row.id);
    else results.insert(row.id, row.host, result);
    urls.finish(row.id, outcome, reading.isCounted);
    if (result?.page)
      this.#discovery.followAssets(row, links?.assets.map((index) => result.links?.ids[index] as number) ?? []);
    if (result?.redirectId) this.#redirects.checkChain(row, result.redirectId);
  }

  /** Gives every target an id. */
  #addLinks(row: UrlRow, links: PackedLinks, linkTo: Reading["linkTo"], result: Result): void {
    const discovery = this.#discovery;
    const { urls } = this.#store;
    const { spellings, clicks, details, redirect, canonical } = links;
    const keys = withWords(asBuffer(links.keys));
    // The redirect comes first, so that its target is not taken for that of an ordinary link.
    if (redirect !== null)
      result.redirectId = this.#redirects.addTarget(row, discovery.identify(redirect.url), redirect.url);
    const ids: number[] = [];
    for (let start = 0, end = 0; start < keys.bytes.length; start = end + 1) {
      end = findByte(keys, LINE_FEED, start, keys.bytes.length);
      const index = ids.length;
      const link = index < clicks ? linkTo(index) : null;
      const seen = urls.findCached(keys, start, end);
      if (index === redirect?.index) {
        ids.push(result.redirectId as number);
      } else if (seen !== undefined && (link === null || changesNothing(seen, link))) {
        ids.push(seen.id);
      } else {
        const key = keys.bytes.toString("latin1", start, end);
        const url = spellings?.get(index) ?? key;
        ids.push(
          link ? discovery.follow(key, url, link) : discovery.mention(key, url, unfollowedOutcome(links, index)),
        );
      }
    }
    result.links = { ids, clicks, details };
    result.canonicalId = canonical === null ? null : (ids[canonical.index] as number);
  }
}
