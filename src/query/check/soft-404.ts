// Pages that say that they are missing, and come with status 200.

import { type Notice, noticeInText, noticeInTitle } from "../../parse/notices.ts";
import { pathOf } from "../../url/resolve.ts";
import { clip } from "../../util/text.ts";
import { isAboutErrors } from "../content/notices.ts";
import { hashedWordsOf, type Line, wordCount } from "../content/own-text.ts";
import type { StoredPages } from "../content/stored-pages.ts";

export interface SoftError {
  cause: string;
  /** False when the page may be what its links were meant to reach. */
  isSure: boolean;
}

const ERROR_PAGE_PATH = /\/_?((error|page)[-_]?)?(404|not[-_]?found)([-_]?(error|page))?(\.\w+|\/)?$/i;
/** The most words of its own that such a page has, by where it says so. */
const MOST_WORDS = { titleAndHeadline: 300, eitherOne: 80, sentence: 40, atErrorPath: 120 };

/** `opening` is the start of the page's text. */
export function softErrorOf(pages: StoredPages, id: number, title: string | null, opening: string): SoftError | null {
  const lines = opening.split("\n").map((line) => line.trim());
  const noticeIn = (line: string): Notice | null => noticeInTitle(line) ?? noticeInText(line, "missing");
  const page = [title ?? "", ...lines].some(noticeIn) ? pages.get(id) : null;
  if (page === null) return null;
  const [inTitle, text] = [noticeInTitle(page.title ?? ""), page.text()];
  if (isAboutErrors(page.url, page.utf8()?.toString("latin1") ?? "")) return null;
  const blocks = text?.lines ?? [];
  const words = wordCount(blocks);
  const inHeadline = noticeInTitle(text?.headline ?? "");
  const notice = inTitle ?? inHeadline;
  if (notice !== null && !isFailure(notice)) return null;
  const inText = lines
    .filter((line) => isAmong(blocks, line))
    .map(noticeIn)
    .find(Boolean);
  const saysSo = ({ kind, text: said }: Notice, isSure: boolean): SoftError => ({
    cause: `the server answered 200, but the page says "${clip(said, 100)}"`,
    // A link that names the site's own error page means it.
    isSure: isSure && kind === "missing" && !isErrorPath(page.url),
  });
  if (notice !== null && words <= MOST_WORDS.eitherOne) return saysSo(notice, text !== null);
  if (inTitle !== null && inHeadline !== null && words <= MOST_WORDS.titleAndHeadline) return saysSo(inTitle, false);
  return inText && isFailure(inText) && words <= MOST_WORDS.sentence ? saysSo(inText, /\D/.test(inText.text)) : null;
}

/** An empty list, or a refusal, is an answer about a page that exists. */
function isFailure({ kind }: Notice): boolean {
  return kind === "missing" || kind === "fault";
}

/** Whatever its words, a short page at an address such as /404.html is the site's error page. */
export function isErrorPage(pages: StoredPages, id: number, url: string): boolean {
  const page = isErrorPath(url) ? pages.get(id) : null;
  if (page === null || wordCount(page.text()?.lines ?? []) > MOST_WORDS.atErrorPath) return false;
  // In /products/404 the number may be an id.
  return (
    !/\/(?!errors?\/|[a-z]{2}(-\w\w)?\/)[^/]+\/404\/?$/i.test(pathOf(url)) || noticeInTitle(page.title ?? "") !== null
  );
}

/** A notice that is part of the site's template, as for a search box, says nothing about one page. */
function isAmong(lines: readonly Line[], text: string): boolean {
  const wanted = hashedWordsOf(text).join();
  return lines.some(({ words }) => words.join() === wanted);
}

export function isErrorPath(url: string): boolean {
  return ERROR_PAGE_PATH.test(pathOf(url));
}

export function saysMissing(title: string): boolean {
  return noticeInTitle(title)?.kind === "missing";
}
