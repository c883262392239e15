import type { Finding } from "../query/check/finding.ts";
import { type Group, groupFindings, leadOf } from "../query/check/groups.ts";
import { describeLeftOut, type LeftOutCounts } from "../query/content/left-out.ts";
import { resourcesOn } from "../query/export/resources.ts";
import { walk } from "../query/graph/graph.ts";
import { type Selection, selectorOf } from "../query/selection.ts";
import { type FetchedUrl, factsReader, fetchedUrl, fetchedUrls, isFetched } from "../store/queries/urls.ts";
import type { CrawlReader } from "../store/reader.ts";
import { readStatus } from "../store/status/status.ts";
import { formatNumber, plural } from "../util/format.ts";
import { clip } from "../util/text.ts";
import type { Bar, FindingGroup, Health, ReportData, ReportPage } from "./data.ts";

/** These limits keep the report small enough for a browser to open in a second or two. */
const REPORT_LIMITS = { pages: 20_000, links: 1_000_000, findingsOfAKind: 200, pagesOfAFinding: 10 };

const TIME_STEPS = [10, 50, 100, 250, 500, 1000, 2500];
const MAX_BAR_DEPTH = 8;

export interface ReportSelection extends Selection {
  /** Counts the pages that were excluded from the content checks. */
  leftOut?: LeftOutCounts;
  pageCount?: number;
}

export function collectReport(
  reader: CrawlReader,
  findings: readonly Finding[],
  selection: ReportSelection,
  limits = REPORT_LIMITS,
): ReportData {
  const isSelected = selectorOf(selection);
  const { leftOut = {}, pageCount = Infinity } = selection;
  const groups = groupFindings(findings, pageCount);
  const { seeds, startedAt, counts } = readStatus(reader, false);
  const { charts, ...totals } = summarise(reader, isSelected);
  const { pages, others, linkedCount } = collectPages(reader, isSelected, limits);
  const countOf = (wanted: string): number => findings.filter(({ severity }) => severity === wanted).length;
  return {
    site: seeds[0] ?? "",
    crawledAt: startedAt,
    totals: { ...totals, pending: counts.pending, errors: countOf("error"), warnings: countOf("warning") },
    charts,
    pages,
    others,
    lead: leadOf(groups),
    findings: groups.map((group) => shownPartOf(group, limits)),
    omissions: [
      counts.pending > 0 ? `The crawl is not finished: ${plural(counts.pending, "URL")} had not been fetched.` : "",
      pages.length < totals.fetched
        ? `The map and the table show the ${formatNumber(pages.length)} URLs nearest the seeds, of ${formatNumber(totals.fetched)}. Totals, charts and findings cover all; --match reports on a section.`
        : "",
      linkedCount < pages.length
        ? `Links and resources are included only for the ${formatNumber(linkedCount)} URLs nearest the seeds.`
        : "",
      Object.keys(leftOut).length > 0
        ? `The warnings on titles, descriptions and duplicates leave out ${describeLeftOut(leftOut)}; --all-pages includes them.`
        : "",
    ].filter(Boolean),
  };
}

function healthOf({ reason, redirectId }: FetchedUrl): Health {
  return reason !== null ? "broken" : redirectId !== null ? "redirect" : "ok";
}

function outcomeOf({ reason, status }: FetchedUrl): string {
  return reason === null || reason === "http-error" ? String(status) : reason;
}

