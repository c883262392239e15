// Extracts the data that the site check needs from each page. The result is plain data that a thread can send.

import type { UrlRef } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { ContentJudge } from "../content/judge.ts";
import type { LeftOutReason } from "../content/left-out.ts";
import type { Line } from "../content/own-text.ts";
import type { StoredPage } from "../content/stored-pages.ts";
import { type MarkupFacts, readMarkup } from "./markup.ts";
import { sketchOf } from "./near-duplicates.ts";
import { isErrorPage, type SoftError, softErrorOf } from "./soft-404.ts";

export interface PageFacts {
  markup: MarkupFacts | null;
  leftOut: LeftOutReason | null;
  softError: SoftError | null;
  isErrorPage: boolean;
  sketch: Int32Array | null;
}

export function createFactReader(reader: CrawlReader, allPages: boolean): (page: UrlRef) => PageFacts | null {
  const judge = new ContentJudge(reader);
  return ({ id, url }) => {
    const page = judge.pages.get(id);
    if (page === null) return null;
    const utf8 = page.utf8();
    return {
      markup: utf8 && readMarkup(utf8, url),
      leftOut: allPages ? null : (judge.judge(id)?.reason ?? null),
      softError: softErrorOf(page),
      isErrorPage: isErrorPage(page),
      sketch: sketchOf(mainLinesOf(page)),
    };
  };
}

/** Returns the content lines inside `<main>` or `<article>`, or all content lines if those elements have none. */
function mainLinesOf(page: StoredPage): Line[] {
  const isInLandmark: boolean[] = [];
  for (const { parent, isLandmark } of page.reading()?.regions ?? [])
    isInLandmark.push(isLandmark ?? isInLandmark[parent] ?? false);
  const lines = page.text()?.lines.filter(({ isContent }) => isContent) ?? [];
  const inLandmark = lines.filter(({ region }) => isInLandmark[region]);
  return inLandmark.length > 0 ? inLandmark : lines;
}
