import path from "node:path";
import type { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";
import { z } from "zod";
import { CrawlRun, type CrawlSummary } from "../crawl/run.ts";
import { defaultFolder, planCrawl } from "../crawl/setup.ts";
import type { Seed } from "../url/seed.ts";
import { clip } from "../util/text.ts";
import type { DataFolder } from "./data-folder.ts";

const PROGRESS_EVERY_MS = 500;

const INPUTS = {
  url: z.string().describe("Where to start"),
  name: z.string().optional().describe("What to call the crawl; by default, its host"),
  scope: z
    .enum(["host", "path"])
    .optional()
    .describe("path: only what is under the URL's folder. By default, the host"),
  limit: z.number().int().min(1).max(10_000).default(200).describe("The most pages, counting earlier calls"),
  seconds: z.number().min(1).max(600).default(50).describe("Stop after this long; calling again continues"),
  refresh: z.boolean().default(false).describe("Crawl a finished site again"),
};

const NEXT_STEPS: Record<CrawlSummary["state"], string> = {
  finished: "It is finished.",
  limit: "It reached its limit; call again with a higher one to continue.",
  held: "The site stopped it; call again later to continue.",
  interrupted: "Its time ran out; call again to continue.",
  running: "It is running.",
};

export function addCrawlTool(server: McpServer, data: DataFolder, allowPrivate: boolean): void {
  const description =
    "Crawls a website politely, at about ten pages a second, and stores it for the other tools. Calling again continues it.";
  server.registerTool(
    "crawl_site",
    { description, inputSchema: INPUTS },
    async (input, call): Promise<CallToolResult> => {
      const { url, scope, limit, seconds, refresh } = input;
      const plan = await planCrawl([url], { limit, refresh, allowPrivate, ...(scope && { scope }) }, () => {});
      const name = input.name ?? path.basename(defaultFolder(plan.seeds[0] as Seed));
      call.signal.throwIfAborted();
      const run = CrawlRun.start({ ...plan, distrustsSeeds: true }, data.place(name), {});
      const abort = (): void => run.abort();
      const progressToken = call._meta?.progressToken;
      let reported = -1;
      const report = (): void => {
        const progress = run.progress()?.fetched ?? reported;
        if (progressToken === undefined || progress <= reported) return;
        reported = progress;
        const params = { progressToken, progress, total: limit };
        call.sendNotification({ method: "notifications/progress", params }).catch(abort);
      };
      const timers = [setInterval(report, PROGRESS_EVERY_MS), setTimeout(abort, 1000 * seconds)];
      call.signal.addEventListener("abort", abort);
      return replyTo(name, await run.finished.finally(() => timers.map(clearTimeout)));
    },
  );
}

function replyTo(name: string, { problem, state, counts, reasons, shells }: CrawlSummary): CallToolResult {
  const reply = (text: string): CallToolResult => ({ content: [{ type: "text", text }], isError: problem !== null });
  if (problem !== null && reasons.skipped["private-address"])
    return reply("That is a private address. Only the user can allow it, by starting the server with --allow-private.");
  if (problem !== null) return reply(`Nothing could be fetched: ${clip(problem, 500)}`);
  const note = shells > 0 ? ` ${shells} pages need JavaScript, which this tool does not run.` : "";
  return reply(
    `Crawl "${name}": ${counts.done} done, ${counts.failed} failed, ${counts.pending} pending. ${NEXT_STEPS[state]}${note}`,
  );
}
