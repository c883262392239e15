import type { Block, PageBlocks, Region } from "../blocks/blocks.ts";
import { resolverOf } from "../dom.ts";
import { escapeTarget, LINK_REFERENCE } from "./inline.ts";

/** A frame is a region that prefixes its lines: a list item, a definition or a quote. */
type Frame = Region & { marker: string };

const QUOTE = "> ";

export function writeMarkdown(page: PageBlocks, blocks: readonly Block[], url: string | undefined): string {
  // Horizontal rules at the start and end are dropped, since they no longer separate anything.
  const isContent = ({ kind }: Block): boolean => kind !== "rule";
  let [markdown, before]: [string, Frame[]] = ["", []];
  for (const block of blocks.slice(blocks.findIndex(isContent), blocks.findLastIndex(isContent) + 1)) {
    const frames = framesAround(block, page.regions);
    let openCount = 0;
    while (openCount < frames.length && frames[openCount] === before[openCount]) openCount++;
    if (block.isContinued && markdown !== "") markdown += ` ${block.markdown}`;
    else
      markdown +=
        (markdown === "" ? "" : gapBetween(before, frames, openCount)) + framed(block.markdown, frames, openCount);
    before = frames;
  }
  const resolve = resolverOf(page.base, url);
  const linked = markdown.replace(LINK_REFERENCE, (_, index) => escapeTarget(resolve(page.links[index] as string)));
  return linked === "" ? "" : `${linked}\n`;
}

function framesAround({ region }: Block, regions: readonly Region[]): Frame[] {
  const frames: Frame[] = [];
  for (let at = regions[region]; at !== undefined; at = regions[at.parent])
    if (at.marker !== undefined) frames.unshift(at as Frame);
  return frames;
}

/** Returns the prefix for continuation lines. For the marker "- a. ", only the "- " counts towards the indent. */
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
    // After a marker such as "- a. ", anything but a paragraph must start on a new line.
    const needsLine =
      marker.indexOf(" ") < marker.length - 1 && (at + 1 < frames.length || /^(`|#|\||\* |\d)/.test(text));
    const inner = indentationOf(frames.slice(0, at + 1));
    start += needsLine ? `${marker}\n${inner.trimEnd()}\n${inner}` : marker;
  }
  return start + text.replace(/\n/g, (_, at) => `\n${text[at + 1] === "\n" ? indentation.trimEnd() : indentation}`);
}
