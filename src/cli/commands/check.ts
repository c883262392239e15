import type { StoredCrawl } from "../../api/stored-crawl.ts";
import { FINDING_KINDS, type Finding, type Severity } from "../../query/check/finding.ts";
import { formatTable } from "../../query/formats.ts";
import { usageError } from "../../util/errors.ts";
import { formatNumber, plural } from "../../util/format.ts";
import { didYouMean } from "../../util/suggest.ts";
import { COMMANDS } from "../catalogue.ts";
import type { Invocation } from "../invocation.ts";
import { leftOutLogger } from "../left-out.ts";
import { asLines, chooseFormat, TABLE_ENDINGS, writeOutput } from "../output.ts";
import { selectionOf, withCrawl } from "../source.ts";
import { EXIT } from "../terminal.ts";

/** How much of each kind the text shows without --all. */
const SHOWN = { error: 50, warning: 5, notice: 10, pages: 3 };

export function checkCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.check.options);
  const { external, resources, recheck, ignore, maxClicks, allPages, match, all, output } = options;
  const { log, terminal, crawlOptions: request, crawlFlags } = invocation;
  const format = chooseFormat(options, TABLE_ENDINGS);
  const selection = selectionOf(invocation, match);
  const fails = failureRule(options.failOn);
  for (const word of ignore) {
    const hint =
      /^[a-z-]+$/.test(word) && !Object.hasOwn(FINDING_KINDS, word) && didYouMean(word, Object.keys(FINDING_KINDS));
    if (hint) log.warn(`--ignore ${word} is no kind of finding, so it is taken for part of a URL.${hint}`);
  }
  const onProgress = (checked: number, total: number): void => {
    if (checked === 1) log.info(`Requesting ${plural(total, "URL")} that the crawl did not fetch.`);
    log.setLiveLine(checked === total ? "" : `${formatNumber(checked)} of ${formatNumber(total)} checked`);
  };
  const runQuery = async (site: StoredCrawl): Promise<number> => {
    const findings = await site.check({
      external,
      resources,
      recheck: recheck || request.refresh,
      ignore,
      maxClicks,
      ...selection,
      allPages,
      onLeftOut: leftOutLogger(log, "warnings"),
      request: request as object,
      onProgress,
    });
    const pieces = {
      text: () =>
        asLines([...findingLines(findings, all), totalLine(findings), ...uncheckedLines(external, resources)]),
      csv: () => formatTable(rowsOf(findings), "csv", ["kind", "severity", "url", "detail", "page", "text"]),
      json: () => formatTable(findings, "json", []),
      jsonl: () => formatTable(findings, "jsonl", []),
    };
    await writeOutput(pieces[format](), output, terminal.stdout);
    return findings.some(fails) ? EXIT.failed : EXIT.done;
  };
  return withCrawl(invocation, runQuery, { ownFlags: external || resources ? crawlFlags : [], tellsOfPending: true });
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

/** One row for each page, as a spreadsheet wants it. */
function* rowsOf(
  findings: readonly Finding[],
): Generator<Omit<Finding, "pages" | "texts"> & { page: string; text: string }> {
  for (const { pages, texts, ...rest } of findings) {
    for (const [index, page] of (pages.length > 0 ? pages : [""]).entries())
      yield { ...rest, page, text: texts[index] ?? "" };
  }
}

function* findingLines(findings: readonly Finding[], isWhole: boolean): Generator<string> {
  for (const [kind, [severity, heading]] of Object.entries(FINDING_KINDS)) {
    const ofKind = findings.filter((finding) => finding.kind === kind);
    if (ofKind.length === 0) continue;
    yield `${heading}: ${plural(ofKind.length, severity)} [${kind}]`;
    const shown = isWhole ? ofKind : ofKind.slice(0, SHOWN[severity]);
    for (const { url, detail, pages, texts } of shown) {
      yield `  ${url}${kind.startsWith("missing-") ? "" : `  ${detail}`}`;
      const listed = isWhole ? pages : pages.slice(0, SHOWN.pages);
      const lead = kind.endsWith("duplicate") ? "of" : "on";
      for (const [index, page] of listed.entries())
        yield `      ${lead} ${page}${texts[index] ? ` as "${texts[index]}"` : ""}`;
      if (listed.length < pages.length) yield `      and ${plural(pages.length - listed.length, "more page")}`;
    }
    if (shown.length < ofKind.length)
      yield `  and ${formatNumber(ofKind.length - shown.length)} more; --all lists them`;
    yield "";
  }
}

function totalLine(findings: readonly Finding[]): string {
  const count = (wanted: Severity): string =>
    plural(findings.filter(({ severity }) => severity === wanted).length, wanted);
  return `${count("error")}, ${count("warning")}, ${count("notice")}.`;
}

function uncheckedLines(external: boolean, resources: boolean): string[] {
  const unchecked = [
    ...(external ? [] : ["links that leave the site (--external)"]),
    ...(resources ? [] : ["resources (--resources)"]),
  ];
  return unchecked.length === 0 ? [] : [`Not checked: ${unchecked.join(", ")}.`];
}
