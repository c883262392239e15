import { blockReaderFor } from "../../extract/markdown/markdown.ts";
import type { ValuesOf } from "../../options/resolve.ts";
import { formatTable } from "../../query/formats.ts";
import { type MarkdownTotals, nothingConverted } from "../../query/markdown/pages.ts";
import { usageError } from "../../util/errors.ts";
import { formatNumber, plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { leftOutLogger } from "../output/left-out.ts";
import type { Log } from "../output/log.ts";
import { queryProgress } from "../output/progress.ts";
import { asJson, keepingResult, writeOutput } from "../output/write.ts";
import { selectionOf, withCrawl } from "../running/source.ts";

const MAX_NAMED = 5;

export function markdownCommand(invocation: Invocation): Promise<number> {
  const flags = invocation.options(COMMANDS.markdown.options);
  const {
    split,
    frontMatter,
    chunks,
    chunkTokens,
    selector,
    remove,
    wholePage,
    allPages,
    match,
    duplicates,
    json,
    output,
  } = flags;
  const { log, terminal } = invocation;
  refuseMisuse(flags, flags.given.chunkTokens !== undefined);
  const maxTokens = flags.maxTokens ?? undefined;
  const selection = selectionOf(invocation, match);
  const options = {
    selector: selector ?? undefined,
    remove,
    wholePage,
    ...selection,
    allPages,
    duplicates,
    onLeftOut: leftOutLogger(log),
    onWarning: log.warn,
    onProgress: queryProgress(log, (json || chunks) && output === null && invocation.terminal.stdout.isTTY === true),
  };
  blockReaderFor(options); // A bad selector is reported before any crawling.
  const report = (totals: MarkdownTotals): void => {
    if (totals.pages === 0 && output !== null && output !== "-") throw nothingConverted(output, options.selector);
    reportTotals(totals, log);
  };
  return withCrawl(invocation, async (site) => {
    if (chunks) {
      const rows = keepingResult(site.markdownChunks({ ...options, chunkTokens }), report);
      return writeOutput(formatTable(rows, json ? "json" : "jsonl", []), output, terminal.stdout);
    }
    if (split === null) {
      const pieces = json
        ? formatTable(keepingResult(site.markdownPages({ ...options, maxTokens }), report), "json", [])
        : keepingResult(site.markdown({ ...options, maxTokens }), report);
      return writeOutput(pieces, output, terminal.stdout);
    }
    const result = await site.splitMarkdown(split, { ...options, maxTokens, frontMatter });
    report(result);
    log.info(
      `In ${split}: ${plural(result.written, "file")} written, ${formatNumber(result.unchanged)} unchanged, ${formatNumber(result.removed)} removed.`,
    );
    if (json) await writeOutput(asJson(result), output, terminal.stdout);
  });
}

function refuseMisuse(flags: ValuesOf<typeof COMMANDS.markdown.options>, hasChunkTokens: boolean): void {
  const { split, frontMatter, chunks, selector, wholePage, maxTokens, json, output } = flags;
  if (selector !== null && wholePage)
    throw usageError("--selector and --whole-page do not go together. Take one away.");
  if (split !== null && output !== null && !json)
    throw usageError("--split writes a folder, so there is nothing for --output. Take one away.");
  if (frontMatter && split === null) throw usageError("--front-matter is for split files. Add --split DIR.");
  if (chunks && split !== null) throw usageError("--chunks and --split do not go together. Take one away.");
  if (chunks && maxTokens !== null)
    throw usageError("--max-tokens limits a whole document. To limit each chunk, give --chunk-tokens.");
  if (hasChunkTokens && !chunks) throw usageError("--chunk-tokens needs --chunks.");
}

function reportTotals({ pages, tokens, leftOut }: MarkdownTotals, log: Log): void {
  log.info(`${plural(pages, "page")}, about ${formatNumber(tokens)} tokens.`);
  if (pages === 0) log.warn("No page matches, or none has content.");
  if (leftOut.length === 0) return;
  const more = leftOut.length > MAX_NAMED ? ", and those after them" : "";
  log.warn(
    `--max-tokens left out ${plural(leftOut.length, "page")}: ${leftOut.slice(0, MAX_NAMED).join(", ")}${more}.`,
  );
}
