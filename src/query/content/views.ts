// Detects pages that are alternative views of another page, such as its edit form, its history or an old version.
import { pathOf, withoutFragment, withoutQuery } from "../../url/resolve.ts";
import { parametersOf } from "../../url/url-patterns.ts";
import { remainderOf } from "./coverage.ts";
import type { StoredPage, StoredPages } from "./stored-pages.ts";

const TOOLS =
  "edit|history|revisions?|diff|raw|annotate|blame|info|backlinks?|index|recent|media|export_\\w+|source|print|reply|quote|subscribe|watch|purge|login|register|resendpwd";
const TOOL_PARAMETER = new RegExp(`^(do|action|act|cmd)=(${TOOLS})$|^oldid=\\d`, "i");
const TOOL_SEGMENT = new RegExp(`^(${TOOLS}|versions?)$`, "i");
/** Matches a parameter that selects a revision or a reply form of a page, such as "rev=prev" or "replytocom=7". */
const REVISION_PARAMETER = /^(rev|revision|diff)=([\da-f]{7,40}|prev|next|cur)$|^replytocom=\d/i;
const REVISION = /^(\d{1,12}|[\da-f]{7,64})$/;
const NAMES_REVISION = /\b(version|revision|révision|versión|versione|versie|rev)\b/i;
const SCRIPT_PATH = /(^\/|\.(php\d?|aspx?|jsp|cgi|cfm|pl))$/i;
const MAX_ADDED_SEGMENTS = 3;
/** A page such as /faq?rev=3 counts as an old version of /faq if at least this share of its words is on /faq. */
const MIN_SHARE_OF_OLD_VERSION = 0.3;

/** The page at a shortened URL. For /faq?action=edit, `page` is /faq and `added` is ["action=edit"]. */
export interface Base {
  page: StoredPage;
  added: string[];
}

/** Returns the pages found by removing parameters, or trailing segments such as "/3/diff", from the page's URL. */
export function basesOf(page: StoredPage, pages: StoredPages): Base[] {
  const [start, parameters] = [withoutQuery(withoutFragment(page.url)), parametersOf(page.url)];
  const shorter = parameters.length > 1 ? parameters.map((_, at) => parameters.toSpliced(at, 1)).reverse() : [];
  const urls = (parameters.length > 0 ? [...shorter, []] : []).map((kept): [string, string[]] => [
    kept.length === 0 ? start : `${start}?${kept.join(page.url.includes("&") ? "&" : ";")}`,
    parameters.filter((parameter) => !kept.includes(parameter)),
  ]);
  const segments = start.replace(/\/$/, "").split("/");
  for (let end = segments.length - 1; end > 3 && segments.length - end <= MAX_ADDED_SEGMENTS; end--) {
    if (!TOOL_SEGMENT.test(segments[end] as string) && !REVISION.test(segments[end] as string)) break;
    for (const ending of ["", "/"]) urls.push([segments.slice(0, end).join("/") + ending, segments.slice(end)]);
  }
  return urls.flatMap(([url, added]) => {
    const base = pages.find(url);
    return base === null || base.id === page.id ? [] : { page: base, added };
  });
}

export function namesTool({ added }: Base): boolean {
  return added.some((part) => TOOL_SEGMENT.test(part) || /print/i.test(part));
}

/** Returns a sentence that says why the page is just an edit form, old version or the like, or null if it is not. */
export function viewEvidence(page: StoredPage, bases: readonly Base[], pages: StoredPages): string | null {
  const parameters = parametersOf(page.url);
  // A URL such as /index.php?action=history names no article, so it is not treated as the history of another page.
  const namesPage = parameters.length > 1 || !SCRIPT_PATH.test(pathOf(page.url));
  const tool = namesPage ? parameters.find((parameter) => TOOL_PARAMETER.test(parameter)) : undefined;
  if (tool !== undefined) return `"${tool}" in its URL marks it as a tool for another page`;
  const base = bases.findLast(
    (each) => each.added.every((part) => REVISION_PARAMETER.test(part)) || isOldVersion(page, each, pages),
  );
  return base === undefined ? null : `it is another view or an old version of ${base.page.url}`;
}

/** Returns true if `page` is an old version of `base`. For example, /faq?rev=3 can be an old version of /faq. */
function isOldVersion(page: StoredPage, { page: base, added }: Base, pages: StoredPages): boolean {
  if (!added.some((part) => REVISION.test(part.replace(/^(v|version|rev|revision)=/, "")))) return false;
  const [text, baseText] = [page.text(), base.text()];
  const namesRevision = ({ title }: StoredPage, heading: string): boolean => NAMES_REVISION.test(`${title} ${heading}`);
  if (!text || !baseText || !namesRevision(page, text.heading) || namesRevision(base, baseText.heading)) return false;
  const { total, unique } = remainderOf(text, baseText);
  const hasHistory = ["history", "revisions"].some((name) => pages.find(`${base.url.replace(/\/$/, "")}/${name}`));
  return hasHistory || total - unique >= MIN_SHARE_OF_OLD_VERSION * total;
}
