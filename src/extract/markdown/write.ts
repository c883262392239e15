import type { Block, PageBlocks, Region } from "../blocks/blocks.ts";
import { resolverOf } from "../dom.ts";
import { escapeTarget, LINK_REFERENCE } from "./inline.ts";

/** A frame is a region that prefixes its lines: a list item, a definition or a quote. */
type Frame = Region & { marker: string };

const QUOTE = "> ";

export interface WrittenBlock {
  block: Block;
  /** The text that separates this block from the one before it. */
  gap: string;
  /** The block's Markdown, with its list marker, indentation and link targets. */
  markdown: string;
}

export function writeMarkdown(page: PageBlocks, blocks: readonly Block[], url: string | undefined): string {
  let text = "";
  for (const { gap, markdown } of writeBlocks(page, blocks, url)) text += gap + markdown;
  return text === "" ? "" : `${text}\n`;
}

export function writeBlocks(page: PageBlocks, blocks: readonly Block[], url: string | undefined): WrittenBlock[] {
  // Horizontal rules at the start and end are dropped, since they no longer separate anything.
  const isContent = ({ kind }: Block): boolean => kind !== "rule";
  const resolve = resolverOf(page.base, url);
  const targetOf = (_reference: string, index: number): string => escapeTarget(resolve(page.links[index] as string));
  let before: Frame[] = [];
  return blocks.slice(blocks.findIndex(isContent), blocks.findLastIndex(isContent) + 1).map((block, index) => {
    const frames = framesAround(block, page.regions);
    let openCount = 0;
    while (openCount < frames.length && frames[openCount] === before[openCount]) openCount++;
    const isContinued = block.isContinued && index > 0;
    const gap = index === 0 ? "" : isContinued ? " " : gapBetween(before, frames, openCount);
    const markdown = isContinued ? block.markdown : framed(block.markdown, frames, openCount);
    before = frames;
    return { block, gap, markdown: markdown.replace(LINK_REFERENCE, targetOf) };
  });
}

function framesAround({ region }: Block, regions: readonly Region[]): Frame[] {
  const frames: Frame[] = [];
  for (let at = regions[region]; at !== undefined; at = regions[at.parent])
    if (at.marker !== undefined) frames.unshift(at as Frame);
  return frames;
}

/** Returns the prefix for the second and later lines of a list item or quote, such as two spaces after "- ". */
function indentationOf(frames: readonly Frame[]): string {
  return frames.map(({ marker }) => (marker === QUOTE ? QUOTE : " ".repeat(marker.indexOf(" ") + 1))).join("");
}

/** Returns the separator between two blocks: a line break within a list or before a definition, else a blank line. */
function gapBetween(before: readonly Frame[], frames: readonly Frame[], openCount: number): string {
  const [opened, closed, outer] = [frames[openCount], before[openCount], frames[openCount - 1]];
  const isNextItem =
    opened !== undefined && opened.marker !== QUOTE && closed?.marker !== QUOTE && opened.parent === closed?.parent;
  const isSublist = outer !== undefined && outer.marker !== QUOTE && /^(-|1\.) /.test(opened?.marker ?? "");
  return isNextItem || isSublist || opened?.marker === ": "
    ? "\n"
    : `\n${indentationOf(frames.slice(0, openCount)).trimEnd()}\n`;
}

function framed(text: string, frames: readonly Frame[], openCount: number): string {
  if (frames.length === 0) return text;
  const indentation = indentationOf(frames);
  let start = indentationOf(frames.slice(0, openCount));
  for (let at = openCount; at < frames.length; at++) {
    const { marker } = frames[at] as Frame;
    // A marker such as "- a. " ends in plain text, so a code block, table or nested list must start on a new line.
    const needsLine =
      marker.indexOf(" ") < marker.length - 1 && (at + 1 < frames.length || /^(`|#|\||\* |\d)/.test(text));
    const inner = indentationOf(frames.slice(0, at + 1));
    start += needsLine ? `${marker}\n${inner.trimEnd()}\n${inner}` : marker;
  }
  return start + text.replace(/\n/g, (_, at) => `\n${text[at + 1] === "\n" ? indentation.trimEnd() : indentation}`);
}
