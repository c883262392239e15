import type { Progress } from "../../crawl/run.ts";
import { formatDuration, formatNumber } from "../../util/format.ts";
import type { Log } from "./log.ts";

const TICK_MS = 200;
/** Progress is printed this often when the output is not a terminal that can redraw a line. */
const PLAIN_EVERY_MS = 10_000;
/** The pages-per-second rate is averaged over this period. */
const RATE_WINDOW_MS = 10_000;

/** Shows a crawl's progress until the returned function is called. */
export function showProgress(read: () => Progress | null, log: Log): () => void {
  const samples = [{ at: performance.now(), fetched: 0 }];
  let printedAt = performance.now();
  let wasWaiting = false;
  const timer = setInterval(() => {
    const progress = read();
    if (progress === null) return;
    const now = performance.now();
    samples.push({ at: now, fetched: progress.fetchedNow });
    while (samples.length > 2 && now - (samples[0]?.at ?? now) > RATE_WINDOW_MS) samples.shift();
    const [oldest = { at: 0, fetched: 0 }] = samples;
    const line = progressLine(
      progress,
      Math.max(0, (1000 * (progress.fetchedNow - oldest.fetched)) / (now - oldest.at)),
    );
    const isNewWait = progress.waiting !== null && !wasWaiting;
    wasWaiting ||= isNewWait;
    if (log.isLive) log.setLiveLine(line);
    if (!isNewWait && now - printedAt < PLAIN_EVERY_MS) return;
    if (log.isLive) log.toFile("info", line);
    else log.info(line);
    [printedAt, wasWaiting] = [now, progress.waiting !== null];
  }, TICK_MS);
  return () => {
    clearInterval(timer);
    log.setLiveLine("");
  };
}

export function progressLine({ counts, fetched, limit, waiting }: Progress, pagesPerSecond: number): string {
  const tallies = `${formatNumber(counts.done)} done, ${formatNumber(counts.pending)} queued, ${formatNumber(counts.failed)} failed`;
  if (waiting !== null) return `${tallies}; ${waiting}`;
  const left = Math.min(counts.pending, limit === 0 ? Infinity : limit - fetched);
  const rate = pagesPerSecond < 10 ? pagesPerSecond.toFixed(1) : formatNumber(pagesPerSecond);
  const estimate = pagesPerSecond > 0 ? `, ${formatDuration(Math.ceil(left / pagesPerSecond) * 1000)} left` : "";
  return `${tallies}, ${rate} pages/s${estimate}`;
}

/** A query that finishes within this time shows no progress. */
const QUIET_START_MS = 2000;

/** Returns a callback that shows a query's progress. Set `isPrinting` to hide it while results go to the terminal. */
export function queryProgress(
  log: Log,
  isPrinting = false,
  now = () => performance.now(),
): (read: number, total: number) => void {
  let startedAt: number | undefined;
  let shownAt = 0;
  return (read, total) => {
    startedAt ??= now();
    const elapsed = now() - startedAt;
    if (read >= total) return log.setLiveLine("");
    if (isPrinting || elapsed < QUIET_START_MS || elapsed - shownAt < (log.isLive ? TICK_MS : PLAIN_EVERY_MS)) return;
    shownAt = elapsed;
    const left = formatDuration(Math.ceil((elapsed * (total - read)) / read / 1000) * 1000);
    const line = `Read ${formatNumber(read)} of ${formatNumber(total)} pages, ${left} left`;
    if (log.isLive) log.setLiveLine(line);
    else log.info(line);
  };
}
