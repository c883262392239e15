import type { PageBlocks } from "../blocks/blocks.ts";
import { readPage } from "../blocks/read.ts";
import { contentOf } from "../content/select.ts";
import { compileCss } from "../css.ts";
import type { Element } from "../dom.ts";
import { type Page, pageOf } from "../page.ts";
import { compileRemoval, type Removal } from "../removal.ts";
import { writeMarkdown } from "./write.ts";

export interface ContentChoice extends Removal {
  /** A CSS selector for the elements to keep, in place of the main content. Default: the main content is detected. */
  selector?: string | undefined;
  /** Keeps the whole page, including menus and footers. Ignored if `selector` is set. Default: false. */
  wholePage?: boolean | undefined;
}

export interface MarkdownOptions extends ContentChoice {
  /** The page's URL, which makes links and images absolute. Default: none, so only a `<base>` can resolve them. */
  url?: string | undefined;
}

/** Converts a page's main content to Markdown. */
export function toMarkdown(html: string, options: MarkdownOptions = {}): string {
  const { url, selector, wholePage } = options;
  const page = blockReaderFor(options)(pageOf(html, url));
  return writeMarkdown(page, wholePage || selector !== undefined ? page.blocks : contentOf(page, null), url);
}

export function blockReaderFor({ selector, remove }: ContentChoice): (page: Page) => PageBlocks {
  const removeFrom = compileRemoval({ remove });
  const select = selector === undefined ? null : compileCss(selector, "--selector");
  return (page) => readPage(removeFrom(page), select ? outermost(select(page.document)) : undefined).page;
}

function outermost(elements: Element[]): Element[] {
  const all = new Set<unknown>(elements);
  const isInside = ({ parent }: Pick<Element, "parent">): boolean =>
    parent !== null && (all.has(parent) || isInside(parent));
  return elements.filter((element) => !isInside(element));
}
