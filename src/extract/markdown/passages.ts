// Divides a page's Markdown into passages of limited size, each within one section.
import { type Block, isLabel, levelOf } from "../blocks/blocks.ts";
import { cutBlock } from "./cutting.ts";
import type { WrittenBlock } from "./write.ts";

export interface MarkdownPassage {
  /** The headings above the passage, from the outermost to that of its own section. */
  headings: string[];
  /** The URL fragment of the nearest heading that has one. In a PDF it names the page, as in "page=3". */
  anchor: string | null;
  text: string;
}

interface Section {
  path: Block[];
  blocks: WrittenBlock[];
}

export function passagesOf(blocks: readonly WrittenBlock[], maxBytes: number): MarkdownPassage[] {
  return sectionsOf(blocks).flatMap(({ path, blocks: inSection }) => {
    const headings = path.map(({ text }) => text).filter(Boolean);
    const anchor = path.findLast((heading) => heading.anchor !== undefined)?.anchor ?? null;
    return groupsOf(inSection, maxBytes).map((group) => {
      const page = group[0]?.block.page;
      return { headings, anchor: page === undefined ? anchor : `page=${page}`, text: textOf(group) };
    });
  });
}

/** Starts a new section at each heading. A heading with no text of its own joins its first subheading's section. */
function sectionsOf(blocks: readonly WrittenBlock[]): Section[] {
  let section: Section = { path: [], blocks: [] };
  const sections = [section];
  for (const written of blocks) {
    const { block } = written;
    if (block.kind === "heading") {
      const outer = section.path.filter((heading) => levelOf(heading) < levelOf(block));
      const isBare = section.blocks.every((each) => outer.includes(each.block));
      section = { path: [...outer, block], blocks: isBare ? section.blocks.splice(0) : [] };
      sections.push(section);
    }
    if (block.kind !== "rule") section.blocks.push(written);
  }
  return sections;
}

/** Packs blocks into groups of at most `maxBytes`. A heading stays with the block after it, if both fit. */
function groupsOf(blocks: readonly WrittenBlock[], maxBytes: number): WrittenBlock[][] {
  const sizeOf = (group: readonly WrittenBlock[]): number =>
    group.reduce(
      (sum, { gap, markdown }, index) => sum + (index > 0 ? gap.length : 0) + Buffer.byteLength(markdown),
      0,
    );
  const groups: WrittenBlock[][] = [];
  let [group, bytes]: [WrittenBlock[], number] = [[], 0];
  for (const written of blocks) {
    const { block, gap, markdown } = written;
    const size = sizeOf([written]);
    if (group.length > 0 && bytes + gap.length + size <= maxBytes) {
      group.push(written);
      bytes += gap.length + size;
      continue;
    }
    const labels = group.slice(group.findLastIndex((each) => !isLabel(each.block)) + 1);
    const labelBytes = labels.length === 0 ? 0 : sizeOf(labels) + gap.length;
    // A paragraph is also split if it does not fit together with its heading, so that the heading is not left alone.
    const isCut = size > maxBytes || (block.kind === "paragraph" && labelBytes + size > maxBytes);
    const texts = isCut ? cutBlock(block.kind, markdown, maxBytes, labelBytes) : [markdown];
    const parts = texts.map((text) => [{ block, gap, markdown: text }]);
    const [first = []] = parts;
    if (sizeOf([...labels, ...first]) <= maxBytes) first.unshift(...group.splice(group.length - labels.length));
    for (const part of parts) groups.push(part);
    group = groups.at(-1) ?? [];
    bytes = sizeOf(group);
  }
  return groups.filter(({ length }) => length > 0);
}

/** Joins blocks into text. Any leading indentation from a nested list is removed, or Markdown would read it as code. */
function textOf(group: readonly WrittenBlock[]): string {
  const text = group.map(({ gap, markdown }, index) => (index > 0 ? gap : "") + markdown).join("");
  const indentation = text.search(/[^ ]/);
  return indentation > 0 ? text.replace(new RegExp(`^ {1,${indentation}}`, "gm"), "") : text;
}
