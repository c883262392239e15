import { checkSchema, type Preset, type ScrapeSchema } from "../../extract/scrape/schema.ts";
import { urlsChangedBetween } from "../../store/queries/versions.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { usageError, type Warn } from "../../util/errors.ts";
import { plural } from "../../util/format.ts";
import { type ContentSelection, countLeftOut, type LeftOutCounts, reportLeftOut } from "../content/left-out.ts";
import { mapPages, type PageRef, tooLargeWarning } from "../pages/map-pages.ts";
import { type Selection, selectorOf } from "../selection.ts";
import { type Change, comparedSize } from "./compare.ts";
import { type ComparisonOptions, comparisonRulesOf } from "./comparison-rules.ts";
import type { Difference } from "./content.ts";
import { FieldWarnings } from "./fields.ts";

export interface DiffOptions extends Selection, ContentSelection, ComparisonOptions {
  /** The number of the crawl to compare with. The first crawl is 1, and each refresh adds 1. Default: the previous. */
  since?: number | undefined;
  /** Compares these fields instead of the main content. Default: none. */
  schema?: ScrapeSchema | undefined;
  /** Compares products (name, price and stock) or articles, plus any fields of `schema`. Default: none. */
  preset?: Preset | undefined;
  /** Called when the result may be incomplete, for example if the latest refresh did not finish. Default: none. */
  onWarning?: Warn | undefined;
}

export interface Diff {
  added: string[];
  changed: Array<{ url: string } & Difference>;
  removed: string[];
}

export async function diff(reader: CrawlReader, options: DiffOptions): Promise<Diff> {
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
  for await (const change of changesBetween(reader, since, latest, options)) {
    const { type, ...details } = change;
    if (type === "changed") result.changed.push(details as Diff["changed"][number]);
    else result[type].push(change.url);
  }
  return result;
}

/** Yields the changes sorted by URL, so that the order does not depend on the crawl's timing. */
export async function* changesBetween(
  reader: CrawlReader,
  since: number,
  until: number,
  options: DiffOptions,
): AsyncGenerator<Change> {
  const { onWarning, allPages = false } = options;
  const rules = comparisonRulesOf(options);
  const { fields } = rules;
  const fieldWarnings = fields && new FieldWarnings(fields);
  const [isSelected, isMatch] = [selectorOf(options), selectorOf(fields ? checkSchema(fields) : {})];
  const touched = urlsChangedBetween(reader, since, until);
  function* pages(): Generator<PageRef> {
    for (const { id, url } of touched)
      if (isSelected(url) && isMatch(url)) yield { id, url, size: comparedSize(reader, id, [since, until]) };
  }
  const doubts = { unread: 0, incomplete: 0 };
  for (const { url, isEarlierKept } of reader.incompletePages())
    if (isEarlierKept && isSelected(url)) doubts.incomplete++;
  const counts: LeftOutCounts = {};
  const task = { name: "compare", options: { ...rules, since, until, allPages } } as const;
  const onTooLarge = ({ url }: PageRef): void => onWarning?.(tooLargeWarning(url));
  for await (const [, comparison] of mapPages(reader, pages(), task, onTooLarge)) {
    if (comparison === null) continue;
    const { change, leftOut, doubt, fieldFacts } = comparison;
    if (doubt !== undefined) doubts[doubt]++;
    if (fieldFacts !== undefined) fieldWarnings?.add(fieldFacts);
    if (leftOut) countLeftOut(counts, leftOut);
    else if (change !== null) yield change;
  }
  reportLeftOut(counts, options);
  for (const warning of fieldWarnings?.all() ?? []) onWarning?.(warning);
  if (doubts.incomplete > 0)
    onWarning?.(
      `${plural(doubts.incomplete, "page")} could not be compared, for being empty or lacking data in one of the passes.`,
    );
  if (doubts.unread > 0)
    onWarning?.(`${plural(doubts.unread, "page")} had no stored body, so any change in the bytes counts as a change.`);
}
