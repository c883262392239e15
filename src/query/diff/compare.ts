// Compares a page between two crawls ("passes") of a site. Options and results are plain data, for worker threads.

import { compileRemoval } from "../../extract/removal.ts";
import { type Version, versionAt } from "../../store/queries/versions.ts";
import { type CrawlReader, htmlOf } from "../../store/reader.ts";
import { ContentJudge } from "../content/judge.ts";
import type { LeftOutReason } from "../content/left-out.ts";
import { StoredPages } from "../content/stored-pages.ts";
import type { ComparisonRules } from "./comparison-rules.ts";
import { compareContent, type Difference } from "./content.ts";
import { type FieldFacts, fieldComparer } from "./fields.ts";

export type Change = { type: "added" | "removed"; url: string } | ({ type: "changed"; url: string } & Difference);

export interface CompareOptions extends ComparisonRules {
  since: number;
  until: number;
  allPages: boolean;
}

export interface Comparison {
  change: Change | null;
  leftOut?: LeftOutReason | null;
  /** Why the result is unreliable. "unread": a body was not stored. "incomplete": the old page did not fully load. */
  doubt?: "unread" | "incomplete";
  fieldFacts?: FieldFacts;
}

export function createComparer(
  reader: CrawlReader,
  { since, until, fields: schema, allPages, remove, when }: CompareOptions,
): (page: { id: number; url: string }) => Comparison {
  const fields = schema && fieldComparer(schema, { remove, when });
  const removeFrom = compileRemoval({ remove });
  // Menus and footers are detected from both crawls together, so that a new menu is not reported on every page.
  const pages = new StoredPages(reader, null, [since, until], { remove });

  function compare(id: number, url: string): Comparison {
    const changed = (difference: Difference | null): Change | null =>
      difference && { type: "changed", url, ...difference };
    const [before, after] = [versionAt(reader, id, since), versionAt(reader, id, until)];
    if (fields?.isOfOtherKind(url, () => [before, after].map((version) => version && htmlAt(reader, id, version))))
      return { change: null };
    // A page that is gone or redirects has no new values, so it cannot meet a condition.
    if (when.length > 0 && (after === null || after.redirect !== null)) return { change: null };
    if (when.length > 0 && after !== null && (before === null || before.redirect !== null)) {
      const html = htmlAt(reader, id, after);
      if (html !== null && !fields?.meetsConditions(url, html)) return { change: null };
    }
    if (before === null || after === null)
      return { change: before === after ? null : { type: before === null ? "added" : "removed", url } };
    if (before.redirect !== after.redirect) {
      const [from, to] = [before, after].map(({ redirect }) => (redirect ? `redirects to ${redirect}` : "a page"));
      return { change: changed({ patch: `-${from}\n+${to}\n` }) };
    }
    if (before.hash === after.hash || after.redirect !== null) return { change: null };
    // If the old version failed to load fully and the new version loaded, the difference is not a real change.
    if (before.isIncomplete && !after.isIncomplete) return { change: null, doubt: "incomplete" };
    const [old, now] = [htmlAt(reader, id, before), htmlAt(reader, id, after)];
    if (old === null || now === null) return { change: changed({ patch: "" }), doubt: "unread" };
    if (fields !== null) {
      const { difference, facts } = fields.compare(url, old, now);
      return { change: changed(difference), fieldFacts: facts };
    }
    // A scanned or encrypted document has no text, so only its bytes can be compared.
    const isOpaque = after.isDocument && !/<main>\s*<(?!\/main)/.test(now);
    if (isOpaque) return { change: changed({ patch: "" }) };
    return { change: changed(compareContent(url, old, now, pages.siteAt(url).template, removeFrom)) };
  }

  // Changes to sign-in forms, tag lists and similar pages are ignored, unless `allPages` or a schema is given.
  const leftOutOf = allPages || fields ? null : leftOutBetween(reader, [since, until]);
  return ({ id, url }) => {
    const comparison = compare(id, url);
    return comparison.change && leftOutOf ? { ...comparison, leftOut: leftOutOf(id) } : comparison;
  };
}

/** Returns the total size in bytes of the versions of a page that will be compared. */
export function comparedSize(reader: CrawlReader, id: number, passes: readonly number[]): number {
  const versions = passes.flatMap((pass) => versionAt(reader, id, pass) ?? []);
  return versions.reduce((sum, { pass }) => sum + (reader.earlierBody(id, pass)?.bytes.length ?? 0), 0);
}

function htmlAt(reader: CrawlReader, id: number, { pass }: Version): string | null {
  const body = reader.earlierBody(id, pass);
  return body && htmlOf(body);
}

/**
 * Returns a function that gives the reason to ignore a page's change, or null. A page is ignored only if neither
 * version is real content, so a page that turns into an error page or a sign-in form is still reported.
 */
function leftOutBetween(reader: CrawlReader, passes: readonly number[]): (id: number) => LeftOutReason | null {
  const judges = passes.map((pass) => new ContentJudge(reader, pass, passes));
  return (id) => {
    let reason: LeftOutReason | null = null;
    for (const judge of judges) {
      const page = judge.pages.get(id);
      if (page === null) continue;
      reason = judge.originalOf(page) === null ? (judge.judge(id)?.reason ?? null) : "duplicate";
      if (reason === null) return null;
    }
    return reason;
  };
}
