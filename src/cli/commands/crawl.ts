import fs from "node:fs";
import { toJson } from "../../query/formats.ts";
import { usageError } from "../../util/errors.ts";
import { COMMANDS } from "../catalogue.ts";
import { exitCodeOf, failureOf, runCrawl } from "../crawling.ts";
import type { Invocation } from "../invocation.ts";
import { writeOutput } from "../output.ts";
import { folderNamedBy } from "../source.ts";
import { summaryLines } from "../summary.ts";
import { shellWord } from "../terminal.ts";

export async function crawlCommand(invocation: Invocation): Promise<number> {
  const { operands, crawlOptions, log, terminal } = invocation;
  const { json, output } = invocation.options(COMMANDS.crawl.options);
  if (output !== null && !json)
    throw usageError("--output is for the --json summary. The crawl's folder is set with --out.");
  const file = operands.find((operand) => /\.(txt|csv|tsv|jsonl?)$/i.test(operand) && fs.existsSync(operand));
  if (file !== undefined)
    throw usageError(`${file} is a file. To crawl the URLs in it, write: --seeds ${shellWord(file)}`);
  const [only = ""] = operands;
  const resumed =
    operands.length === 1 && !crawlOptions.out && !/^[a-z][\w+.-]+:/i.test(only) ? folderNamedBy(only) : null;
  const summary = await runCrawl(resumed === null ? operands : [], resumed ?? crawlOptions.out ?? null, invocation);

  const failure = failureOf(summary);
  if (summary.problem === null) for (const line of summaryLines(summary)) log.info(line);
  if (failure !== null && (summary.problem !== null || !log.shows("info"))) log.error(failure);
  if (json) await writeOutput([`${toJson(summary, 2)}\n`], output, terminal.stdout);
  return exitCodeOf(summary);
}
