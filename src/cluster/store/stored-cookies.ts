import { domainsOf } from "../../fetch/identity/cookie-cache.ts";
import { hostnameOf } from "../../url/resolve.ts";
import type { Query } from "../postgres.ts";

/** Returns the stored cookies for the given hosts, grouped by domain. The returned `hosts` are those with cookies. */
export async function cookiesOf(
  query: Query,
  crawl: number,
  hosts: readonly string[],
): Promise<{ byDomain: Map<string, string | null>; hosts: string[] }> {
  const domainsAt = (host: string): string[] => domainsOf(hostnameOf(`http://${host}/`));
  const sql = "SELECT domain, list FROM sitewalk.cookies WHERE crawl = $1 AND domain = ANY($2)";
  type Row = { domain: string; list: string | null };
  const rows = hosts.length === 0 ? [] : await query<Row>(sql, crawl, [...new Set(hosts.flatMap(domainsAt))]);
  const byDomain = new Map(rows.map(({ domain, list }) => [domain, list]));
  return { byDomain, hosts: hosts.filter((host) => domainsAt(host).some((domain) => byDomain.get(domain))) };
}

/** Saves each domain's cookies, replacing the stored ones. Rows are written in sorted order to prevent deadlocks. */
export async function saveCookies(
  query: Query,
  crawl: number,
  changes: ReadonlyMap<string, string | null>,
): Promise<void> {
  if (changes.size === 0) return;
  await query(
    `INSERT INTO sitewalk.cookies SELECT $1, * FROM unnest($2::text[], $3::text[]) ORDER BY 2
    ON CONFLICT (crawl, domain) DO UPDATE SET list = excluded.list`,
    crawl,
    [...changes.keys()],
    [...changes.values()],
  );
}
