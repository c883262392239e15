import type { Preset, ScrapeSchema } from "../../extract/scrape/schema.ts";
import { type CrawlReader, htmlOf } from "../../store/reader.ts";
import { usageError, type Warn } from "../../util/errors.ts";
import { plural } from "../../util/format.ts";
import { type ContentSelection, countLeftOut, type LeftOutCounts, reportLeftOut } from "../content/left-out.ts";
import { type Selection, selectorOf } from "../selection.ts";
import { compareContent, type Difference } from "./content.ts";
import { fieldComparer } from "./fields.ts";
import { leftOutBetween } from "./left-out.ts";

export interface DiffOptions extends Selection, ContentSelection {
  /** The pass to compare with; the first crawl is 1. By default, the one before the latest. */
  since?: number | undefined;
  /** Compare these fields instead of the main content. */
  schema?: ScrapeSchema | undefined;
  /** Compare the products' names, prices and stock, or the articles. A `schema` adds its fields. */
  preset?: Preset | undefined;
  onWarning?: Warn | undefined;
}

export interface Diff {
  added: string[];
  changed: Array<{ url: string } & Difference>;
  removed: string[];
}

export type Change = { type: "added" | "removed"; url: string } | ({ type: "changed"; url: string } & Difference);

interface Version {
  pass: number;
  hash: string | null;
  redirect: string | null;
  isIncomplete: number;
  isDocument: number;
}

export function diff(reader: CrawlReader, options: DiffOptions): Diff {
  const { latest, oldest } = reader.metadata.passes();
  const { since = Math.max(1, latest - 1), onWarning } = options;
  if (!Number.isInteger(since) || since < oldest || since > latest) {
    const advice = since < oldest ? " Raise --keep to hold more from now on." : "";
    throw usageError(`There is no pass ${since} to compare with: this crawl has ${oldest} to ${latest}.${advice}`);
  }
  if (latest === 1) onWarning?.("This site has been crawled only once. Crawl it with --refresh first.");
  else if (!reader.metadata.isPassOver()) onWarning?.(`Pass ${latest} is not finished, so changes may be missing.`);
  else if (reader.tally().succeeded === 0) onWarning?.(`Pass ${latest} could fetch nothing, so it saw no changes.`);
  const result: Diff = { added: [], changed: [], removed: [] };
  for (const change of changesBetween(reader, since, latest, options)) {
    const { type, ...details } = change;
    if (type === "changed") result.changed.push(details as Diff["changed"][number]);
    else result[type].push(change.url);
  }
  return result;
}

/** In the order of the URLs, so that it does not depend on the crawl's timing. */
export function* changesBetween(
  reader: CrawlReader,
  since: number,
  until: number,
  { schema, preset, onWarning, ...selection }: DiffOptions,
): Generator<Change> {
  const fields = preset ? fieldComparer({ ...schema, preset }) : schema && fieldComparer(schema);
  const compare = fields?.compare ?? compareContent;
  const isSelected = selectorOf(selection);
  const touched = reader.all<{ id: number; url: string }>(
    "SELECT id, url FROM urls WHERE id IN (SELECT url_id FROM versions WHERE pass > ? AND pass <= ?) ORDER BY url",
    since,
    until,
  );
  let unreadCount = 0;
  let incompleteCount = reader
    .incompletePages()
    .filter(({ url, isEarlierKept }) => isEarlierKept && isSelected(url)).length;

  function changeOf(id: number, url: string): Change | null {
    const [before, after] = [versionAt(reader, id, since), versionAt(reader, id, until)];
    if (fields?.isOfOtherKind(url, () => [before, after].map((version) => version && htmlAt(reader, id, version))))
      return null;
    if (before === null || after === null)
      return before === after ? null : { type: before === null ? "added" : "removed", url };
    if (before.redirect !== after.redirect) {
      const [from, to] = [before, after].map(({ redirect }) => (redirect ? `redirects to ${redirect}` : "a page"));
      return { type: "changed", url, patch: `-${from}\n+${to}\n` };
    }
    if (before.hash === after.hash || after.redirect !== null) return null;
    // What was missing before and has come now is no change on the site.
    if (before.isIncomplete && !after.isIncomplete) {
      incompleteCount++;
      return null;
    }
    const [old, now] = [htmlAt(reader, id, before), htmlAt(reader, id, after)];
    const isRead = old !== null && now !== null;
    if (!isRead) unreadCount++;
    // Of a scanned or encrypted document, only the bytes can be compared.
    const isOpaque = isRead && !fields && after.isDocument && !/<main>\s*<(?!\/main)/.test(now);
    const difference = isRead && !isOpaque ? compare(url, old, now) : { patch: "" };
    return difference && { type: "changed", url, ...difference };
  }

  // Fields are compared on every page, as they are scraped from every page.
  const leftOutOf = selection.allPages || fields ? null : leftOutBetween(reader, [since, until]);
  const counts: LeftOutCounts = {};
  for (const { id, url } of touched) {
    const change = isSelected(url) && fields?.isMatch(url) !== false ? changeOf(id, url) : null;
    const reason = change && leftOutOf?.(id);
    if (reason) countLeftOut(counts, reason);
    else if (change !== null) yield change;
  }
  reportLeftOut(counts, selection);
  for (const warning of fields?.warnings() ?? []) onWarning?.(warning);
  if (incompleteCount > 0)
    onWarning?.(
      `${plural(incompleteCount, "page")} could not be compared, for being empty or lacking data in one of the passes.`,
    );
  if (unreadCount > 0)
    onWarning?.(`${plural(unreadCount, "page")} had no stored body, so any change in the bytes counts as a change.`);
}

/** Null if the page was not there. */
function versionAt(reader: CrawlReader, id: number, pass: number): Version | null {
  const sql = `
    SELECT pass, hash, (SELECT url FROM urls WHERE id = redirect_id) AS redirect, is_incomplete AS isIncomplete,
      ending NOTNULL AS isDocument
    FROM versions WHERE url_id = ? AND pass <= ? ORDER BY pass DESC LIMIT 1`;
  const version = reader.get<Version>(sql, id, pass);
  return version && (version.hash ?? version.redirect) !== null ? version : null;
}

function htmlAt(reader: CrawlReader, id: number, { pass }: Version): string | null {
  const body = reader.earlierBody(id, pass);
  return body && htmlOf(body);
}
