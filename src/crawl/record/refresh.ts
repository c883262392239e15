// What a pass does with a URL that an earlier one fetched.
import type { Settings } from "../../options/resolve.ts";
import type { Earlier } from "../../store/result-table.ts";
import type { Fate, UrlRow } from "../../store/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { problemOf, type Visit } from "../visit/visit.ts";
import type { Discovery } from "./discovery.ts";

const DONE: Fate = { state: "done", reason: null, rule: null };
const WALLED: Fate = { ...DONE, rule: "it showed a sign-in or challenge page, so its earlier content is kept" };

function isPage({ hash, redirectId }: Earlier): boolean {
  return hash !== null && redirectId === null;
}

/** The headers that ask whether a stored page still holds; none if a 304 would not be enough to go on with. */
export function validatorsOf(earlier: Earlier | undefined, settings: Settings): Record<string, string> | undefined {
  if (earlier === undefined || !isPage(earlier)) return undefined;
  const { etag, lastModified, rendering, hasFile, bodyId } = earlier;
  // A shell stays the same while its data changes.
  if (settings.render === "always" || (settings.render === "auto" && rendering !== null)) return undefined;
  if (settings.bodies !== "none" && !hasFile && bodyId === null) return undefined;
  // A date cannot show two changes within a second, so a tag is the better test; servers go by it when given both.
  return { ...(etag && { "if-none-match": etag }), ...(lastModified && { "if-modified-since": lastModified }) };
}

/** Records a visit that leaves the earlier result standing: a 304, or trouble that may pass. False for any other. */
export function keepEarlier(
  { store, discovery }: { store: CrawlWriter; discovery: Discovery },
  row: UrlRow,
  visit: Visit,
): boolean {
  const earlier = store.results.earlier(row.id);
  if (earlier === undefined) return false;
  const { result } = visit;
  const isUnchanged = result.ok && result.status === 304 && isPage(earlier);
  const fate = isUnchanged ? DONE : (troubleOf(visit) ?? wallOf(store, row, visit, earlier));
  if (fate === null) return false;
  if (isUnchanged) store.results.confirm(row.id, result.elapsedMs);
  else store.results.keepDespite(row.id, result.ok ? result.status : null);
  store.urls.finish(row.id, fate, row.role !== "sitemap");
  if (isPage(earlier)) discovery.followStored(row);
  else store.passes.spareBehind(row.id);
  return true;
}

function troubleOf({ result }: Visit): Fate | null {
  const rule = problemOf(result);
  if (!result.ok) return result.reason === "private-address" ? null : { state: "failed", reason: result.reason, rule };
  if (result.status === 404 || result.status === 410) return null;
  return rule === null ? null : { state: "failed", reason: "http-error", rule };
}

/** A sign-in or challenge page in the place of something that led on. Any page is one where a sitemap was. */
function wallOf(store: CrawlWriter, row: UrlRow, { analysis }: Visit, earlier: Earlier): Fate | null {
  if (analysis?.kind !== "page" || earlier.isWall) return null;
  if (isPage(earlier)) return analysis.page.isWall ? WALLED : null;
  return (analysis.page.isWall || row.role === "sitemap") && store.reader.targetsOf(row.id).length > 0 ? WALLED : null;
}
