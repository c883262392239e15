// Writes the `hosts` table and the `leases` table, which records which worker may crawl each host. The caller's
// transaction must have locked the hosts' rows in `sites`.
import { siteOfHost } from "../../../url/www.ts";
import { asBuffer } from "../../../util/encodings.ts";
import { asJson } from "../stored-rows.ts";
import type { HostState, LeaseStart, LeaseUpdate, RobotsFile } from "./batch.ts";
import type { UrlWriter } from "./url-writer.ts";

const BEGIN_LEASES = `
  WITH begun AS (SELECT * FROM json_to_recordset($3) begun (host text, lane int, site text)),
  stored AS (
    INSERT INTO sitewalk.leases SELECT $1, host, lane, site, $2 FROM begun
    ON CONFLICT (crawl, host, lane) DO UPDATE SET worker = $2, site = excluded.site, urls = '{}')
  SELECT host, memory,
    (SELECT urls FROM sitewalk.leases WHERE crawl = $1 AND host = begun.host AND lane = begun.lane) AS "abandonedIds",
    (SELECT brotli FROM sitewalk.bodies WHERE $4 AND crawl = $1 AND hash = memory#>>'{canary,hash}') AS "canaryBody"
  FROM begun LEFT JOIN LATERAL (SELECT memory FROM sitewalk.hosts WHERE crawl = $1 AND name = host LIMIT 1) hosts ON true`;

const STORE_HOSTS = `
  UPDATE sitewalk.hosts SET (hold, memory, "nextAt") = (
      SELECT coalesce(hosts.hold, new.hold), coalesce(new.memory, hosts.memory),
        CASE WHEN "pauseMs" > 0 OR stage = 'end'
          THEN greatest("nextAt", clock_timestamp() + "pauseMs" * interval '1 ms') ELSE "nextAt" END
      FROM jsonb_to_record($2::jsonb -> name) new (stage text, hold jsonb, memory jsonb, "pauseMs" float8)),
    "hasWork" = (SELECT true FROM sitewalk.urls WHERE crawl = $1 AND host = name AND state = 'pending' LIMIT 1) IS NOT NULL
  WHERE crawl = $1 AND name = ANY($3)
  RETURNING name, "hasWork", hold IS NOT NULL AS "isHeld",
    1000 * extract(epoch FROM "nextAt" - clock_timestamp())::float8 AS "waitMs"`;

/** Assigns hosts to the worker. If a host's last worker died, adds 1 to the crash count of each URL it left pending. */
export async function beginLeases(
  writer: UrlWriter,
  worker: string,
  leases: readonly LeaseUpdate[],
  wantsCanaryBody: boolean,
): Promise<Map<string, LeaseStart>> {
  if (leases.length === 0) return new Map();
  const { query, crawl } = writer;
  const begun = leases.map(({ host, lane }) => ({ host, lane, site: siteOfHost(host) }));
  type Row = Pick<LeaseStart, "memory" | "canaryBody"> & { host: string; abandonedIds: number[] | null };
  const rows = await query<Row>(BEGIN_LEASES, crawl, worker, asJson(begun), wantsCanaryBody);
  const robots = await query<RobotsFile & { host: string }>(
    "SELECT * FROM sitewalk.robots WHERE crawl = $1 AND host = ANY($2) AND at > now() - interval '6 hours'",
    crawl,
    leases.map(({ host }) => host),
  );
  const abandonedIds = rows.flatMap((row) => row.abandonedIds ?? []);
  await writer.load(abandonedIds);
  for (const { id, state, crashes } of abandonedIds.map((abandoned) => writer.get(abandoned)))
    if (state === "pending") writer.change(id, { crashes: crashes + 1 });
  return new Map(
    rows.map(({ host, memory, canaryBody, abandonedIds: ids }) => [
      host,
      { memory, canaryBody, isTakeover: ids !== null, robots: robots.filter((file) => file.host === host) },
    ]),
  );
}

/** Saves the worker's changes to each host's row, and returns the resulting state of each host. */
export async function storeHosts(
  { query, crawl }: UrlWriter,
  leases: readonly LeaseUpdate[],
): Promise<Map<string, HostState>> {
  if (leases.length === 0) return new Map();
  const changes = leases.map(({ host, stage, hold, memory, pauseMs }) => [host, { stage, hold, memory, pauseMs }]);
  const names = leases.map(({ host }) => host);
  const rows = await query<HostState & { name: string }>(
    STORE_HOSTS,
    crawl,
    asJson(Object.fromEntries(changes)),
    names,
  );
  return new Map(rows.map((row) => [row.name, row]));
}

export async function storeRobotsFiles({ query, crawl }: UrlWriter, leases: readonly LeaseUpdate[]): Promise<void> {
  const files = leases.flatMap(({ host, robots }) => robots.map((file) => ({ host, ...file })));
  if (files.length === 0) return;
  await query(
    `INSERT INTO sitewalk.robots SELECT $1, * FROM unnest($2::text[], $3::text[], $4::bytea[])
    ON CONFLICT (crawl, host, origin) DO UPDATE SET file = excluded.file, at = now()`,
    crawl,
    files.map(({ host }) => host),
    files.map(({ origin }) => origin),
    files.map(({ file }) => asBuffer(file)),
  );
}

/** Moves postponed URLs forward again in the fetch order, once URLs of the same pattern have led to new pages. */
export async function restoreDeferred(writer: UrlWriter, { host, deferralOf }: LeaseUpdate): Promise<void> {
  if (deferralOf === null) return;
  const sql = "SELECT id, key FROM sitewalk.urls WHERE crawl = $1 AND host = $2 AND state = 'pending' AND deferral > 0";
  const deferred = await writer.query<{ id: number; key: string }>(sql, writer.crawl, host);
  const ids = deferred.flatMap(({ id, key }) => (deferralOf(key) === 0 ? id : []));
  await writer.load(ids);
  for (const id of ids) writer.change(id, { deferral: 0 });
}
