/**
 * Learns which URL patterns of a host bring nothing new, so that their URLs are fetched last.
 *
 * Applications show each page under many URLs: edit, history, sort, print. A page of a pattern counts for it if it is a
 * page of its own or leads to one, and against it otherwise. The evidence only changes the order. No URL is dropped, and
 * a pattern that turns out to bring new pages after all gets its place back.
 */

import type { UrlRow } from "../../store/rows/url-row.ts";
import { patternsOf, type UrlPatterns } from "../../url/url-patterns.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { idOf, type PageVerdict, PageVerdicts, type Sample } from "./page-verdicts.ts";

/** "route": it is a view or a copy, but has led to a new page, as the second page of a list does. */
type Verdict = PageVerdict | "route";

interface Evidence {
  /** The latest, oldest first. */
  verdicts: Verdict[];
  isDeferred: boolean;
}

const VERDICTS_KEPT = 16;
/** Filters combine into many patterns, so those with many parameters are judged sooner. */
const MIN_SAMPLES = { usual: 8, manyParameters: 3 };
const MANY_PARAMETERS = 3;
/** The shares of useful pages at which a pattern is deferred, and at which it gets its place back. */
const USEFUL_SHARE = { defer: 1 / 8, restore: 1 / 2 };
/** So that one page's variants cannot decide for a whole folder. */
const SAMPLES_PASSED_ON = 2;
/** Once a pattern is known well, the text of only one page in this many is read. */
const PAGES_A_READING = 16;
/** Added to the deferral of copies, so that pages which only share a title go before them. */
const DEFERRAL_OF_COPIES = 100;

export class PatternYield {
  /** Keyed by the hash of a host and a pattern. A collision can only change the order. */
  readonly #evidence = new BoundedMap<number, Evidence>(30_000);
  readonly #pages = new PageVerdicts();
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

  /** Gives the deferral of a URL that was queued before its pattern was known, or 0 if it keeps its place. */
  lateDeferralOf({ key, role, deferral }: UrlRow): number {
    return role === "page" && deferral === 0 ? this.deferralOf(key) : 0;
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
    const patterns = patternsOf(key);
    const { nested, ending, parameterCount } = patterns;
    const isKnownWell = this.#deciding(key, patterns)?.verdicts.length === VERDICTS_KEPT;
    const ownVerdict = this.#pages.judge(sample, parameterCount, !isKnownWell || sample.id % PAGES_A_READING === 0);
    if (ownVerdict === null) return false;
    const verdict = leadsToNewPage && ownVerdict !== "new" ? "route" : ownVerdict;
    const least = minSamples(parameterCount);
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
      if (evidence.verdicts.length >= minSamples(parameterCount) || usefulCount(evidence) > 1) return evidence;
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
}

function count({ verdicts }: Evidence, wanted: Verdict): number {
  return verdicts.reduce((sum, verdict) => sum + Number(verdict === wanted), 0);
}

function usefulCount(evidence: Evidence): number {
  return count(evidence, "new") + count(evidence, "route");
}

function minSamples(parameterCount: number): number {
  return parameterCount >= MANY_PARAMETERS ? MIN_SAMPLES.manyParameters : MIN_SAMPLES.usual;
}
