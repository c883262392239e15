import path from "node:path";
import type { StoredCrawl } from "../../api/stored-crawl.ts";
import { toJson } from "../../query/formats.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { leftOutLogger } from "../output/left-out.ts";
import { writeOutput } from "../output/write.ts";
import { selectionOf, withCrawl } from "../running/source.ts";

export function reportCommand(invocation: Invocation): Promise<number> {
  const { output, ignore, maxClicks, allPages, match, json } = invocation.options(COMMANDS.report.options);
  const { log, terminal } = invocation;
  const selection = selectionOf(invocation, match);
  const runQuery = async (site: StoredCrawl): Promise<void> => {
    const file = output ?? path.join((await site.status()).folder ?? "", "report.html");
    const rules = { ...selection, ignore, maxClicks, allPages, onLeftOut: leftOutLogger(log, "warnings") };
    await writeOutput([await site.report(rules)], file, terminal.stdout);
    if (file === "-") return;
    if (json) await writeOutput([`${toJson({ file })}\n`], null, terminal.stdout);
    log.info(`Wrote ${file}. Open it in a browser; it works offline.`);
  };
  return withCrawl(invocation, runQuery, { tellsOfPending: true });
}
