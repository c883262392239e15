// Decides during the crawl whether a fetched URL is a distinct page, or a view or copy of a known one.
import { hasDirective } from "../../parse/microsyntax.ts";
import { utf8Of } from "../../parse/page-source.ts";
import { type PageText, readPageText } from "../../parse/page-text.ts";
import type { Body } from "../../store/reader.ts";
import type { ResultFacts } from "../../store/tables/result-table.ts";
import { hostOf, pathOf } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { hashText } from "../../util/text.ts";

export interface Sample extends ResultFacts {
  id: number;
  key: string;
  isSeed: boolean;
  /** Reads a stored page's text, which is slow. Returns null if the body was not kept. */
  textOf(id: number): PageText | null;
}

/** A "copy" is identical or marked by the site, as with noindex. A "view" only looks like a variant of a known page. */
export type PageVerdict = "new" | "view" | "copy";

interface KnownPage {
  id: number;
  parameterCount: number;
}

/** The query that identifies one item may appear with this many paths, such as /product and /reviews. */
const MAX_PATHS_PER_ITEM = 3;
const MIN_UNIQUE_WORDS = 20;

/** The maps are keyed by hashes. A collision can only change the fetch order. */
export class PageVerdicts {
  /** The page with the fewest parameters for each title. */
  readonly #byTitle = new BoundedMap<number, KnownPage>(20_000);
  readonly #titledSegments = new BoundedMap<number, true>(50_000);
  readonly #pathsByQuery = new BoundedMap<number, number>(50_000);
  /** Each host's seed. A title or a noindex that a page shares with the seed is site-wide, and so is no evidence. */
  readonly #seeds = new BoundedMap<number, { id: number; title: number; isNoindex: boolean }>(6000);

  /** Returns null if the verdict depends on the page's text and `mayRead` is false. */
  judge(sample: Sample, parameterCount: number, mayRead: boolean): PageVerdict | null {
    const { id, key, title, canonicalId } = sample;
    if (!sample.isPage) return "view";
    const own = { id, title: idOf(key, title ?? ""), isNoindex: hasDirective(sample.robots, "noindex") };
    if (sample.isSeed) this.#seeds.set(idOf(key, ""), own);
    const seed = this.#seeds.get(idOf(key, ""));
    const namesake = this.#namesakeOf(own.title, { id, parameterCount });
    const isRepeat = parameterCount > 0 ? this.#repeatsQuery(key) : this.#repeatsSegment(key, title);
    if (sample.isCopy || sample.isSignIn || (own.isNoindex && !seed?.isNoindex)) return "copy";
    if (isRepeat && (parameterCount > 0 || own.title !== seed?.title)) return canonicalId === null ? "view" : "copy";
    // Some sites give wrong canonical URLs, or one title to all pages, so both signs are checked against the text.
    const otherId = canonicalId ?? (parameterCount > 0 ? namesake?.id : undefined);
    if (otherId === undefined) return "new";
    if (!mayRead) return null;
    const addsParameter = namesake?.id === otherId && namesake.parameterCount < parameterCount && otherId !== seed?.id;
    if (hasOwnText(sample.textOf(id), sample.textOf(otherId), addsParameter) ?? namesake === undefined) return "new";
    return canonicalId === null ? "view" : "copy";
  }

  /** Records the page, and returns an earlier one with the same title and at most as many parameters. */
  #namesakeOf(title: number, page: KnownPage): KnownPage | undefined {
    const known = this.#byTitle.get(title);
    const isSimpler = known !== undefined && known.parameterCount <= page.parameterCount;
    this.#byTitle.set(title, isSimpler ? known : page);
    return isSimpler ? known : undefined;
  }

  /** Whether the query has appeared with many paths, as a sort order does. Such a query identifies no page. */
  #repeatsQuery(key: string): boolean {
    const id = idOf(key, key.slice(key.indexOf("?")));
    const paths = (this.#pathsByQuery.get(id) ?? 0) + 1;
    this.#pathsByQuery.set(id, paths);
    return paths > MAX_PATHS_PER_ITEM;
  }

  /** Whether the page shares its title and a path segment with a known page, as /a/print does with /a. */
  #repeatsSegment(key: string, title: string | null): boolean {
    const [last = "", before = ""] = pathOf(key).split("/").filter(Boolean).reverse();
    const isRepeat = [last, before].some((segment) => this.#titledSegments.get(idOf(key, `${title} ${segment}`)));
    if (title) this.#titledSegments.set(idOf(key, `${title} ${last}`), true);
    return isRepeat;
  }
}

/** Returns null if either text is unknown. A URL that only adds a parameter must have a different headline. */
function hasOwnText(text: PageText | null, other: PageText | null, addsParameter: boolean): boolean | null {
  if (text === null || other === null) return null;
  if (text.headline !== other.headline) return true;
  const known = new Set(other.blocks.map(({ hash }) => hash));
  const own = text.blocks.filter(({ isMain, hash }) => isMain && !known.has(hash));
  return !addsParameter && own.reduce((sum, { words }) => sum + words.length, 0) >= MIN_UNIQUE_WORDS;
}

export function idOf(url: string, text: string): number {
  return hashText(`${hostOf(url)} ${text}`);
}

/** Only the start of a body is read, since this runs on the thread that fetches. */
export function sampleTextOf(body: Body | null): PageText | null {
  return body && readPageText(utf8Of(body.bytes, body.encoding).subarray(0, 256 * 1024));
}
