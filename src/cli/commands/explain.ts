import type { StoredCrawl } from "../../api/stored-crawl.ts";
import type { Explanation } from "../../query/explain/explain.ts";
import { addTo } from "../../util/collections.ts";
import { plural } from "../../util/format.ts";
import { clip } from "../../util/text.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { asJson, asLines, writeOutput } from "../output/write.ts";
import { withCrawl } from "../running/source.ts";

const MAX_REFERRERS = 10;
const MAX_EXCERPT = 110;
const LEADS: Record<Explanation["state"], string> = {
  done: "Done",
  failed: "Failed",
  skipped: "Skipped",
  pending: "Pending",
  unknown: "Never seen",
};

export function explainCommand(invocation: Invocation): Promise<number> {
  const { json, output } = invocation.options(COMMANDS.explain.options);
  const [, url = ""] = invocation.operands;
  const runQuery = async (site: StoredCrawl): Promise<void> => {
    const explanation = await site.explain(url);
    await writeOutput(json ? asJson(explanation) : asLines(linesOf(explanation)), output, invocation.terminal.stdout);
  };
  return withCrawl(invocation, runQuery, { tellsOfPending: true, isFiltered: false });
}

function* linesOf(explanation: Explanation): Generator<string> {
  const { url, state, reason, rule, advice, leftOut, nearest, title, status, fetchedAt, failures, path, linkedFrom } =
    explanation;
  yield url;
  yield `${LEADS[state]}${reason === null ? "" : ` (${reason})`}: ${rule}`;
  if (advice !== null) yield advice;
  if (leftOut?.reason === "sign-in")
    yield `It does not count as content: ${leftOut.rule}. To get the page behind it, crawl with --login or --cookies, and --refresh.`;
  else if (leftOut !== null && leftOut.reason !== "duplicate")
    yield `It does not count as content: ${leftOut.rule}. markdown, search and diff read it only with --all-pages.`;
  if (nearest !== null) yield `Did you mean ${nearest}?`;
  if (status !== null) yield `It answered ${status} at ${fetchedAt}${title ? `, with the title "${title}"` : ""}.`;
  yield* section(
    "Failed attempts",
    failures.map(({ at, cause }) => `${at}  ${cause}`),
  );
  yield* section("Click path", path);
  const hidden = linkedFrom.length - MAX_REFERRERS;
  const referrers = [
    ...linkedFrom.slice(0, MAX_REFERRERS),
    ...(hidden > 0 ? [`and ${plural(hidden, "more", "more")}; --json lists all`] : []),
  ];
  yield* section(`Linked from ${plural(linkedFrom.length, "page")}`, referrers);
  yield* section("Left out of its Markdown", leftOutLines(explanation));
}

function leftOutLines({ leftOutText }: Explanation): string[] {
  const byRule = new Map<string, string[]>();
  for (const { rule, text } of leftOutText) {
    const line = text.replaceAll("\n", " · ");
    addTo(byRule, rule, `  ${line.length > MAX_EXCERPT ? `${clip(line, MAX_EXCERPT)}…` : line}`);
  }
  return [...byRule].flatMap(([rule, lines]) => [`Because ${rule}:`, ...lines]);
}

function section(heading: string, items: readonly string[]): string[] {
  return items.length === 0 ? [] : ["", `${heading}:`, ...items.map((item) => `  ${item}`)];
}
