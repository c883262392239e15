import type { CrawlSummary } from "../../crawl/run.ts";
import type { CrawlStatus } from "../../store/status/status.ts";
import type { Hold } from "../../store/tables/metadata.ts";
import { formatDuration, formatNumber, plural } from "../../util/format.ts";
import { shellWord } from "../terminal.ts";

const MAX_LISTED = 5;

const HOLD_LEADS: Record<Hold["kind"], string> = {
  robots: "was not crawled, since its rules are unknown",
  blocked: "has blocked the crawl",
  down: "has stopped answering",
  paused: "was left for now",
  session: "no longer accepts the crawl's credentials, so the session has ended",
};

export function summaryLines(summary: CrawlSummary): string[] {
  const lines = [headline(summary), ...countLines(summary), ...noticeLines(summary)];
  if (summary.folder === null) return [...lines, "Copy it to a folder with sitewalk pull."];
  return [...lines, `Saved in ${summary.folder}.`, ...nextSteps(summary, shellWord(summary.folder))];
}

function nextSteps({ state, pass, counts }: CrawlSummary, folder: string): string[] {
  if (state !== "finished" && state !== "limit") return [];
  if (pass > 1) return [`See what pass ${pass} changed: sitewalk diff ${folder}`];
  const first = counts.failed > 0 ? "check" : "sitemap";
  return [`Try next: sitewalk ${first} ${folder}`, `          sitewalk export ${folder} --output pages.csv`];
}

export function headline({ state, run, limit, fetched, folder, holds }: CrawlSummary): string {
  const work = `${plural(run.fetched, "URL")} fetched in ${formatDuration(run.elapsedMs)}`;
  if (state === "limit" && (limit === 0 || fetched < limit))
    return `Stopped at --max-time: ${work}. Run the same command to continue.`;
  if (state === "limit")
    return `Stopped at the limit of ${formatNumber(limit)}: ${work}. Raise --limit, or set it to 0, to continue.`;
  if (state === "held" && holds.some(({ kind }) => kind === "session")) return `Stopped early: ${work}.`;
  if (state === "held") return `Stopped early: ${work}. Run the same command later to continue.`;
  if (state === "interrupted") return `Interrupted: ${work}. Run the same command to continue.`;
  return run.requests === 0 && folder !== null
    ? "This crawl is already finished; there was nothing to fetch. --refresh crawls it again."
    : `Finished: ${work}.`;
}

export function countLines({ counts, reasons, succeeded, assets }: CrawlStatus): string[] {
  const width = formatNumber(Math.max(...Object.values(counts))).length;
  const line = (state: keyof typeof counts, byReason = {}): string => {
    const parts = Object.entries<number>(byReason).map(([reason, count]) => `${formatNumber(count)} ${reason}`);
    return `  ${state.padEnd(8)}${formatNumber(counts[state]).padStart(width)}${parts.length > 0 ? `  (${parts.join(", ")})` : ""}`;
  };
  const uncounted = counts.done - succeeded - assets;
  return [
    line("done", { ...(uncounted > 0 && { "redirect or sitemap": uncounted }), ...(assets > 0 && { asset: assets }) }),
    line("failed", reasons.failed),
    line("skipped", reasons.skipped),
    line("pending"),
  ];
}

export function noticeLines({
  holds,
  traps,
  repetitive,
  reasons,
  shells,
  incomplete,
  queuePatterns,
  firstPageOnly,
  documentsLeft,
  documentsIncomplete,
}: CrawlStatus): string[] {
  const { timeout = 0, network = 0, crashed = 0 } = reasons.failed;
  const unanswered = timeout + network + crashed;
  return [
    ...(firstPageOnly === null ? [] : [`The crawl ended after its first page: ${firstPageOnly}`]),
    ...queueLines(queuePatterns),
    ...truncated(holds.map(holdLine), "hosts"),
    ...truncated(
      traps.map(({ rule, count }) => `Skipped ${plural(count, "URL")} as a trap: ${rule}.`),
      "traps",
    ),
    ...(traps.length > 0 ? ["If those are real pages, run again with --follow-traps."] : []),
    ...truncated(
      repetitive.map(({ rule, count }) => `Skipped ${plural(count, "URL")}, since ${rule}.`),
      "patterns",
    ),
    ...(repetitive.length > 0 ? ["To fetch those too, run again with --exhaustive."] : []),
    ...(reasons.skipped.action
      ? [
          `Skipped ${plural(reasons.skipped.action, "link")} that may change something, since the crawl has credentials. "sitewalk explain" gives the evidence for each.`,
        ]
      : []),
    ...(reasons.skipped["too-deep"]
      ? [`Skipped ${plural(reasons.skipped["too-deep"], "URL")} because of --depth. To fetch all, give --depth none.`]
      : []),
    ...(reasons.skipped["host-limit"]
      ? [
          `Skipped ${plural(reasons.skipped["host-limit"], "URL")} because of --limit-per-host. To fetch all, set it to 0.`,
        ]
      : []),
    ...(shells > 0 && firstPageOnly === null
      ? [`${plural(shells, "page")} came nearly empty, with scripts; --render auto runs those in a browser.`]
      : []),
    ...(incomplete > 0
      ? [
          `${plural(incomplete, "rendered page")} stayed empty or lacked data; "sitewalk check" lists them, and --retry-failed renders them again.`,
        ]
      : []),
    ...(documentsLeft > 0
      ? [`Left ${plural(documentsLeft, "document")} unread (PDF, DOCX or text); --documents downloads and reads them.`]
      : []),
    ...(documentsIncomplete > 0
      ? [
          `${plural(documentsIncomplete, "document")} could not be read in full; the "rule" column of "sitewalk export" says why.`,
        ]
      : []),
    ...(unanswered > 0
      ? [`${plural(unanswered, "URL")} got no usable response; --retry-failed requests them again.`]
      : []),
  ];
}

function queueLines(patterns: CrawlStatus["queuePatterns"]): string[] {
  if (patterns.length === 0) return [];
  const width = Math.max(...patterns.map(({ count }) => formatNumber(count).length));
  return [
    "The commonest patterns among the pending URLs, with their counts and the flag that skips each:",
    ...patterns.map(({ pattern, count, isDeferred }) => {
      const note = isDeferred ? "  (no new pages so far)" : "";
      return `  ${formatNumber(count).padStart(width)}  --exclude ${shellWord(pattern)}${note}`;
    }),
  ];
}

export function holdLine({ host, kind, cause }: Hold): string {
  return `${host} ${HOLD_LEADS[kind]}: ${cause}. Its URLs stay pending.${kind === "session" ? " Give fresh credentials, or --login, to continue." : ""}`;
}

function truncated(lines: string[], things: string): string[] {
  const hidden = lines.length - MAX_LISTED;
  return hidden > 1
    ? [...lines.slice(0, MAX_LISTED), `And ${formatNumber(hidden)} more ${things}; --json lists all.`]
    : lines;
}
