/**
 * Learns which URL patterns of a host bring nothing new, so that their URLs are fetched last.
 *
 * Applications show each page under many URLs: edit, history, sort, print. A fetched URL counts as useful for its
 * pattern if it is a distinct page or leads to one. The evidence only changes the fetch order: no URL is dropped here,
 * and a deferred pattern is restored if it brings new pages after all.
 */

import type { UrlRow } from "../../store/rows/url-row.ts";
import { patternsOf, type UrlPatterns } from "../../url/url-patterns.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { idOf, type PageVerdict, PageVerdicts, type Sample } from "./page-verdicts.ts";

/** "route" means a view or a copy that has led to a new page, as the second page of a list does. */
type Verdict = PageVerdict | "route";

interface Evidence {
  /** The most recent verdicts, oldest first. */
  verdicts: Verdict[];
  isDeferred: boolean;
}

const VERDICTS_KEPT = 16;
/** Filters combine into many patterns, so those with many parameters are judged sooner. */
const MIN_SAMPLES = { usual: 8, manyParameters: 3 };
const MANY_PARAMETERS = 3;
/** A pattern is deferred when its share of useful pages falls to `defer`, and restored when it rises to `restore`. */
const USEFUL_SHARE = { defer: 1 / 8, restore: 1 / 2 };
/** Only this many of a pattern's samples count for wider patterns, so one page's variants cannot defer a folder. */
const SAMPLES_PASSED_ON = 2;
/** Reading text is slow, so once a pattern has enough verdicts, only one page in this many is read. */
const READ_INTERVAL = 16;
/** This is added to the deferral of copies, so that pages which only share a title are fetched before them. */
const DEFERRAL_OF_COPIES = 100;

export class PatternYield {
  /** The key is a hash of the host and the pattern. A collision can only change the fetch order. */
  readonly #evidence = new BoundedMap<number, Evidence>(30_000);
  readonly #pages = new PageVerdicts();
  #hasDeferred = false;

  /** Returns 0 if the URL is not deferred. Among deferred URLs, those with fewer parameters get lower numbers. */
  deferralOf(key: string): number {
    if (!this.#hasDeferred) return 0;
    const patterns = patternsOf(key);
    const ending = patterns.ending === null ? undefined : this.#evidence.get(idOf(key, patterns.ending));
    const evidence = ending?.isDeferred ? ending : this.#decidingEvidence(key, patterns);
    if (!evidence?.isDeferred) return 0;
    const areCopies = 2 * count(evidence, "copy") > evidence.verdicts.length;
    return 1 + patterns.parameterCount + (areCopies ? DEFERRAL_OF_COPIES : 0);
  }

  /** Returns the deferral of a URL that was queued before its pattern was known, or 0 if it keeps its place. */
  lateDeferralOf({ key, role, deferral }: UrlRow): number {
    return role === "page" && deferral === 0 ? this.deferralOf(key) : 0;
  }

  isPromising(key: string): boolean {
    const evidence = this.#decidingEvidence(key, patternsOf(key));
    if (evidence === undefined) return !key.includes("?");
    return count(evidence, "new") >= USEFUL_SHARE.restore * evidence.verdicts.length;
  }

  /** Learns from a fetched URL. Returns true if this restored a deferred pattern. */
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

  /** Returns the evidence for the narrowest pattern that has enough samples or was useful more than once. */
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
