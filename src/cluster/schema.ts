import { SitewalkError } from "../util/errors.ts";
import { initial } from "./migrations/001-initial.ts";
import { secondFormat } from "./migrations/002-second-format.ts";
import { thirdFormat } from "./migrations/003-third-format.ts";
import { LONG_TIMEOUT, type Postgres, type Query } from "./postgres.ts";

/** Migration N takes the schema from version N - 1 to N. A released migration must never be edited. */
const MIGRATIONS: readonly string[] = [initial, secondFormat, thirdFormat];
export const FORMAT = MIGRATIONS.length;
const MIN_SERVER_VERSION = 13;

export async function migrate(db: Postgres): Promise<void> {
  if ((await versionOf(db.query)) === MIGRATIONS.length) return;
  await db.transaction(async (query) => {
    await query("SELECT pg_advisory_xact_lock(hashtext('sitewalk')); SET LOCAL search_path = sitewalk");
    const version = await versionOf(query);
    if (version === 0) await query("CREATE SCHEMA IF NOT EXISTS sitewalk; CREATE TABLE format AS SELECT 0 AS version");
    for (const migration of MIGRATIONS.slice(version))
      await query(`${migration}; UPDATE format SET version = version + 1`);
  }, LONG_TIMEOUT);
}

async function versionOf(query: Query): Promise<number> {
  const [server] = await query<{ major: number; hasSchema: boolean }>(`
    SELECT current_setting('server_version_num')::int / 10000 AS major,
      EXISTS (SELECT FROM pg_catalog.pg_tables WHERE schemaname = 'sitewalk' AND tablename = 'format') AS "hasSchema"`);
  if (server !== undefined && server.major < MIN_SERVER_VERSION)
    throw new SitewalkError(
      "unreachable",
      `The server runs PostgreSQL ${server.major}, and a shared crawl needs ${MIN_SERVER_VERSION} or newer.`,
    );
  const [format] = server?.hasSchema ? await query<{ version: number }>("SELECT version FROM sitewalk.format") : [];
  const version = format?.version ?? 0;
  if (version > MIGRATIONS.length)
    throw new SitewalkError(
      "not-a-crawl",
      `The database was set up by a newer Sitewalk (format ${version}). Upgrade this one.`,
    );
  return version;
}
