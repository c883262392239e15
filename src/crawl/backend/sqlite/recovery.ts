// Prepares a stored crawl for a new run: counts a crash, queues URLs to retry, and applies any changed options.
import type { Settings } from "../../../options/resolve.ts";
import { assetEndingOf, mayBeDocument } from "../../../parse/media-type.ts";
import type { CrawlWriter } from "../../../store/writer.ts";
import { skipStoredActionLinks } from "./action-links.ts";
import type { Discovery } from "./discovery.ts";

export interface RunTraits {
  avoidsActions: boolean;
  /** Whether a filter or a hook affects which URLs are fetched, or in what order. */
  hasUserRules: boolean;
}

export function recover(store: CrawlWriter, discovery: Discovery, settings: Settings, traits: RunTraits): void {
  const { urls, reader, metadata } = store;
  for (const id of store.inFlightAtCrash) urls.countCrash(id);
  const pendingBefore = reader.tally().counts.pending;
  requeueFetched(store, discovery, settings);
  const hasRequeued = settings.refresh || reader.tally().counts.pending > pendingBefore;

  discovery.applyRules(judgingOptionsOf(settings, traits), settings.ignoreParams.join());
  widenKinds(store, discovery, settings);
  // Queued URLs may include targets of links such as "Delete", which an earlier run allowed. This run must skip them.
  if (traits.avoidsActions && (hasRequeued || !metadata.get("actionsJudged")))
    skipStoredActionLinks(store, discovery.identify);
  metadata.set("actionsJudged", traits.avoidsActions);
  if (settings.ignoreRobots && reader.tally().reasons.skipped.nofollow) discovery.liftNofollow();
}

function requeueFetched(
  { urls, results, reader, metadata }: CrawlWriter,
  discovery: Discovery,
  settings: Settings,
): void {
  const unacknowledged = metadata.get("unacknowledged") ?? null;
  // Refetch the page that the caller was handling when the last run ended, unless `--refresh` has reset its depth.
  if (unacknowledged !== null && urls.get(unacknowledged).depth !== null) discovery.requeue(unacknowledged);
  if (unacknowledged !== null) metadata.set("unacknowledged", null);
  for (const { id } of urls.where("suspect")) discovery.requeue(id);
  if (settings.render !== "never") for (const id of results.shells()) discovery.requeue(id);
  if (settings.retryFailed) {
    for (const id of results.incompletePages()) discovery.requeue(id);
    for (const { id } of urls.where("failed")) {
      urls.resetCounters(id);
      discovery.requeue(id);
    }
  }
  // If no page has been fetched successfully yet, this run is taken to be a retry, and failed seeds are queued again.
  if (reader.tally().succeeded > 0) return;
  const hadNoSession = metadata.holds().some(({ kind }) => kind === "session");
  for (const { id, state, reason } of urls.where("seed")) {
    const hasFailed = state === "failed" || reason === "robots" || reason === "private-address";
    if (hasFailed || (state === "done" && hadNoSession)) discovery.requeue(id);
  }
}

/** Queues the files that earlier runs left out, when a crawl is resumed with `--documents` or `--assets` added. */
function widenKinds(
  { urls, results, metadata }: CrawlWriter,
  discovery: Discovery,
  { documents, assets }: Settings,
): void {
  const before = metadata.get("kinds");
  metadata.set("kinds", { documents, assets });
  const [addsDocuments, addsAssets] = [documents && !before?.documents, assets && !before?.assets];
  if (addsDocuments || addsAssets) {
    for (const { id, contentType } of results.unread()) {
      const isWanted = assetEndingOf(contentType) === null ? addsDocuments && mayBeDocument(contentType) : addsAssets;
      if (isWanted) discovery.requeue(id);
    }
  }
  if (addsAssets) for (const row of urls.where("fetched")) discovery.followAssets(row);
}

/** Serializes the options that decide which URLs are fetched, so that a later run can detect a change. */
function judgingOptionsOf(settings: Settings, { avoidsActions, hasUserRules }: RunTraits): string {
  const { scope, depth, include, exclude, ignoreTypes, maxUrlLength } = settings;
  const { ignoreRobots, userAgent, followTraps, allowPrivate, legacyScope, breadthFirst } = settings;
  // A filter or a hook cannot be compared between runs, so a timestamp makes the options always count as changed.
  const rules = [scope, depth, include, exclude, ignoreTypes, maxUrlLength, hasUserRules && Date.now()];
  return JSON.stringify([
    ...rules,
    ignoreRobots,
    userAgent,
    followTraps,
    allowPrivate,
    ...(avoidsActions ? ["actions"] : []),
    legacyScope,
    breadthFirst,
    ...(settings.exhaustive ? [] : ["ends"]),
    ...(settings.documents ? ["documents"] : []),
    ...(settings.assets ? ["assets"] : []),
    ...(settings.limitPerHost > 0 ? [settings.limitPerHost] : []),
  ]);
}
