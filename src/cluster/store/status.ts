import { DOCUMENT_TYPES } from "../../parse/media-type.ts";
import type { UrlRow } from "../../store/rows/url-row.ts";
import { hasOnlyFirstPage, whyOnlyFirstPage } from "../../store/status/first-page-only.ts";
import { queuePatternsOf, sampleStep } from "../../store/status/queue-patterns.ts";
import type { CrawlStatus } from "../../store/status/status.ts";
import { problemOfCrawl } from "../../store/status/status.ts";
import { type TallyRow, tallyOf } from "../../store/status/tally.ts";
import type { Hold } from "../../store/tables/metadata.ts";
import { DOCUMENT_RULES } from "../../url/scope.ts";
import type { Query } from "../postgres.ts";
import { findCrawl } from "./crawl-row.ts";
import { seedsOf } from "./maintenance.ts";
import { IS_PRESUMED_DEAD } from "./workers.ts";

export interface SharedStatus extends CrawlStatus {
  /** Lists the active workers as "hostname:pid". */
  workers: string[];
}

export async function holdsOf(query: Query, crawl: number): Promise<Hold[]> {
  const rows = await query<{ hold: Hold }>(
    "SELECT hold FROM sitewalk.hosts WHERE crawl = $1 AND hold IS NOT NULL",
    crawl,
  );
  return rows.map(({ hold }) => hold);
}

export async function sharedStatus(query: Query, name: string): Promise<SharedStatus> {
  const { id, state, startedAt } = await findCrawl(query, name);
  const column = async <T>(sql: string): Promise<T[]> => (await query<{ value: T }>(sql, id)).map(({ value }) => value);
  const workers = await column<string>(
    `SELECT DISTINCT name AS value FROM sitewalk.sessions WHERE crawl = $1 AND NOT ${IS_PRESUMED_DEAD} ORDER BY name`,
  );
  const tallyRows = await column<TallyRow>(`
    SELECT json_build_array(state, reason, "isCounted", count(*)) AS value FROM sitewalk.urls WHERE crawl = $1
    GROUP BY state, reason, "isCounted" ORDER BY count(*) DESC, reason`);
  const tally = tallyOf(tallyRows);
  const { pending } = tally.counts;
  const sample = "SELECT key, deferral FROM sitewalk.urls WHERE crawl = $1 AND state = 'pending' AND id % $2 = 0";
  const examples = `
    SELECT reason, min(url) AS url, rule FROM sitewalk.urls WHERE crawl = $1 AND state = 'skipped' AND role = 'page'
    GROUP BY reason, rule ORDER BY rule LIKE '%folder' DESC, count(*) DESC`;
  const isFirstPageOnly = state === "finished" && hasOnlyFirstPage(tally);
  const [shells = 0] = await column<number>(
    "SELECT count(*)::int AS value FROM sitewalk.results WHERE crawl = $1 AND page->>'rendering' = 'shell'",
  );
  const incompleteNotes = await column<string>(
    "SELECT page#>>'{incomplete,note}' AS value FROM sitewalk.results WHERE crawl = $1 AND page->>'incomplete' IS NOT NULL",
  );
  const signInPages = `SELECT id AS value FROM sitewalk.results WHERE crawl = $1 AND page->>'isWall' = 'true' AND "redirectId" IS NULL`;
  const firstPage = {
    isShell: shells > 0,
    lack: incompleteNotes[0] ?? null,
    isSignIn: isFirstPageOnly && (await column(signInPages)).length > 0,
  };
  const [{ documentsLeft = 0 } = {}] = await query<{ documentsLeft: number }>(
    `SELECT ((SELECT count(*) FROM sitewalk.urls WHERE crawl = $1 AND reason = 'file-type' AND rule = ANY($2)) + count(*))::int
      AS "documentsLeft"
    FROM sitewalk.results WHERE crawl = $1 AND status = 200 AND page IS NULL AND "clickCost" IS NULL AND "contentType" = ANY($3)`,
    id,
    DOCUMENT_RULES,
    DOCUMENT_TYPES,
  );
  const [documentsIncomplete = 0] = await column<number>(`
    SELECT count(*)::int AS value FROM sitewalk.results JOIN sitewalk.urls USING (crawl, id)
    WHERE crawl = $1 AND page->>'ending' IS NOT NULL AND state = 'done' AND rule IS NOT NULL`);
  const traps =
    "SELECT rule, count(*)::int FROM sitewalk.urls WHERE crawl = $1 AND reason = 'trap' GROUP BY rule ORDER BY 2 DESC";
  return {
    folder: null,
    seeds: (await seedsOf(query, id)).filter(({ isTyped }) => isTyped).map(({ url }) => url),
    state: state === "running" && workers.length === 0 ? "interrupted" : state,
    startedAt: startedAt.toISOString(),
    pass: 1,
    ...tally,
    holds: await holdsOf(query, id),
    shells,
    incomplete: incompleteNotes.length,
    queuePatterns: state === "limit" ? queuePatternsOf(await query(sample, id, sampleStep(pending)), pending) : [],
    documentsLeft,
    documentsIncomplete,
    assets: 0,
    webhook: { waiting: 0, setAside: 0 },
    firstPageOnly: isFirstPageOnly ? whyOnlyFirstPage(tally, firstPage, await query(examples, id)) : null,
    traps: await query(traps, id),
    repetitive: [],
    workers,
  };
}

export async function sharedProblem(query: Query, crawl: number, status: CrawlStatus): Promise<string | null> {
  const [seed] = await query<UrlRow>(
    "SELECT * FROM sitewalk.urls WHERE crawl = $1 AND role = 'seed' ORDER BY id DESC LIMIT 1",
    crawl,
  );
  return problemOfCrawl(status, seed);
}
