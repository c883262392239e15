import path from "node:path";
import type { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import type { RequestHandlerExtra } from "@modelcontextprotocol/sdk/shared/protocol.js";
import type { ServerNotification, ServerRequest } from "@modelcontextprotocol/sdk/types.js";
import { z } from "zod";
import { isPrivateUrl, nothingFetched, PreparedCrawl } from "../api/prepared-crawl.ts";
import type { CrawlRun, CrawlSummary } from "../crawl/run.ts";
import { hostOf } from "../url/resolve.ts";
import { usageError } from "../util/errors.ts";
import { plural } from "../util/format.ts";
import type { DataFolder } from "./data-folder.ts";
import { replying } from "./reply.ts";

const PROGRESS_EVERY_MS = 500;

const INPUTS = {
  url: z.string().describe("Where to start"),
  name: z.string().optional().describe("What to call the crawl; by default, its host"),
  scope: z
    .enum(["host", "path"])
    .optional()
    .describe("path: only what is under the URL's folder. By default, the host"),
  limit: z
    .number()
    .int()
    .min(1)
    .max(10_000)
    .default(200)
    .describe("The maximum number of pages, including those of earlier calls"),
  seconds: z.number().min(1).max(600).default(50).describe("Stop after this long; calling again continues"),
  documents: z.boolean().optional().describe("Also read PDF, DOCX, text and Markdown files"),
  refresh: z.boolean().default(false).describe("Crawl a finished site again"),
};

const NEXT_STEPS: Record<CrawlSummary["state"], string> = {
  finished: "It is finished.",
  limit: "It reached its limit; call again with a higher one to continue.",
  held: "The site stopped it; call again later to continue.",
  interrupted: "Its time ran out; call again to continue.",
  running: "It is running.",
};

const PRIVATE = "That is a private address. Only the user can allow it, by starting the server with --allow-private.";

type Call = RequestHandlerExtra<ServerRequest, ServerNotification>;

export function addCrawlTool(server: McpServer, data: DataFolder, allowPrivate: boolean): void {
  const description =
    "Crawls a website politely, at about ten pages a second, and stores it for the other tools. Calling again continues it.";
  server.registerTool("crawl_site", { description, inputSchema: z.strictObject(INPUTS) }, (input, call) =>
    replying(async () => {
      const { url, scope, limit, seconds, refresh, documents } = input;
      const given = {
        limit,
        refresh,
        allowPrivate,
        ...(scope && { scope }),
        ...(documents !== undefined && { documents }),
      };
      const prepared = await PreparedCrawl.create([url], given, { warn() {}, isAgents: true });
      const seed = prepared.firstSeed as NonNullable<PreparedCrawl["firstSeed"]>;
      const name = input.name ?? path.basename(seed.defaultFolder);
      const folder = data.pathOf(name);
      // A private URL is rejected before the crawl starts. Rejecting it during a refresh would remove the stored pages.
      if (!allowPrivate && (await isPrivateUrl(seed.url))) throw usageError(PRIVATE);
      if (data.has(name)) await requireSameSite(data, name, seed.url);
      call.signal.throwIfAborted();

      const summary = await supervise(prepared.start(folder, {}), call, limit, seconds);
      if (summary.problem !== null) throw nothingFetched(summary.problem);
      const { state, rule } = await data.runQuery(name, (site) => site.page(seed.url));
      const seedNote =
        state === "failed" || state === "skipped"
          ? ` The URL that you gave ${state === "failed" ? state : "was skipped"}: ${rule}.`
          : "";
      return summaryText(name, summary) + seedNote;
    }),
  );
}

async function requireSameSite(data: DataFolder, name: string, url: string): Promise<void> {
  const { seeds } = await data.runQuery(name, (site) => site.status());
  if (!seeds.some((seed) => hostOf(seed) === hostOf(url)))
    throw usageError(`"${name}" is a crawl of ${seeds[0]}. Give another name.`);
}

/** Reports the run's progress, and ends it when its time is up or the call is cancelled. */
function supervise(run: CrawlRun, call: Call, total: number, seconds: number): Promise<CrawlSummary> {
  const abort = (): void => run.abort();
  const progressToken = call._meta?.progressToken;
  let progress = 0;
  const report = (): void => {
    const now = run.progress();
    if (progressToken === undefined || now === null) return;
    // MCP requires `progress` to rise in every notification, so a tiny amount is added when no new page has arrived.
    progress = Math.max(now.fetched, progress + 0.0001);
    const params = { progressToken, progress, total, message: now.waiting ?? plural(now.fetched, "page") };
    call.sendNotification({ method: "notifications/progress", params }).catch(abort);
  };
  const timers = [setInterval(report, PROGRESS_EVERY_MS), setTimeout(abort, 1000 * seconds)];
  call.signal.addEventListener("abort", abort);
  return run.finished.finally(() => timers.map(clearTimeout));
}

function summaryText(name: string, { state, counts, shells, firstPageOnly, documentsLeft }: CrawlSummary): string {
  const note =
    shells > 0 ? ` ${plural(shells, "page needs", "pages need")} JavaScript, which this tool does not run.` : "";
  const left =
    documentsLeft > 0 ? ` ${plural(documentsLeft, "document")} went unread; set documents to read them.` : "";
  const cause =
    firstPageOnly === null ? "" : ` It ended after its first page: ${firstPageOnly} Only the user can give such flags.`;
  return `Crawl "${name}": ${counts.done} done, ${counts.failed} failed, ${counts.pending} pending. ${NEXT_STEPS[state]}${cause || note}${left}`;
}
