// Whether a fetched URL is a page of its own, by what a crawl can tell as it goes.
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
  /** Reads a stored page, which is slow; null if its body was not kept. */
  textOf(id: number): PageText | null;
}

/** "copy": the site itself marks it as no page of its own. "view": it only looks like another view of a known page. */
export type PageVerdict = "new" | "view" | "copy";

interface KnownPage {
  id: number;
  parameterCount: number;
}

/** An item's query may come with a few paths, such as /product and /reviews. */
const PATHS_OF_AN_ITEM = 3;
const OWN_WORDS_OF_A_PAGE = 20;

/** Its maps are keyed by hashes. A collision can only change the order of a crawl. */
export class PageVerdicts {
  /** The page with the fewest parameters for each title. */
  readonly #byTitle = new BoundedMap<number, KnownPage>(20_000);
  readonly #titledSegments = new BoundedMap<number, true>(50_000);
  readonly #pathsByQuery = new BoundedMap<number, number>(50_000);
  /** What a host's seed has in common with its pages says nothing about them. */
  readonly #seeds = new BoundedMap<number, { id: number; title: number; isNoindex: boolean }>(6000);

  /** With `mayRead` false, it gives null where it would have to read the text. */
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
    // Sites name wrong canonical pages, and give all their pages one title, so both are tested against the text.
    const otherId = canonicalId ?? (parameterCount > 0 ? namesake?.id : undefined);
    if (otherId === undefined) return "new";
    if (!mayRead) return null;
    const addsParameter = namesake?.id === otherId && namesake.parameterCount < parameterCount && otherId !== seed?.id;
    if (hasOwnText(sample.textOf(id), sample.textOf(otherId), addsParameter) ?? namesake === undefined) return "new";
    return canonicalId === null ? "view" : "copy";
  }

  /** An earlier page with this title and no more parameters. */
  #namesakeOf(title: number, page: KnownPage): KnownPage | undefined {
    const known = this.#byTitle.get(title);
    const isSimpler = known !== undefined && known.parameterCount <= page.parameterCount;
    this.#byTitle.set(title, isSimpler ? known : page);
    return isSimpler ? known : undefined;
  }

  /** A query that comes with many paths, as a revision or a sort order does, is not what tells their pages apart. */
  #repeatsQuery(key: string): boolean {
    const id = idOf(key, key.slice(key.indexOf("?")));
    const paths = (this.#pathsByQuery.get(id) ?? 0) + 1;
    this.#pathsByQuery.set(id, paths);
    return paths > PATHS_OF_AN_ITEM;
  }

  /** Whether it shares its title and a segment with a known page, as /log/a.c does with /tree/a.c, and /a/print with /a. */
  #repeatsSegment(key: string, title: string | null): boolean {
    const [last = "", before = ""] = pathOf(key).split("/").filter(Boolean).reverse();
    const isRepeat = [last, before].some((segment) => this.#titledSegments.get(idOf(key, `${title} ${segment}`)));
    if (title) this.#titledSegments.set(idOf(key, `${title} ${last}`), true);
    return isRepeat;
  }
}

/** Null if either text is unknown. A URL that only adds a parameter to the other's needs a headline of its own. */
function hasOwnText(text: PageText | null, other: PageText | null, addsParameter: boolean): boolean | null {
  if (text === null || other === null) return null;
  if (text.headline !== other.headline) return true;
  const known = new Set(other.blocks.map(({ hash }) => hash));
  const own = text.blocks.filter(({ isMain, hash }) => isMain && !known.has(hash));
  return !addsParameter && own.reduce((sum, { words }) => sum + words.length, 0) >= OWN_WORDS_OF_A_PAGE;
}

export function idOf(url: string, text: string): number {
  return hashText(`${hostOf(url)} ${text}`);
}

/** Only the start of a body is read, since this runs on the thread that fetches. */
export function sampleTextOf(body: Body | null): PageText | null {
  return body && readPageText(utf8Of(body.bytes, body.encoding).subarray(0, 256 * 1024));
}
