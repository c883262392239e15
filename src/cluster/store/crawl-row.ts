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
  /** Increases when the options, the user's seeds or the holds change, which makes every worker restart its run. */
  edition: number;
  limit: number;
  /** This is the total of all workers. */
  fetched: number;
  judgedSeedCount: number;
  actionsJudged: boolean;
  startedAt: Date;
}

/** These functions name a crawl's sequences. Each URL and result row stores the number of its last commit. */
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

/** Locks the crawl's row for operations such as starting and ending. A page's commit never waits for this lock. */
export async function lockCrawl(query: Query, id: number): Promise<CrawlRow> {
  const [crawl] = await query<CrawlRow>(`${SELECT} WHERE id = $1 FOR NO KEY UPDATE`, id);
  if (crawl === undefined) throw new SitewalkError("not-found", "The shared crawl has been deleted.");
  return crawl;
}
