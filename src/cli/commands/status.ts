import { crawlsIn } from "../../api/folders.ts";
import type { CrawlStatus } from "../../store/status/status.ts";
import { usageError } from "../../util/errors.ts";
import { plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { countLines, noticeLines } from "../output/summary.ts";
import { asJson, asLines, writeOutput } from "../output/write.ts";
import { withCrawl } from "../running/source.ts";
import { EXIT } from "../terminal.ts";

const STATES: Record<CrawlStatus["state"], string> = {
  running: "running",
  finished: "finished",
  limit: "stopped at its limit; raise --limit to continue",
  held: "stopped early; run it again later to continue",
  interrupted: "interrupted; run it again to continue",
};

export async function statusCommand(invocation: Invocation): Promise<number> {
  const { json, output, db, name } = invocation.options(COMMANDS.status.options);
  const print = (status: CrawlStatus, moreLines: string[] = []): Promise<void> =>
    writeOutput(
      json ? asJson(status) : asLines([...statusLines(status), ...moreLines]),
      output,
      invocation.terminal.stdout,
    );
  if (db === null && name === null) {
    if (invocation.operands.length === 0)
      throw usageError(
        `Name a crawl's folder, such as ${crawlsIn("data")[0] ?? "data/example.com"}; or give --db and --name.`,
      );
    return withCrawl(invocation, async (site) => print(await site.status()), {
      tellsOfPending: true,
      isFiltered: false,
    });
  }
  const status = await (await import("../running/sharing.ts")).statusOfShared({ db, name }, invocation);
  await print(status, [`${plural(status.workers.length, "worker")}`, ...status.workers.map((worker) => `  ${worker}`)]);
  return EXIT.done;
}

function statusLines(status: CrawlStatus): string[] {
  const [first = "A crawl with no seed", ...others] = status.seeds;
  const { waiting, setAside } = status.webhook;
  const seeds = others.length === 0 ? first : `${first} and ${plural(others.length, "other seed")}`;
  return [
    `${seeds}${status.pass > 1 ? `, pass ${status.pass}` : ""}: ${STATES[status.state]}`,
    ...countLines(status),
    ...noticeLines(status),
    ...(waiting > 0
      ? [`Waiting for the webhook: ${plural(waiting, "change")}. The next run with --webhook sends them.`]
      : []),
    ...(setAside > 0 ? [`Refused by the webhook and set aside: ${plural(setAside, "change")}.`] : []),
  ];
}
