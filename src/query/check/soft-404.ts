// Pages that say that they are missing, and come with status 200.

import { type Notice, noticeInText, noticeInTitle } from "../../parse/notices.ts";
import { pathOf } from "../../url/resolve.ts";
import { clip } from "../../util/text.ts";
import { isAboutErrors } from "../content/notices.ts";
import { wordCount } from "../content/own-text.ts";
import type { StoredPage, StoredPages } from "../content/stored-pages.ts";

export interface SoftError {
  cause: string;
  /** False when the page may be what its links were meant to reach. */
  isSure: boolean;
}

const ERROR_PAGE_PATH = /\/_?((error|page)[-_]?)?(404|not[-_]?found)([-_]?(error|page))?(\.\w+|\/)?$/i;
/** The most words of its own that such a page has, by where it says so. */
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
    // A link that names the site's own error page means it.
    isSure: isSure && kind === "missing" && !isErrorPath(page.url),
  });
  if (notice !== null && words <= MAX_WORDS.eitherOne) return saysSo(notice, text !== null);
  if (inTitle !== null && inHeadline !== null && words <= MAX_WORDS.titleAndHeadline) return saysSo(inTitle, false);
  const inText = words > MAX_WORDS.sentence ? undefined : text?.lines.map((line) => noticeIn(line.text)).find(Boolean);
  return inText && isFailure(inText) ? saysSo(inText, /\D/.test(inText.text)) : null;
}

/** This is the quicker test, which reads only the pages whose titles suggest an error. */
export function isSoftError(pages: StoredPages, id: number, title: string | null): boolean {
  const page = noticeIn(title ?? "") === null ? null : pages.get(id);
  return page !== null && softErrorOf(page) !== null;
}

/** An empty list, or a refusal, is an answer about a page that exists. */
function isFailure({ kind }: Notice): boolean {
  return kind === "missing" || kind === "fault";
}

/** Whatever its words, a short page at an address such as /404.html is the site's error page. */
export function isErrorPage(page: StoredPage): boolean {
  const { url } = page;
  if (!isErrorPath(url) || wordCount(page.text()?.lines ?? []) > MAX_WORDS.atErrorPath) return false;
  // In /products/404 the number may be an id.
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
