// Detects soft 404s: pages that say "not found" but have status 200.

import { type Notice, noticeInText, noticeInTitle } from "../../parse/notices.ts";
import { pathOf } from "../../url/resolve.ts";
import { clip } from "../../util/text.ts";
import { isAboutErrors } from "../content/notices.ts";
import { wordCount } from "../content/own-text.ts";
import type { StoredPage, StoredPages } from "../content/stored-pages.ts";

export interface SoftError {
  cause: string;
  /** True if the page is certainly an error page. False if, for example, it is /404.html and linked on purpose. */
  isSure: boolean;
}

const ERROR_PAGE_PATH = /\/_?((error|page)[-_]?)?(404|not[-_]?found)([-_]?(error|page))?(\.\w+|\/)?$/i;
/** A page with more words than this is not an error page. The key says where the "not found" message appears. */
const MAX_WORDS = { titleAndHeadline: 300, eitherOne: 80, sentence: 40, atErrorPath: 120 };

export function softErrorOf(page: StoredPage): SoftError | null {
  const text = page.text();
  const words = wordCount(text?.lines ?? []);
  if (words > MAX_WORDS.titleAndHeadline) return null;
  if (isAboutErrors(page.url, page.utf8()?.toString("latin1") ?? "")) return null;
  const [inTitle, inHeadline] = [noticeInTitle(page.title ?? ""), noticeInTitle(text?.headline ?? "")];
  const notice = inTitle ?? inHeadline;
  if (notice !== null && !isFailure(notice)) return null;
  const saysSo = ({ kind, text: said }: Notice, isSure: boolean): SoftError => ({
    cause: `the server answered 200, but the page says "${clip(said, 100)}"`,
    // A page at a URL such as /404.html may be linked on purpose, so that finding is not certain.
    isSure: isSure && kind === "missing" && !isErrorPath(page.url),
  });
  if (notice !== null && words <= MAX_WORDS.eitherOne) return saysSo(notice, text !== null);
  if (inTitle !== null && inHeadline !== null && words <= MAX_WORDS.titleAndHeadline) return saysSo(inTitle, false);
  const inText = words > MAX_WORDS.sentence ? undefined : text?.lines.map((line) => noticeIn(line.text)).find(Boolean);
  return inText && isFailure(inText) ? saysSo(inText, /\D/.test(inText.text)) : null;
}

/** Returns true for an error page with status 200. The body is read only if the title suggests an error. */
export function isSoftError(pages: StoredPages, id: number, title: string | null): boolean {
  const page = noticeIn(title ?? "") === null ? null : pages.get(id);
  return page !== null && softErrorOf(page) !== null;
}

/** Returns true for a "not found" or server error message, and false for "no results" or "access denied". */
function isFailure({ kind }: Notice): boolean {
  return kind === "missing" || kind === "fault";
}

/** Returns true if the page is short and has a URL such as /404.html. */
export function isErrorPage(page: StoredPage): boolean {
  const { url } = page;
  if (!isErrorPath(url) || wordCount(page.text()?.lines ?? []) > MAX_WORDS.atErrorPath) return false;
  // In a URL such as /products/404 the number may be an id, so the title must be an error message too.
  return (
    !/\/(?!errors?\/|[a-z]{2}(-\w\w)?\/)[^/]+\/404\/?$/i.test(pathOf(url)) || noticeInTitle(page.title ?? "") !== null
  );
}

function noticeIn(text: string): Notice | null {
  return noticeInTitle(text) ?? noticeInText(text, "missing");
}

export function isErrorPath(url: string): boolean {
  return ERROR_PAGE_PATH.test(pathOf(url));
}

export function saysMissing(title: string): boolean {
  return noticeInTitle(title)?.kind === "missing";
}
