// Uses a page's URL and title to detect that it is a view of another page, such as its history or an old version.
import { pathOf, withoutFragment, withoutQuery } from "../../url/resolve.ts";
import { parametersOf } from "../../url/url-patterns.ts";
import { remainderOf } from "./coverage.ts";
import type { StoredPage, StoredPages } from "./stored-pages.ts";

const TOOLS =
  "edit|history|revisions?|diff|raw|annotate|blame|info|backlinks?|index|recent|media|export_\\w+|source|print|reply|quote|subscribe|watch|purge|login|register|resendpwd";
const TOOL_PARAMETER = new RegExp(`^(do|action|act|cmd)=(${TOOLS})$|^oldid=\\d`, "i");
const TOOL_SEGMENT = new RegExp(`^(${TOOLS}|versions?)$`, "i");
/** These parameters can also select a product or a manual's version, so they count only if a base page exists. */
const REVISION_PARAMETER = /^(rev|revision|diff)=([\da-f]{7,40}|prev|next|cur)$|^replytocom=\d/i;
const REVISION = /^(\d{1,12}|[\da-f]{7,64})$/;
const NAMES_REVISION = /\b(version|revision|révision|versión|versione|versie|rev)\b/i;
const SCRIPT_PATH = /(^\/|\.(php\d?|aspx?|jsp|cgi|cfm|pl))$/i;
const MAX_ADDED_SEGMENTS = 3;
/** An old version that shares less than this fraction of its words with the current page needs more evidence. */
const MIN_SHARE_OF_OLD_VERSION = 0.3;

/** A page whose URL another page's URL extends. */
export interface Base {
  page: StoredPage;
  added: string[];
}

/** Returns the pages whose URLs `page` extends with parameters, or with segments such as "/3/diff". */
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

/** Returns why a page is a view, or null. Edit forms and old versions are views even if their text is unique. */
export function viewEvidence(page: StoredPage, bases: readonly Base[], pages: StoredPages): string | null {
  const parameters = parametersOf(page.url);
  // A script's only parameter, as in /index.php?action=history, may select a real page.
  const namesPage = parameters.length > 1 || !SCRIPT_PATH.test(pathOf(page.url));
  const tool = namesPage ? parameters.find((parameter) => TOOL_PARAMETER.test(parameter)) : undefined;
  if (tool !== undefined) return `"${tool}" in its URL marks it as a tool for another page`;
  const base = bases.findLast(
    (each) => each.added.every((part) => REVISION_PARAMETER.test(part)) || isOldVersion(page, each, pages),
  );
  return base === undefined ? null : `it is another view or an old version of ${base.page.url}`;
}

/** Release notes at /changes/2 also say "version", so an old version must share text with a base or have a history. */
function isOldVersion(page: StoredPage, { page: base, added }: Base, pages: StoredPages): boolean {
  if (!added.some((part) => REVISION.test(part.replace(/^(v|version|rev|revision)=/, "")))) return false;
  const [text, baseText] = [page.text(), base.text()];
  const namesRevision = ({ title }: StoredPage, heading: string): boolean => NAMES_REVISION.test(`${title} ${heading}`);
  if (!text || !baseText || !namesRevision(page, text.heading) || namesRevision(base, baseText.heading)) return false;
  const { total, unique } = remainderOf(text, baseText);
  const hasHistory = ["history", "revisions"].some((name) => pages.find(`${base.url.replace(/\/$/, "")}/${name}`));
  return hasHistory || total - unique >= MIN_SHARE_OF_OLD_VERSION * total;
}
