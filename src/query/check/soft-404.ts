// Pages that say that they are missing, and come with status 200.
import { readPageText, type TextBlock } from "../../parse/page-text.ts";
import { pathOf } from "../../url/resolve.ts";
import { clip } from "../../util/text.ts";
import { wordCount } from "../content/coverage.ts";
import { errorIn, isAboutErrors } from "../content/notices.ts";
import type { StoredPages } from "../content/stored-pages.ts";

export interface SoftError {
  cause: string;
  /** False when the page may be what its links were meant to reach. */
  isSure: boolean;
}

const HINT =
  /found|exist|find|error|wrong|\b(404|410|50[023])\b|available|removed|deleted|nothing|such page|gefunden|trouv|encontr|trovata|gevonden|znaleziono|найдена|未找到|不存在|見つかり/i;
const SENTENCE =
  /\b(page|url|product|article|post|file|item) (that )?(you('?re| are| were|'?ve| have)? (\w+ing( for| to \w+)?|requested|asked for|tried to \w+) )?(\/\S* )?((was|is) not found|(can.?t|can ?not|could ?n.t|could not) be found|(does ?n.t|does not) (seem to )?exist|no longer exists|is no longer available|has been (moved or )?(removed|deleted))|\bwe (can.?t|cannot|could ?n.t|could not|were unable to) (seem to )?find (that|this|the) page/i;
/** An empty list, or a refusal, is an answer about a page that exists. */
const NOT_MISSING =
  /no results|nothing found|denied|permission|forbidden|authori|log ?in|moment|attention|too many|40[13]/i;
const SERVER_FAULT = /server|database|service|occurred|wrong|50\d/i;
const ERROR_PAGE_PATH = /\/((error|page)[-_]?)?(404|not[-_]?found)([-_]?(error|page))?(\.\w+|\/)?$/i;
/** The most words of its own that such a page has, by where it says so. */
const MOST_WORDS = { titleAndHeadline: 300, eitherOne: 80, sentence: 40, atErrorPath: 120 };

/** `opening` is the start of the page's text. */
export function softErrorOf(pages: StoredPages, id: number, title: string | null, opening: string): SoftError | null {
  const lines = opening.split("\n").map((line) => line.trim().replaceAll("’", "'"));
  const noticeIn = (line: string): string | undefined => errorIn(line) ?? SENTENCE.exec(line)?.[0];
  const page = [title ?? "", ...lines].some((line) => HINT.test(line) && noticeIn(line)) ? pages.get(id) : null;
  if (page === null) return null;
  const [inTitle, text] = [errorIn(page.title ?? ""), page.text()];
  if (isAboutErrors(page.url, page.utf8()?.toString("latin1") ?? "")) return null;
  const blocks = pages.ownBlocks(page);
  const words = wordCount(blocks);
  const inHeadline = errorIn(text?.headline ?? "");
  const notice = inTitle ?? inHeadline;
  if (notice !== null && NOT_MISSING.test(notice)) return null;
  const inText = lines
    .filter((line) => isAmong(blocks, line))
    .map(noticeIn)
    .find(Boolean);
  const saysSo = (said: string, isSure: boolean): SoftError => ({
    cause: `the server answered 200, but the page says "${clip(said, 100)}"`,
    // A link that names the site's own error page means it.
    isSure: isSure && !SERVER_FAULT.test(said) && !isErrorPath(page.url),
  });
  if (notice !== null && words <= MOST_WORDS.eitherOne) return saysSo(notice, text !== null);
  if (inTitle !== null && inHeadline !== null && words <= MOST_WORDS.titleAndHeadline) return saysSo(inTitle, false);
  return inText && !NOT_MISSING.test(inText) && words <= MOST_WORDS.sentence ? saysSo(inText, /\D/.test(inText)) : null;
}

/** Whatever its words, a short page at an address such as /404.html is the site's error page. */
export function isErrorPage(pages: StoredPages, id: number, url: string): boolean {
  const page = isErrorPath(url) ? pages.get(id) : null;
  if (page === null || wordCount(pages.ownBlocks(page)) > MOST_WORDS.atErrorPath) return false;
  // In /products/404 the number may be an id.
  return !/\/(?!errors?\/|[a-z]{2}(-\w\w)?\/)[^/]+\/404\/?$/i.test(pathOf(url)) || errorIn(page.title ?? "") !== null;
}

/** A notice that is part of the site's template, as for a search box, says nothing about one page. */
function isAmong(blocks: readonly TextBlock[], line: string): boolean {
  const hash = readPageText(Buffer.from(line.replace(/[<&]/g, " "))).blocks[0]?.hash;
  return blocks.some((block) => block.hash === hash);
}

export function isErrorPath(url: string): boolean {
  return ERROR_PAGE_PATH.test(pathOf(url));
}

export function saysMissing(title: string): boolean {
  const notice = errorIn(title);
  return notice !== null && !NOT_MISSING.test(notice) && !SERVER_FAULT.test(notice);
}
