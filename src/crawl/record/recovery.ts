import type { Settings } from "../../options/resolve.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { Discovery } from "./discovery.ts";

/** Brings a stored crawl in line with how its last run ended, and with this run's options. */
export function recover(
  store: CrawlWriter,
  discovery: Discovery,
  settings: Settings,
  hasFilter: boolean,
  avoidsActions: boolean,
): void {
  const { urls, reader } = store;
  const pendingBefore = reader.tally().counts.pending;
  for (const id of store.casualties) urls.countCrash(id);
  for (const { id } of urls.where("doubtful")) discovery.reopen(id);

  if (settings.render !== "never") for (const id of store.results.shells()) discovery.reopen(id);
  if (settings.retryFailed) {
    for (const { id } of urls.where("failed")) {
      urls.forgive(id);
      discovery.reopen(id);
    }
  }
  // With nothing to show, running the same command again can only mean "try again".
  if (reader.tally().succeeded === 0) {
    const hadNoSession = store.notes.holds().some(({ kind }) => kind === "session");
    for (const { id, state, reason } of urls.where("seed"))
      if (
        state === "failed" ||
        (state === "done" && hadNoSession) ||
        reason === "robots" ||
        reason === "private-address"
      )
        discovery.reopen(id);
  }

  const hasReopened = settings.refresh || reader.tally().counts.pending > pendingBefore;

  const { scope, depth, include, exclude, ignoreTypes, maxUrlLength, ignoreParams } = settings;
  const { ignoreRobots, userAgent, followTraps, allowPrivate } = settings;
  // A function cannot be compared with last time's, so with a filter the URLs are always judged again.
  const rules = [scope, depth, include, exclude, ignoreTypes, maxUrlLength, hasFilter && Date.now()];
  discovery.applyRules(
    JSON.stringify([
      ...rules,
      ignoreRobots,
      userAgent,
      followTraps,
      allowPrivate,
      ...(avoidsActions ? ["actions"] : []),
    ]),
    ignoreParams.join(),
  );
  discovery.applyActionRule(hasReopened);
  if (ignoreRobots && reader.tally().reasons.skipped.nofollow) discovery.liftNofollow();
}
