// Keeps the scope in step with the stored seeds, and with where their redirects end.
import type { UrlRow } from "../../store/rows/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { Scope, ScopeSeed } from "../../url/scope.ts";
import { folderByLinks, isAmbiguous, keptToSection, narrowestFolder } from "../../url/seed-folder.ts";
import { clickKeysOf } from "../content/link-packer.ts";
import { redirectTarget, type Visit } from "../content/visit.ts";

export class SeedScope {
  readonly #store: CrawlWriter;
  readonly #scope: Scope;
  /** The ends of seeds' redirects, until their sitemaps are sought. It is null in a crawl that seeks none. */
  #ends: string[] | null = null;
  #earlier: Iterator<UrlRow> | null = null;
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

  /** The URL may have been fetched before it became a seed, or with `--legacy-scope`. */
  addStored(row: UrlRow): void {
    const { results, reader, urls } = this.#store;
    this.add(row);
    if (row.state !== "done" || !isUndecided(row, this.#scope) || results.redirectOf(row.id) !== null) return;
    const links = (): string[] => reader.successorsOf(row.id).map((id) => reader.urlOf(id));
    this.#decide(row, coveredFolder(row, urls.routeTo(row), results.earlier(row.id)?.isBlockPage === 1, links));
  }

  /** See `SeedStore`. */
  nextFetched(): string | undefined {
    this.#ends ??= [];
    this.#earlier ??= this.#store.urls.where("unsoughtSeed");
    if (this.#ends.length > 0) return this.#ends.shift();
    for (let step = this.#earlier.next(); !step.done; step = this.#earlier.next())
      if (this.#scope.isWidenedBy(step.value)) return step.value.url;
    return undefined;
  }

  /** Takes in a seed's response, before its links are judged. What a seed covers is decided once, so a refresh keeps it. */
  learnFrom(row: UrlRow, visit: Visit): void {
    this.#decide(row, folderCoveredBy(row, this.#store.urls.routeTo(row), visit, this.#scope));
  }

  #decide({ id, url, hops }: UrlRow, covers: string | null): void {
    if (covers === null) return;
    this.#store.urls.setCovers(id, covers);
    this.add({ url, hops, covers });
    if (hops > 0) this.#ends?.push(url);
  }

  #setGrown(hasGrown: boolean): void {
    this.#hasGrown = hasGrown;
    this.#store.metadata.set("hasScopeGrown", hasGrown);
  }
}

/** The folder that a seed's response shows it to stand for; null if it decides nothing. */
export function folderCoveredBy(row: UrlRow, route: readonly string[], visit: Visit, scope: Scope): string | null {
  const { result, content } = visit;
  const links = content === null || content.kind === "other" ? null : content.links;
  if (!isUndecided(row, scope) || !result.ok || redirectTarget(visit) !== null || links?.redirect) return null;
  return coveredFolder(
    row,
    route,
    content?.kind === "page" && content.page.isBlockPage,
    links && (() => clickKeysOf(links)),
  );
}

function isUndecided({ url, hops, covers }: UrlRow, scope: Scope): boolean {
  return covers === null && !scope.isLegacy && (hops > 0 || isAmbiguous(url));
}

/** For the URL at which a seed's redirects end. `links` is null if its body was not read. */
function coveredFolder(
  { url, hops }: UrlRow,
  [seed]: readonly string[],
  isBlockPage: boolean,
  links: (() => string[]) | null,
): string | null {
  // A sign-in or challenge page is on the way to the site, even if the crawl gets no further.
  if (hops > 0 ? isBlockPage : links === null) return null;
  const folder = links !== null && isAmbiguous(url) ? folderByLinks(url, links()) : narrowestFolder(url);
  return hops > 0 && seed !== undefined ? keptToSection(folder, seed, url) : folder;
}
