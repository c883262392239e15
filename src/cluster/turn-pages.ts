// The part of a turn's commit that stores its pages and what they led to.

import { MOST_REVISITS } from "../crawl/record/redirects.ts";
import { improved } from "../crawl/record/routes.ts";
import { PENDING } from "../store/url-row.ts";
import type { Ledger, Rules } from "./ledger.ts";
import { asJsonb } from "./postgres.ts";
import type { Batch } from "./turn-store.ts";

export async function storePages(
  ledger: Ledger,
  { found, routes, settled, sharedIds, hasCookiesFor }: Batch,
  rules: Rules,
): Promise<number[]> {
  const { query, crawl } = ledger;
  const settledIds = settled.map(({ sharedId }) => sharedId);
  await ledger.loadIds(settledIds);
  for (const { sharedId, url } of settled) {
    const { state, reason, rule, attempts, revisits, isCounted, failures } = url;
    // A key that was given up ends in the URL's id; see crawl/record/redirects.ts.
    const key = url.key.replace(/ \d+$/, ` ${sharedId}`);
    ledger.change(sharedId, { key, state, reason, rule, attempts, revisits, isCounted, failures, turn: null });
  }
  const foundIds = await ledger.enter(found, rules);
  await ledger.improve(routes, rules);
  if (settled.length > 0) {
    const newIds = new Map(found.map(({ id }, index) => [id, foundIds[index]]));
    const shared = (id: number | null): number | null => id && (newIds.get(id) ?? sharedIds.get(id) ?? null);
    const results = settled.flatMap(({ sharedId: id, result }) => {
      if (result === null) return [];
      const { targets, redirectId, canonicalId } = result;
      const ids = { targets: targets.map(shared), redirectId: shared(redirectId), canonicalId: shared(canonicalId) };
      return { ...result, ...ids, id, crawl: crawl.id, commit: crawl.commit };
    });
    const bodies = settled.filter(({ packed }) => packed !== null);
    await query("DELETE FROM results WHERE crawl = $1 AND id = ANY($2)", crawl.id, settledIds);
    await query(
      `WITH kept AS (INSERT INTO bodies SELECT $1, * FROM unnest($2::text[], $3::bytea[]) ON CONFLICT DO NOTHING)
      INSERT INTO results SELECT * FROM jsonb_populate_recordset(NULL::results, $4)`,

      crawl.id,
      bodies.map(({ result }) => result?.page?.hash),
      bodies.map(({ packed }) => packed),
      asJsonb(results),
    );
    // Another worker may have found a shorter route while these were being fetched.
    const overtaken = settled.filter(({ sharedId, url }) => improved(url, ledger.get(sharedId)) !== null);
    await ledger.improve(await ledger.routesFrom(overtaken.map(({ sharedId }) => sharedId)), rules);
    await settleLoops(
      ledger,
      hasCookiesFor,
      results.flatMap(({ id, redirectId }) => (redirectId === null ? [] : id)),
    );
  }
  await ledger.flush();
  return foundIds;
}

/** A turn sees only its own redirects, so loops that span hosts or turns are found here. */
async function settleLoops(
  ledger: Ledger,
  hasCookiesFor: Batch["hasCookiesFor"],
  redirectIds: readonly number[],
): Promise<void> {
  if (redirectIds.length === 0) return;
  const loops = await ledger.query<{ ids: number[] }>(
    `WITH RECURSIVE walk (ids, next) AS (
      SELECT ARRAY[id], "redirectId" FROM results WHERE crawl = $1 AND id = ANY($2)
      UNION ALL
      SELECT ids || id, "redirectId" FROM walk JOIN results ON crawl = $1 AND id = next WHERE id <> ALL(ids))
    SELECT ids FROM walk WHERE next = ids[1]`,
    ledger.crawl.id,
    redirectIds,
  );
  for (const { ids } of loops) {
    await ledger.loadIds(ids);
    const target = ledger.get(ids[1] ?? (ids[0] as number));
    if (target.revisits < MOST_REVISITS && ids.some((id) => hasCookiesFor(ledger.get(id).url))) {
      ledger.change(target.id, { ...PENDING, revisits: target.revisits + 1 });
      await ledger.query("DELETE FROM results WHERE crawl = $1 AND id = $2", ledger.crawl.id, target.id);
      continue;
    }
    const rule = `the redirects come back to ${target.url}`;
    for (const id of ids)
      if (ledger.get(id).state === "done") ledger.change(id, { state: "failed", reason: "redirect-loop", rule });
  }
}
