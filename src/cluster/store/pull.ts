import { resultOf } from "../../store/copier.ts";
import { storageError } from "../../store/sqlite/storage-error.ts";
import { CrawlWriter } from "../../store/writer.ts";
import { usageError } from "../../util/errors.ts";
import { FORMATS, LONG_TIMEOUT, type Postgres, type Query } from "../postgres.ts";
import { newRow } from "./commit/found-url.ts";
import type { UrlChange } from "./commit/url-writer.ts";
import { type CrawlRow, findCrawl } from "./crawl-row.ts";
import { lastCommitBegun, lastCommitSettled } from "./overview.ts";
import { holdsOf } from "./status.ts";
import { resultFromStored, type StoredResult, type StoredUrl, TEXT_SUFFIX, urlFromStored } from "./stored-rows.ts";

const SNAPSHOT = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${FORMATS};
  SET LOCAL idle_in_transaction_session_timeout = 0`;

/** This SQL selects newly linked URLs that are still queued in the `inbox` table and have no row in `urls` yet. */
const NEW_URLS = `
  SELECT change FROM sitewalk.inbox WHERE crawl = $1 AND change->>'kind' = 'link'
    AND NOT EXISTS (SELECT FROM sitewalk.urls WHERE crawl = $1 AND id = (change->>'id')::int)
  ORDER BY position DESC`;

/** Atomically updates a folder to a snapshot of the crawl. Returns how many URLs changed, or null if aborted. */
export async function pull(db: Postgres, name: string, folder: string, signal: AbortSignal): Promise<number | null> {
  const lastBegun = await lastCommitBegun(db.query, (await findCrawl(db.query, name)).id);
  return db.transaction(
    async (query) => {
      const crawl = await findCrawl(query, name);
      const store = CrawlWriter.open(folder);
      const write = (change: () => void): void => {
        try {
          store.write(change);
        } catch (error) {
          throw storageError(error, folder);
        }
      };
      try {
        const since = lastPulled(store, crawl);
        const copier = store.copier();
        let count = 0;
        const changedUrls = "SELECT * FROM sitewalk.urls WHERE crawl = $1 AND commit > $2 ORDER BY id";
        for await (const urls of batches<StoredUrl>(query, 2000, changedUrls, crawl.id, since)) {
          if (signal.aborted) return null;
          count += urls.length;
          write(() => {
            copier.put(urls.map(urlFromStored));
            for (const { id, state } of urls) if (since > 0 && state === "pending") store.results.remove(id);
          });
        }
        for await (const links of batches<{ change: UrlChange & { kind: "link" } }>(query, 2000, NEW_URLS, crawl.id))
          write(() => copier.put(links.map(({ change }) => newRow(change.id, change.found))));
        const changedResults = `
        SELECT id, to_json(results) AS result, brotli,
          (SELECT host FROM sitewalk.urls WHERE crawl = $1 AND id = results.id) AS host,
          (SELECT brotli FROM sitewalk.bodies
            WHERE page ? 'ending' AND crawl = $1 AND hash = (page->>'hash') || '${TEXT_SUFFIX}') AS text
        FROM sitewalk.results LEFT JOIN sitewalk.bodies ON bodies.crawl = $1 AND hash = page->>'hash'
        WHERE results.crawl = $1 AND commit > $2 ORDER BY commit, id`;
        type Row = { id: number; host: string; result: StoredResult; brotli: Buffer | null; text: Buffer | null };
        for await (const rows of batches<Row>(query, 100, changedResults, crawl.id, since)) {
          if (signal.aborted) return null;
          write(() => {
            for (const { id, host, result, brotli, text } of rows)
              store.results.insert(id, host, resultOf(resultFromStored(result), brotli, text));
          });
        }
        const holds = await holdsOf(query, crawl.id);
        const commit = await lastCommitSettled(query, crawl.id, lastBegun);
        write(() => {
          writeMetadata(store, crawl, commit);
          for (const hold of holds) store.metadata.hold(hold);
          store.commit();
        });
        return count;
      } finally {
        store.close();
      }
    },
    { ...LONG_TIMEOUT, begin: SNAPSHOT },
  );
}

function lastPulled({ metadata, reader, folder }: CrawlWriter, { uuid }: CrawlRow): number {
  const pulled = metadata.get("pulled");
  if (reader.highestId() === 0) return 0;
  if (pulled?.source === uuid && pulled.at === metadata.get("stopped")?.at) return pulled.commit;
  throw usageError(
    `${folder} holds another crawl, or was crawled further since the last pull. Name a new folder with --out.`,
  );
}

function writeMetadata(
  { metadata }: CrawlWriter,
  { uuid, state, options, secrets, startedAt }: CrawlRow,
  commit: number,
): void {
  const at = Date.now();
  metadata.set("options", { bodies: "db", ...options });
  metadata.set("secrets", secrets);
  metadata.set("startedAt", startedAt.getTime());
  metadata.set("stopped", { reason: state === "running" ? "interrupted" : state, at, wasFruitless: false });
  metadata.set("pulled", { source: uuid, commit, at });
  metadata.releaseHosts(at);
}

async function* batches<Row>(query: Query, size: number, sql: string, ...parameters: unknown[]): AsyncGenerator<Row[]> {
  await query(`DECLARE changes NO SCROLL CURSOR FOR ${sql}`, ...parameters);
  const next = (): Promise<Row[]> => query<Row>(`FETCH ${size} FROM changes`);
  for (let rows = await next(); rows.length > 0; rows = await next()) yield rows;
  await query("CLOSE changes");
}
