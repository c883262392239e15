import { toJson } from "../../query/formats.ts";
import type { CrawlStatus } from "../../store/status.ts";
import { plural } from "../../util/text.ts";
import { COMMANDS } from "../catalogue.ts";
import type { Invocation } from "../invocation.ts";
import { asLines, writeOutput } from "../output.ts";
import { withCrawl } from "../source.ts";
import { countLines, noticeLines } from "../summary.ts";

const STATES: Record<CrawlStatus["state"], string> = {
  running: "running",
  finished: "finished",
  limit: "stopped at its limit; raise --limit to continue",
  held: "stopped early; run it again later to continue",
  interrupted: "interrupted; run it again to continue",
};

export function statusCommand(invocation: Invocation): Promise<number> {
  const { json, output } = invocation.options(COMMANDS.status.options);
  return withCrawl(invocation, async (site) => {
    const status = await site.status();
    await writeOutput(
      json ? [`${toJson(status, 2)}\n`] : asLines(statusLines(status)),
      output,
      invocation.terminal.stdout,
    );
  });
}

function statusLines(status: CrawlStatus): string[] {
  const [first, ...others] = status.seeds;
  const seeds = others.length === 0 ? first : `${first} and ${plural(others.length, "other seed")}`;
  return [`${seeds}: ${STATES[status.state]}`, ...countLines(status), ...noticeLines(status)];
}
