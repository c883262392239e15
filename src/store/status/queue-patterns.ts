// The URL patterns that fill the queue of a crawl which has reached its limit.
import { patternsOf } from "../../url/url-patterns.ts";
import { addTo } from "../../util/collections.ts";

export interface QueuePattern {
  /** As `--exclude` takes it. */
  pattern: string;
  /** Of pending URLs; an estimate once there are more than 5,000. */
  count: number;
  /** Its URLs were to come last, since those fetched so far had brought no new page. */
  isDeferred: boolean;
}

export interface PendingUrl {
  key: string;
  deferral: number;
}

const SAMPLE_SIZE = 5000;
const MAX_PATTERNS = 5;
const MIN_PATTERN = { share: 0.05, count: 10 };
/** A narrower pattern is named in place of a wider one if it has this share of its URLs. */
const NEARLY_AS_MANY = 0.8;

/** Every how many ids to take one for the sample. */
export function sampleStep(pendingCount: number): number {
  // Links come in runs, so a step that divides a run's length would see only one kind.
  return pendingCount <= SAMPLE_SIZE ? 1 : Math.ceil(pendingCount / SAMPLE_SIZE) | 1;
}

export function queuePatternsOf(sample: readonly PendingUrl[], pendingCount: number): QueuePattern[] {
  const members = new Map<string, PendingUrl[]>();
  for (const url of sample) {
    const { nested, ending } = patternsOf(url.key);
    for (const pattern of ending === null ? nested : [...nested, ending]) addTo(members, pattern, url);
  }
  const scale = pendingCount / sample.length;
  const least = Math.max(MIN_PATTERN.share * sample.length, MIN_PATTERN.count / scale);
  const named: QueuePattern[] = [];
  let groups = [...members].filter(([, urls]) => urls.length >= least);
  while (groups.length > 0 && named.length < MAX_PATTERNS) {
    const most = Math.max(...groups.map(([, urls]) => urls.length));
    const [pattern, urls] = groups
      .filter(([, { length }]) => length >= NEARLY_AS_MANY * most)
      .reduce((best, other) => (other[0].length > best[0].length ? other : best));
    const isDeferred = 2 * urls.filter(({ deferral }) => deferral > 0).length > urls.length;
    named.push({ pattern, count: Math.round(scale * urls.length), isDeferred });
    const taken = new Set(urls);
    groups = groups
      .map(([other, others]): [string, PendingUrl[]] => [other, others.filter((url) => !taken.has(url))])
      .filter(([, rest]) => rest.length >= least);
  }
  return named.sort((a, b) => b.count - a.count);
}
