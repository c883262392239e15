import type { PageBlocks } from "../blocks/blocks.ts";
import { readPage } from "../blocks/read.ts";
import { contentOf } from "../content/select.ts";
import { compileCss } from "../css.ts";
import type { Element } from "../dom.ts";
import { type Page, pageOf } from "../page.ts";
import { writeMarkdown } from "./write.ts";

export interface ContentChoice {
  /** Keep what this CSS selector matches, instead of what is taken for the main content. */
  selector?: string | undefined;
  /** Keep menus and footers too. */
  wholePage?: boolean | undefined;
}

export interface MarkdownOptions extends ContentChoice {
  /** The page's URL, against which links and images are made absolute. */
  url?: string | undefined;
}

/** A page's main content as Markdown. */
export function toMarkdown(html: string, { url, selector, wholePage }: MarkdownOptions = {}): string {
  const page = blockReaderFor(selector)(pageOf(html, url));
  return writeMarkdown(page, wholePage || selector !== undefined ? page.blocks : contentOf(page, null), url);
}

/** Checks the selector, and gives the function that reads what it matches; or the whole page, if there is none. */
export function blockReaderFor(selector: string | undefined): (page: Page) => PageBlocks {
  const select = selector === undefined ? null : compileCss(selector, "--selector");
  return (page) => readPage(page, select ? outermost(select(page.document)) : undefined).page;
}

function outermost(elements: Element[]): Element[] {
  const all = new Set<unknown>(elements);
  const isInside = ({ parent }: Pick<Element, "parent">): boolean =>
    parent !== null && (all.has(parent) || isInside(parent));
  return elements.filter((element) => !isInside(element));
}
