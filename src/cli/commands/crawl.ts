import fs from "node:fs";
import { holdsCrawl } from "../../api/folders.ts";
import type { ValuesOf } from "../../options/resolve.ts";
import { looksLikeUrl, redactCredentials } from "../../url/seed.ts";
import { usageError } from "../../util/errors.ts";
import { clip } from "../../util/text.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { withMetrics } from "../output/metrics.ts";
import { summaryLines } from "../output/summary.ts";
import { asJson, writeOutput } from "../output/write.ts";
import { exitCodeOf, failureOf, runCrawl } from "../running/crawling.ts";
import { folderNamedBy } from "../running/source.ts";
import { shellWord } from "../terminal.ts";

export function crawlCommand(invocation: Invocation): Promise<number> {
  return withMetrics(invocation, crawlAndReport);
}

type Options = ValuesOf<typeof COMMANDS.crawl.options>;

async function crawlAndReport(invocation: Invocation): Promise<number> {
  const { operands, log, terminal } = invocation;
  const options = invocation.options(COMMANDS.crawl.options);
  const { json, output } = options;
  refuseMisuse(options, operands);
  const { urls, out } = targetOf(invocation);
  refuseStrayWords(urls);
  if (isWatch(options)) return (await import("../running/watching.ts")).runWatch(urls, out, invocation);

  const summary = isShared(options)
    ? await (await import("../running/sharing.ts")).runShared(operands, options, invocation)
    : await runCrawl(urls, out, invocation);
  const failure = failureOf(summary);
  if (summary.problem === null) for (const line of summaryLines(summary)) log.info(line);
  if (failure !== null && (summary.problem !== null || !log.shows("info"))) log.error(failure);
  if (json) await writeOutput(asJson(summary), output, terminal.stdout);
  return exitCodeOf(summary);
}

function isWatch({ every, webhook }: Options): boolean {
  return every !== null || webhook !== null;
}

function isShared({ db, name }: Options): boolean {
  return db !== null || name !== null;
}

/** Returns the URLs to crawl and the output folder. A single argument may name a crawl folder to resume. */
function targetOf({ operands, crawlOptions: { out = null } }: Invocation): { urls: string[]; out: string | null } {
  const [only = ""] = operands;
  const folder = operands.length === 1 && out === null && !/^[a-z][\w+.-]+:/i.test(only) ? folderNamedBy(only) : null;
  return folder === null ? { urls: operands, out } : { urls: [], out: folder };
}

function refuseMisuse(options: Options, operands: readonly string[]): void {
  const { json, output, field, schema, preset, each, when, remove, match, lanes } = options;
  if (isWatch(options)) {
    if (output !== null) throw usageError("Changes go to standard output. To keep them, add: >> changes.jsonl");
    if (isShared(options)) throw usageError("A shared crawl cannot be watched. Pull it, and watch the folder.");
  } else {
    if (schema !== null || preset !== null || each !== null || field.length > 0)
      throw usageError(
        "A crawl takes --preset, --field, --schema and --each only with --every or --webhook. Use sitewalk scrape.",
      );
    if (when.length + remove.length > 0)
      throw usageError(
        "A crawl takes --when and --remove only with --every or --webhook. Give them to the command that reads the crawl, such as diff.",
      );
    if (match.length > 0) throw usageError("To crawl only some URLs, use --include in place of --match.");
    if (output !== null && !json)
      throw usageError(
        "A crawl writes a folder, named by --out. For one file, write: sitewalk export <url> --output FILE",
      );
  }
  if (options.webhookFormat !== null && options.webhook === null)
    throw usageError("--webhook-format needs --webhook URL.");
  if (lanes !== null && !isShared(options)) throw usageError("--lanes is for a shared crawl. Add --db and --name.");
  const file = operands.find((operand) => /\.(txt|csv|tsv|jsonl?)$/i.test(operand) && fs.existsSync(operand));
  if (file !== undefined)
    throw usageError(`${file} is a file. To crawl the URLs in it, write: --seeds ${shellWord(file)}`);
}

/** Rejects arguments that are not URLs. A stray word would otherwise be saved in the crawl as a start URL. */
function refuseStrayWords(operands: readonly string[]): void {
  const strays = operands.filter((operand) => !looksLikeUrl(operand));
  const command = strays.find((word) => Object.hasOwn(COMMANDS, word));
  if (command !== undefined) {
    const others = operands.filter((word) => word !== command).map((word) => shellWord(redactCredentials(word)));
    throw usageError(`The command comes first: sitewalk ${[command, ...others].join(" ")}`);
  }
  const stray = strays.find((word) => operands.length > 1 || holdsCrawl(word));
  if (stray === undefined) return;
  if (holdsCrawl(stray) && operands.length > 1)
    throw usageError(`Give a crawl's folder alone. To add a seed to it, write: sitewalk URL --out ${shellWord(stray)}`);
  throw usageError(
    `"${clip(redactCredentials(stray), 200)}" is not an http(s) URL. Write a host as in https://example.com/, and give a crawl's folder alone.`,
  );
}
