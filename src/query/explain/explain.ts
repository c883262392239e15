import { DOCUMENT_TYPES } from "../../parse/media-type.ts";
import { failedAttemptsOf, isDeferred } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { Reason, UrlRecord, UrlState } from "../../store/rows/record.ts";
import { BLANK_RECORD } from "../../store/rows/record.ts";
import { hostOf } from "../../url/resolve.ts";
import { plural } from "../../util/format.ts";
import { Duplicates } from "../content/duplicates.ts";
import { ContentJudge } from "../content/judge.ts";
import type { LeftOut } from "../content/left-out.ts";
import { type LeftOutText, leftOutTextOf } from "../content/left-out-text.ts";
import { clickPath } from "../graph/graph.ts";
import { lookUp, nearestUrl, scopeOf, settingsOf } from "../lookup.ts";
import { adviceFor } from "./advice.ts";

export interface Explanation extends Omit<UrlRecord, "state" | "reason" | "rule"> {
  /** The URL's state in the crawl. It is "unknown", with the reason "never-linked", if the crawl never saw the URL. */
  state: UrlState | "unknown";
  reason: Reason | "never-linked" | null;
  /** The rule or event that decided the URL's outcome. */
  rule: string;
  /** How to change the outcome, or null if there is nothing to change. */
  advice: string | null;
  /** The failed requests, oldest first. */
  failures: Array<{ at: string; cause: string }>;
  /** The pages that link to, redirect to, load or list the URL. */
  linkedFrom: string[];
  /** The URLs on a shortest click path from a start URL, or [] if there is no path. */
  path: string[];
  /** The most similar crawled URL, if this URL is unknown. */
  nearest: string | null;
  /** Why `markdown`, `search` and `diff` leave this page out, if they do. */
  leftOut: LeftOut | null;
  /** The text that is omitted when the page is converted to Markdown, in the page's order. */
  leftOutText: LeftOutText[];
}

type Verdict = Pick<Explanation, "rule" | "advice">;

export function explain(reader: CrawlReader, typed: string): Explanation {
  const { id, url } = lookUp(reader, typed);
  const stored = id === null ? undefined : reader.record(id);
  if (id === null || stored === undefined) {
    const rest = {
      failures: [],
      linkedFrom: [],
      path: [],
      nearest: nearestUrl(reader, url),
      leftOut: null,
      leftOutText: [],
    };
    return {
      ...BLANK_RECORD,
      url,
      state: "unknown",
      reason: "never-linked",
      attempts: 0,
      rendered: false,
      ...whyUnseen(reader, url),
      ...rest,
    };
  }
  const attempts = failedAttemptsOf(reader, id);
  const judge = new ContentJudge(reader);
  const record = new Duplicates(reader, judge.pages).verified(stored);
  const leftOut: LeftOut | null =
    record.duplicateOf === null ? judge.explain(id) : { reason: "duplicate", rule: `it repeats ${record.duplicateOf}` };
  const verdict = verdictOf(reader, record, id);
  if (record.duplicateOf !== stored.duplicateOf)
    verdict.rule += `; its canonical link is ignored, since ${stored.duplicateOf} has other content`;
  return {
    ...record,
    ...verdict,
    leftOut,
    leftOutText: leftOutTextOf(judge.pages, id),
    failures: attempts.map(({ at, cause }) => ({ at: new Date(at).toISOString(), cause })),
    linkedFrom: reader.referrersOf(id),
    path: clickPath(reader, id, {}),
    nearest: null,
  };
}

function verdictOf(reader: CrawlReader, record: UrlRecord, id: number): Verdict {
  if (record.state === "pending") return whyPending(reader, record, id);
  if (record.reason !== null)
    return { rule: record.rule ?? record.reason, advice: adviceFor(record.reason, record, reader) };
  return { rule: [whatWasFetched(record), record.rule].filter(Boolean).join("; "), advice: null };
}

function whatWasFetched({ redirectTo, duplicateOf, canonical, contentHash, contentType, status }: UrlRecord): string {
  if (redirectTo !== null) return `it redirects to ${redirectTo}`;
  if (duplicateOf !== null) {
    return `it is a duplicate of ${duplicateOf}, ${canonical === duplicateOf ? "which it names as canonical" : "which has the same bytes"}`;
  }
  if (contentHash !== null) return "it was fetched and read";
  const others = DOCUMENT_TYPES.includes(contentType ?? "") ? " without --documents" : "";
  return `the server answered ${status} with ${contentType ?? "no page"}, and only HTML is read${others}`;
}

function whyPending(reader: CrawlReader, { url }: UrlRecord, id: number): Verdict {
  const hold = reader.metadata.holds().find(({ host }) => host === hostOf(url));
  if (hold)
    return {
      rule: `its host was put on hold: ${hold.cause}`,
      advice:
        hold.kind === "session"
          ? "Run the same crawl again with fresh credentials."
          : "Run the same crawl again later.",
    };
  if (reader.isRunning()) return { rule: "it is still in the queue", advice: "Wait: the crawl is running." };
  if (reader.metadata.get("stopped")?.reason === "limit") {
    const order = isDeferred(reader, id) ? "; it was to come last, since URLs like it had brought no new page" : "";
    return {
      rule: `the crawl stopped at --limit ${settingsOf(reader).limit}${order}`,
      advice: "Raise --limit, or set it to 0.",
    };
  }
  return { rule: "the crawl was interrupted before it got there", advice: "Run the same crawl again." };
}

function whyUnseen(reader: CrawlReader, url: string): Verdict {
  const refusal = scopeOf(reader).judge(url, 0);
  const { counts, reasons } = reader.tally();
  const unread = counts.pending + (reasons.skipped["too-deep"] ?? 0);
  const clauses = [
    "no page that was read links to it",
    ...(unread > 0 ? [`${plural(unread, "URL")} not read yet might`] : []),
    ...(refusal ? [`it would be skipped anyway (${refusal.rule})`] : []),
  ];
  const ways = [
    ...(counts.pending > 0 ? ["finish the crawl (raise --limit)"] : unread > 0 ? ["raise --depth"] : []),
    ...(settingsOf(reader).sitemaps ? [] : ["try --sitemaps"]),
  ];
  return {
    rule: clauses.join("; "),
    advice: `Give it as a seed${ways.map((way) => `, or ${way}`).join("")}. If only signed-in users see it, crawl with --login or --cookies.`,
  };
}
