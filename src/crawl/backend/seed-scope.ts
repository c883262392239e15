// Keeps the scope in step with the stored seeds, and with where their redirects end.
import type { UrlRow } from "../../store/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { Scope, ScopeSeed } from "../../url/scope.ts";
import { folderByLinks, isAmbiguous, narrowestFolder } from "../../url/seed-folder.ts";
import { clickKeysOf } from "../content/link-packer.ts";
import { redirectTarget, type Visit } from "../content/visit.ts";

export class SeedScope {
  /** Grows whenever the scope may have. It is the same for the same stored seeds, so a resume can compare it. */
  count = 0;
  readonly #store: CrawlWriter;
  readonly #scope: Scope;
  readonly #new: string[] = [];

  constructor(store: CrawlWriter, scope: Scope) {
    this.#store = store;
    this.#scope = scope;
    for (const row of store.urls.where("seed")) this.addStored(row);
  }

  add(seed: ScopeSeed): void {
    this.count += seed.covers === null ? 1 : 2;
    if (this.#scope.addSeed(seed)) this.#new.push(seed.url);
  }

  /** The URL may have been fetched before it became a seed, or with `--legacy-scope`. */
  addStored(row: UrlRow): void {
    const { results, reader } = this.#store;
    this.add(row);
    if (row.state !== "done" || !this.#isUndecided(row) || results.redirectOf(row.id) !== null) return;
    const links = (): string[] => reader.successorsOf(row.id).map((id) => reader.urlOf(id));
    this.#decide(row, results.earlier(row.id)?.isBlockPage === 1, links);
  }

  /** The seeds that have widened the scope since the last call. */
  takeNew(): string[] {
    return this.#new.splice(0);
  }

  /** Takes in a seed's response, before its links are judged. What a seed covers is decided once, so a refresh keeps it. */
  learnFrom(row: UrlRow, visit: Visit): void {
    const { result, content } = visit;
    const links = content === null || content.kind === "other" ? null : content.links;
    if (!this.#isUndecided(row) || !result.ok || redirectTarget(visit) !== null || links?.redirect) return;
    this.#decide(row, content?.kind === "page" && content.page.isBlockPage, links && (() => clickKeysOf(links)));
  }

  #isUndecided({ url, hops, covers }: UrlRow): boolean {
    return covers === null && !this.#scope.isLegacy && (hops > 0 || isAmbiguous(url));
  }

  /** For the URL at which a seed's redirects end. `links` is null if its body was not read. */
  #decide(row: UrlRow, isBlockPage: boolean, links: (() => string[]) | null): void {
    const { id, url, hops } = row;
    // A sign-in or challenge page is on the way to the site, even if the crawl gets no further.
    if (hops > 0 ? isBlockPage : links === null) return;
    const covers = links !== null && isAmbiguous(url) ? folderByLinks(url, links()) : narrowestFolder(url);
    this.#store.urls.setCovers(id, covers);
    this.count++;
    this.#scope.addSeed({ url, hops, covers });
    if (hops > 0) this.#new.push(url);
  }
}
