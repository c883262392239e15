import { isRefusal } from "../../../fetch/failure.ts";
import { scanHtml } from "../../../parse/html-scan.ts";
import { utf8Of } from "../../../parse/page-source.ts";
import { ReferenceList } from "../../../parse/references.ts";
import type { CrawlReader } from "../../../store/reader.ts";
import { type EarlierResult, hasBody, type Incomplete, wasPage } from "../../../store/rows/result.ts";
import type { Outcome, UrlRow } from "../../../store/rows/url-row.ts";
import type { CrawlWriter } from "../../../store/writer.ts";
import { isClick } from "../../../url/link.ts";
import type { Visit } from "../../content/visit.ts";
import { problemOf } from "../../request.ts";
import { isBlockPage } from "../../rules/block-signs.ts";
import type { Discovery } from "./discovery.ts";

const DONE: Outcome = { state: "done", reason: null, rule: null };
const BLOCKED: Outcome = { ...DONE, rule: "it showed a sign-in or challenge page, so its earlier content is kept" };

/**
 * During a refresh, keeps a URL's previous result and returns true if the new response should not replace it.
 * Examples are a 304, a 503, a sign-in or challenge page, and a page that rendered only partly.
 */
export function keepEarlier(store: CrawlWriter, discovery: Discovery, row: UrlRow, visit: Visit): boolean {
  const earlier = store.results.earlier(row.id);
  if (earlier === undefined) return false;
  const { result } = visit;
  const isUnchanged = result.ok && result.status === 304 && hasBody(earlier);
  const incomplete = incompletenessSince(earlier, visit);
  const keptOutcome = incomplete && { ...DONE, rule: `${incomplete.note}; its earlier content is kept` };
  const outcome = isUnchanged ? DONE : (errorOutcome(visit) ?? keptOutcome ?? blockOutcome(store, row, visit, earlier));
  if (outcome === null) return false;
  if (incomplete !== null) store.results.keepEarlierRendering(row.id, incomplete);
  if (isUnchanged) store.results.confirm(row.id, result.elapsedMs);
  else store.results.keepEarlierBody(row.id, result.ok ? result.status : null);
  store.urls.finish(row.id, outcome, row.role !== "sitemap" && row.role !== "asset" && !earlier.isAsset);
  if (hasBody(earlier)) discovery.followStored(row);
  else store.passes.keepPagesReachedThrough(row.id);
  return true;
}

/**
 * Returns what failed to load in a page that rendered fully in the previous crawl, or null. If every failure is a 404
 * or 410 and the page is neither empty nor smaller than before, the page counts as complete.
 */
function incompletenessSince(earlier: EarlierResult, { content }: Visit): Incomplete | null {
  if (content?.kind !== "page" || !wasPage(earlier) || earlier.isIncomplete || earlier.rendering !== "rendered")
    return null;
  const { incomplete, size } = content.page;
  const isPermanent = incomplete?.failures.every(({ status }) => status === 404 || status === 410);
  return isPermanent && !incomplete?.isEmpty && size >= (earlier.size ?? 0) ? null : incomplete;
}

function errorOutcome({ result }: Visit): Outcome | null {
  const rule = problemOf(result);
  if (!result.ok) return isRefusal(result) ? null : { state: "failed", reason: result.reason, rule };
  if (result.status === 404 || result.status === 410) return null;
  return rule === null ? null : { state: "failed", reason: "http-error", rule };
}

/** Returns `BLOCKED` if a sign-in or challenge page has replaced the content, or any HTML has replaced a sitemap. */
function blockOutcome(store: CrawlWriter, row: UrlRow, { content }: Visit, earlier: EarlierResult): Outcome | null {
  if (content?.kind !== "page" || earlier.isBlockPage) return null;
  if (wasPage(earlier)) return content.page.isBlockPage && !wasBlockPage(store.reader, row) ? BLOCKED : null;
  const isBlocked = content.page.isBlockPage || row.role === "sitemap";
  return isBlocked && store.reader.targetsOf(row.id).length > 0 ? BLOCKED : null;
}

/** Returns true if the stored body is a sign-in or challenge page. Older Sitewalk versions did not flag such pages. */
function wasBlockPage(reader: CrawlReader, { id, url }: UrlRow): boolean {
  const body = reader.body(id);
  if (body === null) return false;
  const utf8 = utf8Of(body.bytes, body.encoding);
  const scan = scanHtml({ utf8, encoding: body.encoding, isXml: false }, "", new ReferenceList());
  return isBlockPage(url, utf8, scan, reader.linksFrom(id).filter(({ kind }) => isClick(kind)).length);
}