function summarise(
  reader: CrawlReader,
  isSelected: (url: string) => boolean,
): Pick<ReportData, "charts"> & Pick<ReportData["totals"], "fetched" | "bytes" | "medianMs"> {
  const statuses = new Map<string, Bar>();
  const depths: number[] = [];
  const times: number[] = [];
  let [fetched, bytes] = [0, 0];
  for (const row of fetchedUrls(reader)) {
    if (!isSelected(row.url)) continue;
    const label = outcomeOf(row);
    statuses.set(label, {
      label,
      count: (statuses.get(label)?.count ?? 0) + 1,
      health: statuses.get(label)?.health ?? healthOf(row),
    });
    const depth = Math.min(row.depth ?? 0, MAX_BAR_DEPTH);
    depths[depth] = (depths[depth] ?? 0) + 1;
    if (row.ms !== null) times.push(row.ms);
    fetched++;
    bytes += row.size ?? 0;
  }
  const sorted = Float64Array.from(times).sort();
  const time = [...TIME_STEPS, Infinity].map((below, index) => {
    const from = TIME_STEPS[index - 1] ?? 0;
    return {
      label: below === Infinity ? `${from}+ ms` : `${from}–${below} ms`,
      count: sorted.filter((ms) => ms >= from && ms < below).length,
    };
  });
  const charts = {
    status: [...statuses.values()].sort((a, b) => a.label.localeCompare(b.label)),
    depth: Array.from(depths, (count = 0, depth) => ({
      label: depth === MAX_BAR_DEPTH ? `${depth}+` : String(depth),
      count,
    })),
    time: time.slice(0, Math.max(4, time.findLastIndex(({ count }) => count > 0) + 1)),
  };
  return { charts, fetched, bytes, medianMs: sorted[sorted.length >> 1] ?? null };
}

function collectPages(
  reader: CrawlReader,
  isSelected: (url: string) => boolean,
  limits: typeof REPORT_LIMITS,
): Pick<ReportData, "pages" | "others"> & { linkedCount: number } {
  const factsOf = factsReader(reader);
  const parents = walk(reader, {});
  const indexes = new Map<number, number>();
  const admit = (id: number): void => {
    const isWanted =
      indexes.size < limits.pages && !indexes.has(id) && isFetched(factsOf(id)) && isSelected(factsOf(id).url);
    if (isWanted) indexes.set(id, indexes.size);
  };
  for (const id of parents.keys()) admit(id);
  for (const { id } of fetchedUrls(reader)) admit(id); // This adds the URLs that only a sitemap lists.

  const others: ReportData["others"] = [];
  const otherIndexes = new Map<number, number>();
  const otherOf = ([id, kind]: [number, string]): number => {
    if (!otherIndexes.has(id)) otherIndexes.set(id, others.push([factsOf(id).url, kind]) - 1);
    return otherIndexes.get(id) as number;
  };
  let [linkCount, linkedCount] = [0, 0];
  const pages = [...indexes.keys()].map((id): ReportPage => {
    const row = fetchedUrl(reader, id) as FetchedUrl;
    const { url, title, depth, ms, size } = row;
    const parent = indexes.get(parents.get(id) ?? 0) ?? null;
    const page = {
      url,
      title: title && clip(title, 200),
      outcome: outcomeOf(row),
      health: healthOf(row),
      depth,
      ms,
      size,
      parent,
    };
    if (linkCount > limits.links) return { ...page, links: [], others: [] };
    const targets = reader.successorsOf(id).filter((target) => target !== id);
    const external = targets
      .filter((target) => factsOf(target).reason === "out-of-scope")
      .map((target): [number, string] => [target, "external"]);
    const links = targets.flatMap((target) => indexes.get(target) ?? []);
    const used = [...new Map([...external, ...resourcesOn(reader, id, factsOf)])].map(otherOf);
    linkCount += links.length + used.length;
    linkedCount++;
    return { ...page, links, others: used };
  });
  return { pages, others, linkedCount };
}

function shownPartOf({ heading, severity, findings, foldedTo }: Group, limits: typeof REPORT_LIMITS): FindingGroup {
  const items = findings.slice(0, limits.findingsOfAKind).map(({ url, detail, pages, texts }) => {
    const shown = pages
      .slice(0, limits.pagesOfAFinding)
      .map((page, index): [string, string] => [page, texts[index] ?? ""]);
    return { url, detail, pageCount: pages.length, pages: shown };
  });
  return { heading, severity, count: findings.length, foldedTo, items };
}
