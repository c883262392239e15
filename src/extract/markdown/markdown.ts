import { hashText } from "../../util/text.ts";
import { removeClutter } from "../content/clutter.ts";
import { mainContentOf } from "../content/main-content.ts";
import { compileCss } from "../css.ts";
import { type Element, findFirst, named } from "../dom.ts";
import { type Page, pageOf } from "../page.ts";
import { type Block, renderBlocks } from "./blocks.ts";
import { documentBlocks, isDocument } from "./documents.ts";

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
export function toMarkdown(html: string, { url, ...choice }: MarkdownOptions = {}): string {
  return joinBlocks(createConverter(choice)(pageOf(html, url)));
}

export function joinBlocks(blocks: readonly Block[]): string {
  return blocks.map(({ text }) => `${text}\n`).join("\n");
}

export interface ConverterOptions extends ContentChoice {
  isPlain?: boolean;
  /** The `blockFingerprint`s of the blocks that are on most of the site's pages, to be left out. */
  repeated?: readonly number[];
}

export function createConverter({
  selector,
  wholePage,
  isPlain = false,
  repeated = [],
}: ConverterOptions): (page: Page) => Block[] {
  const select = selector === undefined ? null : compileCss(selector, "--selector");
  const dropped = new Set(repeated);
  return ({ document, resolve }) => {
    const body = findFirst(document, named("body"));
    if (body === undefined) return [];
    if (isDocument(body)) return documentBlocks(body, { resolve, isPlain });
    const selected = select && outermost(select(document));
    for (const root of selected ?? [body]) removeClutter(root);
    const blocks = renderBlocks(selected ?? [wholePage ? body : mainContentOf(body)], { resolve, isPlain });
    return trimRules(selected || wholePage ? blocks : ownBlocks(blocks, dropped));
  };
}

/** Leaves out the labels of controls, and the blocks with a `repeated` fingerprint; unless nothing else is there. */
export function ownBlocks(blocks: Block[], repeated: ReadonlySet<number>): Block[] {
  const isRepeated = (block: Block): boolean =>
    repeated.size > 0 && repeated.has(blockFingerprint(block) ?? Number.NaN);
  const own = blocks.filter((block, index) => !isCaption(block, blocks[index + 1]) && !isRepeated(block));
  return own.some(({ kind }) => kind !== "heading") ? own : blocks;
}

const CONTROL_TEXT =
  /^\W{0,3}(advertisement|sponsored|copy( code| page| to clipboard)?|copied|loading|share( this)?( article| post| page| on \w+)?|print|back to top|top|(read|show|learn|see) (more|less)|edit (this page|on \w+)|(on|in) this page|was this (page |article )?(helpful|useful)|skip to [\w ]+|\d+ min(ute)?s? read)\W{0,5}(\]\(\S+\))?$/i;

/** Whether a block is the label of a control, or repeats the language of the code block below it. */
function isCaption({ kind, text }: Block, next: Block | undefined): boolean {
  if (kind !== "other" || text.length > 300) return false;
  return CONTROL_TEXT.test(text) || (next?.kind === "code" && next.text.startsWith(`\`\`\`${text.toLowerCase()}\n`));
}

function outermost(elements: Element[]): Element[] {
  const all = new Set<unknown>(elements);
  const isInside = ({ parent }: Pick<Element, "parent">): boolean =>
    parent !== null && (all.has(parent) || isInside(parent));
  return elements.filter((element) => !isInside(element));
}

/** A horizontal rule at either end only separated the content from what has been dropped. */
function trimRules(blocks: Block[]): Block[] {
  const isContent = ({ text }: Block): boolean => text !== "* * *";
  return blocks.slice(blocks.findIndex(isContent), blocks.findLastIndex(isContent) + 1);
}

/** Null for what may rightly repeat on every page: headings, labels, code. Links' targets do not count. */
export function blockFingerprint({ kind, text }: Block): number | null {
  if (kind !== "other" && kind !== "list") return null;
  const bare = text.replace(/\]\([^)]*\)/g, "");
  return bare.length >= 40 || bare !== text ? hashText(bare) : null;
}
