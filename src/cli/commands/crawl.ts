import fs from "node:fs";
import { toJson } from "../../query/formats.ts";
import { usageError } from "../../util/errors.ts";
import { COMMANDS } from "../catalogue.ts";
import { exitCodeOf, failureOf, runCrawl } from "../crawling.ts";
import type { Invocation } from "../invocation.ts";
import { withMetrics } from "../metrics.ts";
import { writeOutput } from "../output.ts";
import { folderNamedBy } from "../source.ts";
import { summaryLines } from "../summary.ts";
import { shellWord } from "../terminal.ts";

export function crawlCommand(invocation: Invocation): Promise<number> {
  return withMetrics(invocation, crawlAndReport);
}

async function crawlAndReport(invocation: Invocation): Promise<number> {
  const { operands, crawlOptions, log, terminal } = invocation;
  const { json, output, every, webhook, field, schema, match, db, name, lanes } = invocation.options(
    COMMANDS.crawl.options,
  );
  const isWatch = every !== null || webhook !== null;
  if (isWatch && output !== null)
    throw usageError("Changes go to standard output. To keep them, add: >> changes.jsonl");
  if (!isWatch && (schema !== null || field.length > 0))
    throw usageError("A crawl takes --field and --schema only with --every or --webhook. Use sitewalk scrape.");
  if (output !== null && !json)
    throw usageError("--output is for the --json summary. The crawl's folder is set with --out.");
  if (!isWatch && match.length > 0) throw usageError("To crawl only some URLs, use --include in place of --match.");
  const file = operands.find((operand) => /\.(txt|csv|tsv|jsonl?)$/i.test(operand) && fs.existsSync(operand));
  if (file !== undefined)
    throw usageError(`${file} is a file. To crawl the URLs in it, write: --seeds ${shellWord(file)}`);
  const [only = ""] = operands;
  const resumed =
    operands.length === 1 && !crawlOptions.out && !/^[a-z][\w+.-]+:/i.test(only) ? folderNamedBy(only) : null;
  const [urls, out] = [resumed === null ? operands : [], resumed ?? crawlOptions.out ?? null];
  const isShared = db !== null || name !== null;
  if (isShared && isWatch) throw usageError("A shared crawl cannot be watched. Pull it, and watch the folder.");
  if (!isShared && lanes !== null) throw usageError("--lanes is for a shared crawl. Add --db and --name.");
  if (isWatch) return (await import("../watching.ts")).runWatch(urls, out, invocation);
  const summary = isShared
    ? await (await import("../sharing.ts")).runShared(operands, { db, name, lanes }, invocation)
    : await runCrawl(urls, out, invocation);

  const failure = failureOf(summary);
  if (summary.problem === null) for (const line of summaryLines(summary)) log.info(line);
  if (failure !== null && (summary.problem !== null || !log.shows("info"))) log.error(failure);
  if (json) await writeOutput([`${toJson(summary, 2)}\n`], output, terminal.stdout);
  return exitCodeOf(summary);
}
