// Decides whether a fetched URL is a distinct page, or only a copy or variant of a known page, such as a sorted list.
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

/** A "copy" is a duplicate, a sign-in page or a noindex page. A "view" is a variant, such as a sorted list. */
export type PageVerdict = "new" | "view" | "copy";

interface KnownPage {
  id: number;
  parameterCount: number;
}

/** A query seen with more paths than this is taken to be a display option, like "?sort=name", not an item's id. */
const MAX_PATHS_PER_ITEM = 3;
const MIN_UNIQUE_WORDS = 20;

export class PageVerdicts {
  /** Maps a title's hash to the page that has this title and the fewest query parameters. */
  readonly #byTitle = new BoundedMap<number, KnownPage>(20_000);
  readonly #titledSegments = new BoundedMap<number, true>(50_000);
  readonly #pathsByQuery = new BoundedMap<number, number>(50_000);
  /** Maps a host to its seed page. A title or noindex tag that matches the seed's is assumed to be site-wide. */
  readonly #seeds = new BoundedMap<number, { id: number; title: number; isNoindex: boolean }>(6000);

  /** Classifies a page. Returns null if the page's text would have to be read and `mayRead` is false. */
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
    // A canonical link or a repeated title only suggests a duplicate, so the texts of the two pages are compared.
    const otherId = canonicalId ?? (parameterCount > 0 ? namesake?.id : undefined);
    if (otherId === undefined) return "new";
    if (!mayRead) return null;
    const addsParameter = namesake?.id === otherId && namesake.parameterCount < parameterCount && otherId !== seed?.id;
    if (hasOwnText(sample.textOf(id), sample.textOf(otherId), addsParameter) ?? namesake === undefined) return "new";
    return canonicalId === null ? "view" : "copy";
  }

  /** Records the page's title. Returns an earlier page with that title, unless its URL has more query parameters. */
  #namesakeOf(title: number, page: KnownPage): KnownPage | undefined {
    const known = this.#byTitle.get(title);
    const isSimpler = known !== undefined && known.parameterCount <= page.parameterCount;
    this.#byTitle.set(title, isSimpler ? known : page);
    return isSimpler ? known : undefined;
  }

  /** Returns true if the same query has appeared with many paths, as "?sort=name" does. */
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

/**
 * Returns true if `text` has a different headline from `other`, or enough extra words. Returns null if either is null.
 * Extra words are ignored if the page's URL only adds a parameter (`addsParameter`), as /a?sort=name does to /a.
 */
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

/** Returns the text of a body's first 256 KB. The size is limited because this runs on the main thread. */
export function sampleTextOf(body: Body | null): PageText | null {
  return body && readPageText(utf8Of(body.bytes, body.encoding).subarray(0, 256 * 1024));
}
