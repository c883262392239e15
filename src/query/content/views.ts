// Other views of a page, such as its history, its print version or another sort order, where the site does not mark them.
import { pathOf, withoutFragment, withoutQuery } from "../../url/resolve.ts";
import { isCopyOf } from "./likeness.ts";
import type { StoredPage, StoredPages } from "./stored-pages.ts";

const TOOL_PARAMETER =
  /^(do|action|act|cmd)=(edit|history|revisions?|diff|raw|info|backlinks?|index|recent|media|export_\w+|source|print|reply|quote|subscribe|watch|purge|login|register|resendpwd)$|^oldid=\d/i;
/** These may also pick a product or a manual's version, so they count only beside the page without them. */
const REVISION_PARAMETER = /^(rev|revision|diff)=([\da-f]{7,40}|prev|next|cur)$|^replytocom=\d/i;
const PRINT_PARAMETER = /print/i;
const SCRIPT_PATH = /(^\/|\.(php\d?|aspx?|jsp|cgi|cfm|pl))$/i;
const MOST_PARAMETERS = 8;

/** Why the page is taken for a view of another; null if it is not. */
export function viewEvidence(page: StoredPage, pages: StoredPages): string | null {
  const url = withoutFragment(page.url);
  const start = withoutQuery(url);
  const parameters = start === url ? [] : url.slice(start.length + 1).split("&");
  // On its own, as in /index.php?action=history, such a parameter may name a real page.
  const namesPage = parameters.length > 1 || !SCRIPT_PATH.test(pathOf(url));
  const tool = namesPage ? parameters.find((parameter) => TOOL_PARAMETER.test(parameter)) : undefined;
  if (tool !== undefined) return `"${tool}" in its URL marks it as a tool for another page`;
  for (const kept of shorterQueries(parameters.slice(0, MOST_PARAMETERS))) {
    const base = pages.find(kept.length === 0 ? start : `${start}?${kept.join("&")}`);
    if (base === null || base.id === page.id) continue;
    const added = parameters.filter((parameter) => !kept.includes(parameter));
    const mayBeCopy = page.title === base.title || added.some((parameter) => PRINT_PARAMETER.test(parameter));
    const isView =
      added.every((parameter) => REVISION_PARAMETER.test(parameter)) ||
      (mayBeCopy && page.text() !== null && isCopyOf(page, base, pages));
    if (isView) return `it is another view of ${base.url}`;
  }
  return null;
}

/** The query without each of its parameters, and without all. */
function shorterQueries(parameters: readonly string[]): string[][] {
  const withoutOne = parameters.map((_, at) => parameters.toSpliced(at, 1)).reverse();
  return parameters.length > 1 ? [...withoutOne, []] : withoutOne;
}
