import fs from "node:fs";
import type { CheckOptions } from "../../api/checking.ts";
import { crawlsIn, holdsCrawl } from "../../api/folders.ts";
import { FINDING_KINDS, type Finding } from "../../query/check/finding.ts";
import { junitReport } from "../../query/check/junit.ts";
import { formatTable } from "../../query/formats.ts";
import { parseUrl } from "../../url/resolve.ts";
import { usageError } from "../../util/errors.ts";
import { formatNumber, plural } from "../../util/format.ts";
import { didYouMean } from "../../util/suggest.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { findingLines } from "../output/findings-text.ts";
import { leftOutLogger } from "../output/left-out.ts";
import { asLines, chooseFormat, TABLE_ENDINGS, writeOutput } from "../output/write.ts";
import { folderNamedBy, selectionOf, withCrawl } from "../running/source.ts";
import { EXIT } from "../terminal.ts";

export function checkCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.check.options);
  const { external, resources, recheck, ignore, accept, maxClicks, allPages, match, all, output, baseUrl } = options;
  const { log, terminal, crawlOptions: request, crawlFlags } = invocation;
  const format = chooseFormat(options, { ...TABLE_ENDINGS, xml: "junit" });
  const selection = selectionOf(invocation, match);
  const fails = failureRule(options.failOn);
  for (const word of ignore) {
    const hint =
      /^[a-z-]+$/.test(word) && !Object.hasOwn(FINDING_KINDS, word) && didYouMean(word, Object.keys(FINDING_KINDS));
    if (hint) log.warn(`--ignore ${word} is no kind of finding, so it is taken for part of a URL.${hint}`);
  }
  const onProgress = (checked: number, total: number): void => {
    if (checked === 1 && (external || resources))
      log.info(`Requesting ${plural(total, "URL")} that the crawl did not fetch.`);
    log.setLiveLine(checked === total ? "" : `${formatNumber(checked)} of ${formatNumber(total)} checked`);
  };
  const builtFolder = builtFolderNamedBy(invocation.operands[0] ?? "");
  const runCheck = async (check: (options: CheckOptions) => Promise<Finding[]>): Promise<number> => {
    let pageCount = 0;
    const findings = await check({
      external,
      resources,
      recheck: recheck || request.refresh,
      ignore,
      accept,
      maxClicks,
      ...selection,
      allPages,
      onLeftOut: leftOutLogger(log, "warnings"),
      request: request as object,
      onProgress,
      onPageCount: (count) => (pageCount = count),
    });
    const pieces = {
      text: () =>
        asLines([
          ...findingLines(findings, pageCount, all),
          ...uncheckedLines(external, resources, builtFolder !== null),
        ]),
      junit: () => junitReport(findings, fails),
      csv: () => formatTable(rowsOf(findings), "csv", ["kind", "severity", "url", "detail", "page", "text"]),
      json: () => formatTable(findings, "json", []),
      jsonl: () => formatTable(findings, "jsonl", []),
    };
    await writeOutput(pieces[format](), output, terminal.stdout);
    return findings.some(fails) ? EXIT.failed : EXIT.done;
  };
  if (builtFolder !== null) return checkBuiltFolder(builtFolder, baseUrl, runCheck, invocation);
  if (baseUrl !== null) throw usageError("--base-url is for a folder of built files, as in: sitewalk check ./dist");
  const ownFlags = external || resources ? crawlFlags : [];
  // `exhaustive` makes the crawl fetch repetitive URLs too, because a link is checked by fetching its target.
  const crawling = { ...invocation, crawlOptions: { exhaustive: true, ...request } };
  return withCrawl(crawling, (site) => runCheck((given) => site.check(given)), { ownFlags, tellsOfPending: true });
}

/** Returns the operand if it is a folder of built files, as opposed to a crawl or a folder of crawls. */
function builtFolderNamedBy(operand: string): string | null {
  const folder = folderNamedBy(operand);
  const isFolder = folder !== null && fs.existsSync(folder) && fs.statSync(folder).isDirectory();
  if (!isFolder || holdsCrawl(folder)) return null;
  return crawlsIn(folder).length === 0 || fs.existsSync(`${folder}/index.html`) ? folder : null;
}

async function checkBuiltFolder(
  folder: string,
  baseUrl: string | null,
  runCheck: (check: (options: CheckOptions) => Promise<Finding[]>) => Promise<number>,
  { terminal }: Invocation,
): Promise<number> {
  const published =
    baseUrl === null ? undefined : parseUrl(baseUrl, baseUrl.startsWith("/") ? "https://site.invalid" : undefined);
  if (published === null || !/^https?:/.test(published?.href ?? "http:"))
    throw usageError(`--base-url must be a URL such as https://example.com/docs/, or a path such as /docs/.`);
  const { checkFolder } = await import("../../api/check-folder.ts");
  const stop = new AbortController();
  const stopListening = terminal.onInterrupt(() => stop.abort());
  try {
    return await runCheck((given) => checkFolder(folder, { ...given, baseUrl: published, signal: stop.signal }));
  } catch (error) {
    if (stop.signal.aborted) return EXIT.interrupted;
    throw error;
  } finally {
    stopListening();
  }
}

function failureRule(words: readonly string[]): (finding: Finding) => boolean {
  const known = ["error", "warning", "never", ...Object.keys(FINDING_KINDS)];
  const wrong = words.find((word) => !known.includes(word));
  if (wrong !== undefined) {
    throw usageError(
      `--fail-on must be error, warning, never or a kind of finding; got "${wrong}".${didYouMean(wrong, known)}`,
    );
  }
  return ({ kind, severity }) =>
    words.includes(kind) || (severity === "error" && words.includes("warning")) || words.includes(severity);
}

function* rowsOf(
  findings: readonly Finding[],
): Generator<Omit<Finding, "pages" | "texts"> & { page: string; text: string }> {
  for (const { pages, texts, ...rest } of findings) {
    for (const [index, page] of (pages.length > 0 ? pages : [""]).entries())
      yield { ...rest, page, text: texts[index] ?? "" };
  }
}

function uncheckedLines(external: boolean, resources: boolean, isFolder: boolean): string[] {
  const unchecked = [
    ...(external ? [] : ["links that leave the site (--external)"]),
    ...(resources ? [] : [`resources${isFolder ? " on other hosts" : ""} (--resources)`]),
  ];
  return unchecked.length === 0 ? [] : [`Not checked: ${unchecked.join(", ")}.`];
}
