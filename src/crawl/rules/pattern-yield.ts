/**
 * Learns which URL patterns of a host lead to no new pages, and "defers" their URLs: they are fetched last.
 *
 * Applications show each page under many URLs, such as for editing, sorting and printing. A fetched URL is "useful" if
 * it is a distinct page or links to one. No URL is dropped here, and a deferred pattern returns to the normal order if
 * its URLs turn out to be useful.
 */

import type { UrlRow } from "../../store/rows/url-row.ts";
import { patternsOf, type UrlPatterns } from "../../url/url-patterns.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { idOf, type PageVerdict, PageVerdicts, type Sample } from "./page-verdicts.ts";

/** Classifies a fetched URL. "route" is a variant or copy that links to a new page, as page 2 of a list does. */
type Verdict = PageVerdict | "route";

interface Evidence {
  /** The classifications of the latest fetched URLs that match the pattern, oldest first. */
  verdicts: Verdict[];
  isDeferred: boolean;
}

const VERDICTS_KEPT = 16;
/** A pattern such as "/shop?sort=*" can be postponed only after this many of its URLs have been fetched. */
const MIN_SAMPLES = { usual: 8, manyParameters: 3 };
const MANY_PARAMETERS = 3;
/** A pattern's URLs are fetched last once at most 1/8 of them lead to new pages, and until at least 1/2 do. */
const USEFUL_SHARE = { defer: 1 / 8, restore: 1 / 2 };
/** Only the first few URLs of "/shop/a?sort=*" are also used as samples for the wider pattern "/shop/*?sort=*". */
const SAMPLES_PASSED_ON = 2;
/** Parsing text is slow. Once a URL pattern is well known, the text is read for only one in this many of its pages. */
const READ_INTERVAL = 16;
/** This is added to the queue rank of duplicate pages, so that they are fetched after variants such as sorted lists. */
const DEFERRAL_OF_COPIES = 100;

export class PatternYield {
  /** Maps a hash of a host and a URL pattern to the results so far. A collision can only change the fetch order. */
  readonly #evidence = new BoundedMap<number, Evidence>(30_000);
  readonly #pages = new PageVerdicts();
  #hasDeferred = false;

  /** Returns how far back in the queue a URL goes, or 0 for the normal order. More parameters give a higher number. */
  deferralOf(key: string): number {
    if (!this.#hasDeferred) return 0;
    const patterns = patternsOf(key);
    const ending = patterns.ending === null ? undefined : this.#evidence.get(idOf(key, patterns.ending));
    const evidence = ending?.isDeferred ? ending : this.#decidingEvidence(key, patterns);
    if (!evidence?.isDeferred) return 0;
    const areCopies = 2 * count(evidence, "copy") > evidence.verdicts.length;
    return 1 + patterns.parameterCount + (areCopies ? DEFERRAL_OF_COPIES : 0);
  }

  lateDeferralOf({ key, role, deferral }: UrlRow): number {
    return role === "page" && deferral === 0 ? this.deferralOf(key) : 0;
  }

  isPromising(key: string): boolean {
    const evidence = this.#decidingEvidence(key, patternsOf(key));
    if (evidence === undefined) return !key.includes("?");
    return count(evidence, "new") >= USEFUL_SHARE.restore * evidence.verdicts.length;
  }

  /** Records whether a fetched URL led to a new page. Returns true if similar URLs need no longer be fetched last. */
  learn(sample: Sample, leadsToNewPage: boolean): boolean {
    const { key } = sample;
    const patterns = patternsOf(key);
    const { nested, ending, parameterCount } = patterns;
    const isKnownWell = this.#decidingEvidence(key, patterns)?.verdicts.length === VERDICTS_KEPT;
    const ownVerdict = this.#pages.judge(sample, parameterCount, !isKnownWell || sample.id % READ_INTERVAL === 0);
    if (ownVerdict === null) return false;
    const verdict = leadsToNewPage && ownVerdict !== "new" ? "route" : ownVerdict;
    const minCount = minSamples(parameterCount);
    let isRestored = ending !== null && this.#add(idOf(key, ending), verdict, minCount);
    for (const pattern of nested) {
      const id = idOf(key, pattern);
      isRestored = this.#add(id, verdict, minCount) || isRestored;
      if ((this.#evidence.get(id)?.verdicts.length ?? 0) > SAMPLES_PASSED_ON) break;
    }
    return isRestored;
  }

  /** Returns the results so far for the URL's most specific pattern that has enough fetched samples. */
  #decidingEvidence(key: string, { nested, parameterCount }: UrlPatterns): Evidence | undefined {
    for (const pattern of nested) {
      const evidence = this.#evidence.get(idOf(key, pattern));
      if (evidence === undefined) continue;
      if (evidence.verdicts.length >= minSamples(parameterCount) || usefulCount(evidence) > 1) return evidence;
    }
    return undefined;
  }

  #add(id: number, verdict: Verdict, minCount: number): boolean {
    const evidence = this.#evidence.get(id) ?? { verdicts: [], isDeferred: false };
    const { verdicts, isDeferred: wasDeferred } = evidence;
    if (verdicts.push(verdict) > VERDICTS_KEPT) verdicts.shift();
    const share = usefulCount(evidence) / verdicts.length;
    evidence.isDeferred = wasDeferred
      ? share < USEFUL_SHARE.restore
      : verdicts.length >= minCount && share <= USEFUL_SHARE.defer;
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
