import type { Database } from "../sqlite/driver.ts";

/** The table and its trigger are temporary, so a crawl without `--limit-per-host` does not pay for them. */
const SCHEMA = `
  CREATE TEMP TABLE host_counts (host TEXT PRIMARY KEY, count INTEGER NOT NULL) WITHOUT ROWID;
  INSERT INTO host_counts SELECT host, count(*) FROM urls WHERE is_counted GROUP BY host;
  CREATE TEMP TRIGGER count_by_host AFTER UPDATE OF is_counted, host ON main.urls WHEN old.is_counted OR new.is_counted BEGIN
    UPDATE host_counts SET count = count - old.is_counted WHERE host = old.host;
    INSERT INTO host_counts VALUES (new.host, new.is_counted) ON CONFLICT (host) DO UPDATE SET count = count + new.is_counted;
  END`;

/** Returns a function that tells how many of a host's URLs count toward the page limit. Call it once for a database. */
export function countByHost(db: Database): (host: string) => number {
  db.exec(SCHEMA);
  const count = db.prepare<[string], number>("SELECT count FROM host_counts WHERE host = ?").pluck();
  return (host) => count.get(host) ?? 0;
}
