import type { Result } from "../../../store/rows/result.ts";
import type { UrlRow } from "../../../store/rows/url-row.ts";
import type { CrawlWriter } from "../../../store/writer.ts";
import type { PackedLinks } from "../../content/link-packer.ts";
import type { Visit } from "../../content/visit.ts";
import { type Interpretation, type InterpretationRules, ResponseInterpreter } from "../../discovery/interpretation.ts";
import { judgeChain, type RedirectGraph } from "../../discovery/redirect-chains.ts";
import { targetsOf } from "../../discovery/targets.ts";
import type { CrawlGraph } from "../../rules/traps.ts";
import { skipActionLinks } from "./action-links.ts";
import type { Discovery } from "./discovery.ts";
import { keepEarlier } from "./refresh.ts";

export interface RecorderOptions extends InterpretationRules {
  hasCookiesFor(url: string): boolean;
  /** Whether a program loops over the pages, and so can enqueue URLs. */
  hasConsumer?: boolean;
}

/** Writes a URL's final response into the store: its outcome, its result, its links and the URLs that they lead to. */
export class Recorder {
  readonly #store: CrawlWriter;
  readonly #discovery: Discovery;
  readonly #interpreter: ResponseInterpreter;
  readonly #hasCookiesFor: (url: string) => boolean;
  readonly #isRefresh: boolean;
  readonly #hasConsumer: boolean;
  readonly #earlierEnqueued: Map<number, string[]>;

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
    this.#interpreter = new ResponseInterpreter(options, graph, discovery.identify);
    this.#hasCookiesFor = options.hasCookiesFor;
    this.#isRefresh = store.metadata.passes().latest > 1;
    this.#hasConsumer = options.hasConsumer ?? false;
    this.#earlierEnqueued = this.#isRefresh ? store.passes.earlierEnqueued() : new Map();
  }

  /** Stores a response and its links. Call this inside `store.write`, so that they are saved in one transaction. */
  record(row: UrlRow, visit: Visit): void {
    const { urls, results } = this.#store;
    if (row.role === "seed") this.#discovery.seeds.learnFrom(row, visit);
    const isKept = this.#isRefresh && keepEarlier(this.#store, this.#discovery, row, visit);
    this.#enqueueAgain(row, visit, isKept);
    if (isKept) return;
    const interpretation = this.#interpreter.read(row, visit);
    const { outcome, result, links } = interpretation;
    if (!interpretation.wasSent) {
      urls.setOutcome(row.id, outcome);
      return;
    }
    if (result !== null && links !== null) this.#addLinks(row, links, interpretation.linkTo, result);
    skipActionLinks(this.#store, this.#discovery.identify, row.id, interpretation.actions);
    if (result === null) results.remove(row.id);
    else results.insert(row.id, row.host, result);
    urls.finish(row.id, outcome, interpretation.isCounted);
    if (result?.page)
      this.#discovery.followAssets(row, links?.assets.map((index) => result.links?.ids[index] as number) ?? []);
    if (result?.redirectId) this.#checkChain(row, result.redirectId);
  }

  /** A page's enqueued URLs must not count as removed if it failed this time, or if no program is there to read it. */
  #enqueueAgain({ id }: UrlRow, { result }: Visit, isKept: boolean): void {
    const urls = this.#earlierEnqueued.get(id);
    const hasFailed = isKept && !(result.ok && result.status === 304);
    if (urls !== undefined && (hasFailed || !this.#hasConsumer)) this.#discovery.addFromPage(id, urls);
  }

  #addLinks(row: UrlRow, links: PackedLinks, linkTo: Interpretation["linkTo"], result: Result): void {
    const { clicks, details, redirect, canonical } = links;
    const ids = targetsOf(row, links, linkTo, this.#discovery);
    result.links = { ids, clicks, details };
    result.redirectId = ids[redirect?.index ?? -1] ?? null;
    result.canonicalId = ids[canonical?.index ?? -1] ?? null;
  }

  #checkChain(row: UrlRow, targetId: number): void {
    const { urls, results } = this.#store;
    const graph: RedirectGraph = {
      get: (id) => urls.get(id),
      redirectOf: (id) => results.redirectOf(id),
      redirectsTo: (id) => results.redirectsTo(id),
    };
    const { ids, outcome } = judgeChain(row, targetId, graph, this.#hasCookiesFor);
    for (const id of ids) {
      if (outcome !== null) {
        urls.setOutcome(id, outcome);
      } else {
        urls.increment(id, "revisits");
        this.#discovery.requeue(id);
      }
    }
  }
}
