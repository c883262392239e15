// SQL fragments that read and select rows of the `urls` table.
import type { UrlRow } from "../rows/url-row.ts";

/** This SQL matches URLs that the current refresh has not reached. The crawl treats such URLs as not linked. */
export const IS_UNREACHED = "standing <> 'due'";
const DEPTH = `iif(${IS_UNREACHED}, NULL, depth)`;
/** This SQL gives a URL's depth in clicks. It is NULL for an asset, such as an image. */
export const CLICK_DEPTH = `iif(role = 'asset', NULL, ${DEPTH})`;
export const ROW = `
  id, key, spelling, host, iif(${IS_UNREACHED}, 'page', role), iif(${IS_UNREACHED}, 'skipped', queue_state),
  iif(standing IS NULL, reason, NULL), iif(standing IS NULL, rule, NULL), ${DEPTH},
  parent_id, hops, family, lineage, barren, revisits, crashes, priority, deferral, covers, is_guess`;

/** Builds a `UrlRow` from an array of columns. The driver returns arrays three times as fast as objects. */
export function rowOf(values: unknown[]): UrlRow {
  const [
    id,
    key,
    spelling,
    host,
    role,
    state,
    reason,
    rule,
    depth,
    parentId,
    hops,
    family,
    lineage,
    staleStreak,
    revisits,
    crashes,
    priority,
    deferral,
    covers,
    isGuess,
  ] = values;
  const url = spelling ?? key;
  return {
    id,
    key,
    url,
    host,
    role,
    state,
    reason,
    rule,
    depth,
    parentId,
    hops,
    family,
    lineage,
    staleStreak,
    revisits,
    crashes,
    priority,
    deferral,
    covers,
    isGuess: isGuess === 1,
  } as UrlRow;
}

export const CONDITIONS = {
  any: "TRUE",
  seed: `role = 'seed' AND ${DEPTH} IS NOT NULL`,
  undecidedSeed: "role = 'seed' AND state = 'done' AND covers ISNULL AND standing ISNULL",
  unsoughtSeed: `
    role = 'seed' AND queue_state IN ('done', 'failed') AND standing ISNULL AND NOT EXISTS (
      SELECT 1 FROM meta WHERE meta.key = 'sitemaps ' || substr(urls.key, 1, instr(substr(urls.key, 9), '/') + 7))`,
  suspect: "is_doubtful",
  failed: "state = 'failed' AND standing IS NULL",
  unfetched: `queue_state IN ('pending', 'skipped') AND ${DEPTH} IS NOT NULL`,
  fetched: "state = 'done' AND standing IS NULL",
  pendingAsset: "queue_state = 'pending' AND role = 'asset'",
  repetitive: "reason = 'repetitive'",
  offSite: "reason = 'out-of-scope' AND standing IS NULL",
};
