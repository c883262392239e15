/**
 * Learns which URL patterns of a host bring nothing new, so that their URLs are fetched last.
 *
 * Applications show each page under many URLs: edit, history, sort, print. A page of a pattern counts for it if it is a
 * page of its own or leads to one, and against it otherwise. The evidence only changes the order. No URL is dropped, and
 * a pattern that turns out to bring new pages after all gets its place back.
 */

import { hasDirective } from "../../parse/microsyntax.ts";
import type { ResultFacts } from "../../store/result-table.ts";
import { hostOf, pathOf } from "../../url/resolve.ts";
import { patternsOf, type UrlPatterns } from "../../url/url-patterns.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { hashText } from "../../util/text.ts";

interface Sample extends ResultFacts {
  key: string;
  isSeed: boolean;
}

/**
 * "copy": the site itself marks it as no page of its own. "view": it only looks like another view of a known page.
 * "route": it is either, but has led to a new page, as the second page of a list does.
 */
type Verdict = "new" | "route" | "view" | "copy";

interface Evidence {
  /** The latest, oldest first. */
  verdicts: Verdict[];
  isDeferred: boolean;
}

const VERDICTS_KEPT = 16;
/** Filters combine into many patterns, so those with many parameters are judged sooner. */
const LEAST_SAMPLES = { usual: 8, manyParameters: 3 };
const MANY_PARAMETERS = 3;
/** The shares of useful pages at which a pattern is deferred, and at which it gets its place back. */
const USEFUL_SHARE = { defer: 1 / 8, restore: 1 / 2 };
/** So that one page's variants cannot decide for a whole folder. */
const SAMPLES_PASSED_ON = 2;
/** An item's query may come with a few paths, such as /product and /reviews. */
const PATHS_OF_AN_ITEM = 3;
/** Added to the deferral of copies, so that pages which only share a title go before them. */
const DEFERRAL_OF_COPIES = 100;

export class PatternYield {
  /** Keyed by the hash of a host and a pattern. A collision can only change the order. */
  readonly #evidence = new BoundedMap<number, Evidence>(100_000);
  /** The fewest parameters with which each title has come. */
  readonly #titles = new BoundedMap<number, number>(200_000);
  readonly #pathsByQuery = new BoundedMap<number, number>(100_000);
  /** What a host's seed has in common with its pages says nothing about them. */
  readonly #seeds = new BoundedMap<number, { title: number; isNoindex: boolean }>(20_000);
  #hasDeferred = false;

