import { improved } from "../crawl/record/routes.ts";
import type { PendingUrls } from "../crawl/schedule/frontier.ts";
import { type Copier, type PortableUrl, resultOf } from "../store/copier.ts";
import { NO_TRAIL, PENDING, type UrlRow } from "../store/url-row.ts";
import { CrawlWriter } from "../store/writer.ts";
import type { SharedUrl } from "./ledger.ts";
import type { Batch, Witness } from "./turn-store.ts";

/**
 * The part of a shared crawl that one turn works on, as an ordinary temporary store. The crawl loop runs on it
 * unchanged, but is offered only the URLs that the server has granted: what is new to this copy may be known there.
 */
export class WorkingCopy implements PendingUrls {
  readonly store = CrawlWriter.open(null);
  readonly #copier: Copier = this.store.copier();
  readonly #host: string;
  /** By this copy's ids, as are the next two. */
  readonly #sharedIds = new Map<number, number>();
  /** Every URL ever granted, with what had been tried before. */
  readonly #owned = new Map<number, Pick<PortableUrl, "attempts" | "failures">>();
  readonly #granted = new Set<number>();
  #witnessId = 0;
  /** The turn is ending, and starts on no further URL. */
  isClosed = false;

  constructor(host: string) {
    this.#host = host;
    this.#copier.trackChanges();
  }

  get rerouteCount(): number {
    return this.store.urls.rerouteCount;
  }

  get(id: number): UrlRow {
    return this.store.urls.get(id);
  }

  /** The granted URLs that are not settled yet. */
  get waitingCount(): number {
    return this.#waiting().length;
  }

  pending(host: string, most: number): number[] {
    const rows = host === this.#host ? this.#waiting() : [];
    rows.sort((a, b) => (a.depth ?? 0) - (b.depth ?? 0) || b.hops - a.hops || a.id - b.id);
    return rows.slice(0, most).map(({ id }) => id);
  }

  #waiting(): UrlRow[] {
    return this.isClosed ? [] : [...this.#granted].map((id) => this.get(id)).filter(({ state }) => state === "pending");
  }

  /** Its key is one that no link has, so that it stands apart from the crawl's URLs. */
  addWitness({ url, result }: Witness): void {
    const route = { role: "page", depth: null, parentId: null, hops: 0 } as const;
    this.#witnessId = this.store.urls.insert(`${url} witness`, url, route, NO_TRAIL, { ...PENDING, state: "done" });
    this.store.results.insert(this.#witnessId, resultOf(result, null));
  }

  /** Gives the URLs that are new among them. */
  grant(urls: readonly SharedUrl[]): SharedUrl[] {
    const table = this.store.urls;
    const held = new Set([...this.#granted].map((id) => this.#sharedIds.get(id)));
    const added = urls.filter(({ id }) => !held.has(id));
    for (const url of added) {
      const id = table.find(url.key)?.id ?? table.insert(url.key, url.url, { ...url, parentId: null }, url, PENDING);
      const own = table.get(id);
      // This copy may have found a shorter route while the commit was on its way.
      table.adopt({ ...(improved(url, own) ?? url), id, parentId: own.parentId });
      this.store.reopen(id);
      this.#sharedIds.set(id, url.id);
      if (!this.#owned.has(id)) this.#owned.set(id, url);
      this.#granted.add(id);
    }
    return added;
  }

  /** What has changed since the last call. A doubtful answer waits until it is believed or taken back. */
  takeChanges(): Pick<Batch, "found" | "routes" | "settled" | "sharedIds"> {
    const found: Batch["found"] = [];
    const routes: Batch["routes"] = [];
    const settled: Batch["settled"] = [];
    for (const id of this.#copier.takeChanged()) {
      if (id === this.#witnessId) continue;
      const row = this.get(id);
      const before = this.#owned.get(id);
      const routed = { ...row, parentId: this.#sharedIds.get(row.parentId ?? 0) ?? null };
      if (before === undefined) {
        found.push(routed);
        continue;
      }
      routes.push([this.#sharedIds.get(id) as number, routed]);
      const { isDoubtful, isCounted, attempts, failures } = this.#copier.historyOf(id);
      if (isDoubtful || (row.state === "pending" && this.#granted.has(id))) continue;
      const history = { attempts: before.attempts + attempts, failures: [...before.failures, ...failures] };
      const stored = this.#copier.resultOf(id) ?? { result: null, packed: null };
      settled.push({ sharedId: this.#sharedIds.get(id) as number, url: { ...row, isCounted, ...history }, ...stored });
      this.#granted.delete(id);
    }
    return { found, routes, settled, sharedIds: this.#sharedIds };
  }

  learnIds(found: readonly UrlRow[], sharedIds: readonly number[]): void {
    for (const [index, { id }] of found.entries()) this.#sharedIds.set(id, sharedIds[index] as number);
  }
}
