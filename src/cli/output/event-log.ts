import type { CrawlEvent, Emit } from "../../crawl/events.ts";
import { formatDuration } from "../../util/format.ts";
import { clip } from "../../util/text.ts";
import type { Log } from "./log.ts";

/** At most this many failed URLs are printed per minute. The log file still gets every failure. */
const MAX_FAILURES_SHOWN = 10;
const FAILURE_WINDOW_MS = 60_000;

export function eventLogger(log: Log): Emit {
  let [windowEndsAt, shown] = [0, 0];
  function warnOfPage(message: string, fields?: object): void {
    if (performance.now() > windowEndsAt) [windowEndsAt, shown] = [performance.now() + FAILURE_WINDOW_MS, 0];
    if (log.shows("debug") || ++shown <= MAX_FAILURES_SHOWN) log.warn(message, fields);
    else log.toFile("warn", message, fields);
    if (shown === MAX_FAILURES_SHOWN + 1)
      log.warn('More URLs are failing. -v shows each, and "sitewalk check" lists them.');
  }
  return (event) => logEvent(event, log, warnOfPage);
}

function logEvent(event: CrawlEvent, log: Log, warnOfPage: Log["warn"]): void {
  switch (event.type) {
    case "fetched":
      if (event.problem !== null) warnOfPage(`${clip(event.url, 300)}: ${event.problem}`, event);
      else log.debug(`${event.status} ${event.url} (${Math.round(event.elapsedMs ?? 0)} ms)`, event);
      break;
    case "retry":
      log.debug(`${event.url}: ${event.cause}; trying again in ${formatDuration(event.waitMs)}`, event);
      break;
    case "wait":
      log.info(`Waiting ${formatDuration(event.waitMs)} for ${event.host}: ${event.cause}.`, event);
      break;
    case "hold":
      log.debug(`Leaving ${event.host}: ${event.cause}`, event);
      break;
    case "warning":
      log.warn(event.message);
      break;
  }
}
