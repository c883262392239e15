// Enforces `--limit-per-host` in a shared crawl. The caller must have locked the hosts' rows in the `sites` table.
import { beyondHostLimit } from "../../../crawl/rules/link-rules.ts";
import { asJson } from "../stored-rows.ts";
import type { LeaseUpdate } from "./batch.ts";
import type { UrlWriter } from "./url-writer.ts";

/** This SQL skips the pending pages of hosts that have reached the limit. `held` counts other workers' pending URLs. */
const APPLY_LIMIT = `
  WITH counts AS (
    SELECT host, "heldIds",
      (SELECT count(*)::int FROM sitewalk.urls WHERE crawl = $1 AND host = lease.host AND "isCounted") AS fetched,
      (SELECT count(*)::int FROM sitewalk.urls WHERE crawl = $1 AND state = 'pending' AND id = ANY(ARRAY(
        SELECT unnest(urls) FROM sitewalk.live_leases WHERE crawl = $1 AND host = lease.host AND lane <> lease.lane))) AS held
    FROM json_to_recordset($2) lease (host text, lane int, "heldIds" int[])),
  skipped AS (
    UPDATE sitewalk.urls SET state = 'skipped', reason = $4, rule = $5, commit = $6 FROM counts
    WHERE crawl = $1 AND urls.host = counts.host AND fetched >= $3 AND state = 'pending' AND role <> 'sitemap'
      AND id <> ALL("heldIds"))
  SELECT host, fetched, held FROM counts`;

/** Skips the pending URLs of hosts at `limit`. For other hosts, lowers `wanted` so that they cannot exceed `limit`. */
export async function withinHostLimit(
  { query, crawl, commit }: UrlWriter,
  leases: readonly LeaseUpdate[],
  limit: number,
): Promise<readonly LeaseUpdate[]> {
  if (limit === 0 || leases.length === 0) return leases;
  const { reason, rule } = beyondHostLimit(limit);
  const wants = asJson(leases.map(({ host, lane, heldIds }) => ({ host, lane, heldIds })));
  type Counts = { host: string; fetched: number; held: number };
  const rows = await query<Counts>(APPLY_LIMIT, crawl, wants, limit, reason, rule, commit);
  const counts = new Map(rows.map((row) => [row.host, row]));
  return leases.map((lease) => {
    const { fetched, held } = counts.get(lease.host) as Counts;
    const room = Math.max(0, limit - fetched - held - lease.heldIds.length);
    return fetched >= limit ? lease : { ...lease, wanted: Math.min(lease.wanted, room) };
  });
}
