import { patternsOf } from "../../url/url-patterns.ts";
import { addTo } from "../../util/collections.ts";

export interface QueuePattern {
  /** The pattern, in the syntax of `--exclude`. */
  pattern: string;
  /** The number of pending URLs that match. It is an estimate if the crawl has more than 5,000 pending URLs. */
  count: number;
  /** Whether most of these URLs were moved to the back of the queue because the pattern had yielded no new page. */
  isDeferred: boolean;
}

export interface PendingUrl {
  key: string;
  deferral: number;
}

const SAMPLE_SIZE = 5000;
const MAX_PATTERNS = 5;
const MIN_PATTERN = { share: 0.05, count: 10 };
/** A narrower pattern replaces a wider one if it matches at least this share of the wider one's URLs. */
const NEARLY_AS_MANY = 0.8;

/** Returns the sampling interval. For example, 3 means that every third URL id is sampled. */
export function sampleStep(pendingCount: number): number {
  // The step is odd because kinds of link often alternate, and an even step could then sample only one kind.
  return pendingCount <= SAMPLE_SIZE ? 1 : Math.ceil(pendingCount / SAMPLE_SIZE) | 1;
}

export function queuePatternsOf(sample: readonly PendingUrl[], pendingCount: number): QueuePattern[] {
  const members = new Map<string, PendingUrl[]>();
  for (const url of sample) {
    const { nested, ending } = patternsOf(url.key);
    for (const pattern of ending === null ? nested : [...nested, ending]) addTo(members, pattern, url);
  }
  const scale = pendingCount / sample.length;
  const minCount = Math.max(MIN_PATTERN.share * sample.length, MIN_PATTERN.count / scale);
  const named: QueuePattern[] = [];
  let groups = [...members].filter(([, urls]) => urls.length >= minCount);
  while (groups.length > 0 && named.length < MAX_PATTERNS) {
    const maxCount = Math.max(...groups.map(([, urls]) => urls.length));
    const [pattern, urls] = groups
      .filter(([, { length }]) => length >= NEARLY_AS_MANY * maxCount)
      .reduce((best, other) => (other[0].length > best[0].length ? other : best));
    const isDeferred = 2 * urls.filter(({ deferral }) => deferral > 0).length > urls.length;
    named.push({ pattern, count: Math.round(scale * urls.length), isDeferred });
    const taken = new Set(urls);
    groups = groups
      .map(([other, others]): [string, PendingUrl[]] => [other, others.filter((url) => !taken.has(url))])
      .filter(([, rest]) => rest.length >= minCount);
  }
  return named.sort((a, b) => b.count - a.count);
}
