// Updates the crawl's scope when a seed is added, and when a seed's final redirect target becomes known.
import type { UrlRow } from "../../../store/rows/url-row.ts";
import type { CrawlWriter } from "../../../store/writer.ts";
import type { Scope, ScopeSeed } from "../../../url/scope.ts";
import type { Visit } from "../../content/visit.ts";
import { coveredFolder, folderCoveredBy, isUndecided } from "../../discovery/seed-folders.ts";

export class SeedScope {
  readonly #store: CrawlWriter;
  readonly #scope: Scope;
  /** The final URLs of redirected seeds whose sites have not yet been searched for sitemaps. */
  #redirectEnds: string[] | null = null;
  #unsoughtSeeds: Iterator<UrlRow> | null = null;
  #hasGrown: boolean;

  constructor(store: CrawlWriter, scope: Scope) {
    this.#store = store;
    this.#scope = scope;
    this.#hasGrown = store.metadata.get("hasScopeGrown") ?? false;
  }

  add(seed: ScopeSeed): void {
    if (!this.#scope.isWidenedBy(seed)) return;
    this.#scope.addSeed(seed);
    if (!this.#hasGrown) this.#setGrown(true);
  }

  /** Whether the scope may have grown since the last call, in this run or before a crash. */
  takeGrowth(): boolean {
    if (!this.#hasGrown) return false;
    this.#setGrown(false);
    return true;
  }

  /** Adds a stored URL as a seed. If it was fetched, its links help to choose the folder to crawl, such as /docs/. */
  addStored(row: UrlRow): void {
    const { results, reader, urls } = this.#store;
    this.add(row);
    if (row.state !== "done" || !isUndecided(row, this.#scope) || results.redirectOf(row.id) !== null) return;
    const links = (): string[] => reader.successorsOf(row.id).map((id) => reader.urlOf(id));
    this.#decide(row, coveredFolder(row, urls.routeTo(row), results.earlier(row.id)?.isBlockPage === 1, links));
  }

  nextFetched(): string | undefined {
    this.#redirectEnds ??= [];
    this.#unsoughtSeeds ??= this.#store.urls.where("unsoughtSeed");
    if (this.#redirectEnds.length > 0) return this.#redirectEnds.shift();
    for (let step = this.#unsoughtSeeds.next(); !step.done; step = this.#unsoughtSeeds.next())
      if (this.#scope.isWidenedBy(step.value)) return step.value.url;
    return undefined;
  }

  /** Decides from a seed's first response which URL folder is in scope. Call this before judging the seed's links. */
  learnFrom(row: UrlRow, visit: Visit): void {
    this.#decide(row, folderCoveredBy(row, this.#store.urls.routeTo(row), visit, this.#scope));
  }

  #decide({ id, url, hops }: UrlRow, covers: string | null): void {
    if (covers === null) return;
    this.#store.urls.setCovers(id, covers);
    this.add({ url, hops, covers });
    if (hops > 0) this.#redirectEnds?.push(url);
  }

  #setGrown(hasGrown: boolean): void {
    this.#hasGrown = hasGrown;
    this.#store.metadata.set("hasScopeGrown", hasGrown);
  }
}