  /** 0 for a URL that keeps its place. Among the others, those with fewer parameters go first. */
  deferralOf(key: string): number {
    if (!this.#hasDeferred) return 0;
    const patterns = patternsOf(key);
    const ending = patterns.ending === null ? undefined : this.#evidence.get(idOf(key, patterns.ending));
    const evidence = ending?.isDeferred ? ending : this.#deciding(key, patterns);
    if (!evidence?.isDeferred) return 0;
    const areCopies = 2 * count(evidence, "copy") > evidence.verdicts.length;
    return 1 + patterns.parameterCount + (areCopies ? DEFERRAL_OF_COPIES : 0);
  }

  /** Whether a newly found URL is likely to be a page of its own. */
  isPromising(key: string): boolean {
    const evidence = this.#deciding(key, patternsOf(key));
    if (evidence === undefined) return !key.includes("?");
    return count(evidence, "new") >= USEFUL_SHARE.restore * evidence.verdicts.length;
  }

  /** Takes in a fetched URL. It gives true if a deferred pattern has got its place back. */
  learn(sample: Sample, leadsToNewPage: boolean): boolean {
    const { key } = sample;
    const { nested, ending, parameterCount } = patternsOf(key);
    const ownVerdict = this.#verdictOf(sample, parameterCount);
    const verdict = leadsToNewPage && ownVerdict !== "new" ? "route" : ownVerdict;
    const least = leastSamples(parameterCount);
    let isRestored = ending !== null && this.#add(idOf(key, ending), verdict, least);
    for (const pattern of nested) {
      const id = idOf(key, pattern);
      isRestored = this.#add(id, verdict, least) || isRestored;
      if ((this.#evidence.get(id)?.verdicts.length ?? 0) > SAMPLES_PASSED_ON) break;
    }
    return isRestored;
  }

  /** The narrowest pattern that has been sampled enough, or that has been useful more than once. */
  #deciding(key: string, { nested, parameterCount }: UrlPatterns): Evidence | undefined {
    for (const pattern of nested) {
      const evidence = this.#evidence.get(idOf(key, pattern));
      if (evidence === undefined) continue;
      if (evidence.verdicts.length >= leastSamples(parameterCount) || usefulCount(evidence) > 1) return evidence;
    }
    return undefined;
  }

  #add(id: number, verdict: Verdict, least: number): boolean {
    const evidence = this.#evidence.get(id) ?? { verdicts: [], isDeferred: false };
    const { verdicts, isDeferred: wasDeferred } = evidence;
    if (verdicts.push(verdict) > VERDICTS_KEPT) verdicts.shift();
    const share = usefulCount(evidence) / verdicts.length;
    evidence.isDeferred = wasDeferred
      ? share < USEFUL_SHARE.restore
      : verdicts.length >= least && share <= USEFUL_SHARE.defer;
    this.#evidence.set(id, evidence);
    this.#hasDeferred ||= evidence.isDeferred;
    return wasDeferred && !evidence.isDeferred;
  }

  #verdictOf({ key, isSeed, isPage, title, robots, isCopy, isSignIn }: Sample, parameterCount: number): Verdict {
    if (!isPage) return "view";
    const own = { title: idOf(key, title ?? ""), isNoindex: hasDirective(robots, "noindex") };
    if (isSeed) this.#seeds.set(idOf(key, ""), own);
    const seed = this.#seeds.get(idOf(key, ""));
    const repeatsTitle = this.#repeatsTitle(key, title ?? "", parameterCount);
    const isView = key.includes("?")
      ? this.#repeatsQuery(key) || repeatsTitle
      : repeatsTitle && own.title !== seed?.title;
    if (isCopy || isSignIn || (own.isNoindex && !seed?.isNoindex)) return "copy";
    return isView ? "view" : "new";
  }

  /** A query that comes with many paths, as a revision or a sort order does, is not what tells their pages apart. */
  #repeatsQuery(key: string): boolean {
    const id = idOf(key, key.slice(key.indexOf("?")));
    const paths = (this.#pathsByQuery.get(id) ?? 0) + 1;
    this.#pathsByQuery.set(id, paths);
    return paths > PATHS_OF_AN_ITEM;
  }

  /**
   * A URL with a query repeats the title of any page with no more parameters. One without must also share a segment
   * with that page, as /log/a.c does with /tree/a.c, and /a/print with /a.
   */
  #repeatsTitle(key: string, title: string, parameterCount: number): boolean {
    const [last = "", before = ""] = pathOf(key).split("/").filter(Boolean).reverse();
    const [alone, withLast] = [idOf(key, title), idOf(key, `${title} ${last}`)];
    const sought = parameterCount > 0 ? [alone] : [withLast, idOf(key, `${title} ${before}`)];
    const isRepeat = sought.some((id) => (this.#titles.get(id) ?? Infinity) <= parameterCount);
    this.#titles.set(alone, Math.min(parameterCount, this.#titles.get(alone) ?? Infinity));
    if (parameterCount === 0 && title !== "") this.#titles.set(withLast, 0);
    return isRepeat;
  }
}

function idOf(url: string, text: string): number {
  return hashText(`${hostOf(url)} ${text}`);
}

function count({ verdicts }: Evidence, wanted: Verdict): number {
  return verdicts.reduce((sum, verdict) => sum + Number(verdict === wanted), 0);
}

function usefulCount(evidence: Evidence): number {
  return count(evidence, "new") + count(evidence, "route");
}

function leastSamples(parameterCount: number): number {
  return parameterCount >= MANY_PARAMETERS ? LEAST_SAMPLES.manyParameters : LEAST_SAMPLES.usual;
}
