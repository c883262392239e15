import type { Settings } from "../../options/resolve.ts";
import type { StopReason } from "../../store/tables/metadata.ts";
import { SitewalkError } from "../../util/errors.ts";
import { didYouMean } from "../../util/suggest.ts";
import type { Query } from "../postgres.ts";

export interface CrawlRow {
  id: number;
  name: string;
  uuid: string;
  state: "running" | Exclude<StopReason, "interrupted">;
  options: Partial<Settings>;
  secrets: string[];
  lanes: number;
  /** Goes up when the crawl's options or seeds change, or its failing hosts are retried. All workers then restart. */
  edition: number;
  limit: number;
  /** The number of pages fetched by all workers. */
  fetched: number;
  judgedSeedCount: number;
  actionsJudged: boolean;
  startedAt: Date;
}

/** These two functions return the names of a crawl's PostgreSQL sequences, for URL ids and for commit numbers. */
export const urlIdsOf = (crawl: number): string => `sitewalk.url_ids_${crawl}`;
export const commitsOf = (crawl: number): string => `sitewalk.commits_${crawl}`;

/** This SQL expression counts the pages fetched by all workers, for a row of `crawls`. */
export const FETCHED =
  "(fetched + (SELECT coalesce(sum(used), 0) FROM sitewalk.sessions WHERE crawl = crawls.id))::int";

const SELECT = `SELECT *, ${FETCHED} AS fetched FROM sitewalk.crawls`;

export async function findCrawl(query: Query, name: string): Promise<CrawlRow> {
  const [crawl] = await query<CrawlRow>(`${SELECT} WHERE name = $1`, name);
  if (crawl !== undefined) return crawl;
  const names = (await query<CrawlRow>("SELECT name FROM sitewalk.crawls")).map((other) => other.name);
  const hint = didYouMean(name, names) || " Start one with: sitewalk <url> --db URL --name NAME";
  throw new SitewalkError("not-a-crawl", `There is no shared crawl "${name}".${hint}`);
}

export function runningCrawls(query: Query, only: { id?: number; name?: string | null }): Promise<CrawlRow[]> {
  const sql = `${SELECT} WHERE state = 'running' AND id = coalesce($1, id) AND name = coalesce($2, name)`;
  return query<CrawlRow>(sql, only.id, only.name);
}

/** Locks and returns the crawl's row. Workers can still store pages while this lock is held. */
export async function lockCrawl(query: Query, id: number): Promise<CrawlRow> {
  const [crawl] = await query<CrawlRow>(`${SELECT} WHERE id = $1 FOR NO KEY UPDATE`, id);
  if (crawl === undefined) throw new SitewalkError("not-found", "The shared crawl has been deleted.");
  return crawl;
}
