// A page is represented as blocks, such as paragraphs, in a tree of regions, which are the elements around them. This
// is plain data that does not depend on the page's URL, so it can be cached by the hash of the response body.
import type { Element } from "../dom.ts";

/** Increment this whenever the same HTML may produce different blocks, so that cached blocks are rebuilt. */
export const READER_VERSION = 2;

/** The part of the page's layout that a block belongs to. Ordinary content has no role. */
export type Role = "navigation" | "control" | "comment" | "header" | "footer" | "aside";

export interface Block {
  /** A "term" is a label for what follows, such as a `dt` element, a tab's name or a table's caption. */
  kind: "heading" | "term" | "paragraph" | "code" | "table" | "rule";
  /** The block's Markdown, without list marker or indentation. Link targets are indexes into `PageBlocks.links`. */
  markdown: string;
  text: string;
  /** How many characters of `text` are in links. */
  linkLength: number;
  /** The index of the innermost region that contains the block. */
  region: number;
  role: Role | null;
  /** Whether the block looks like main content, judging from this page alone and not from the rest of the site. */
  isLikelyContent: boolean;
  /** The URL fragment that links to this heading or term. */
  anchor?: string;
  /** The number of the PDF page that the block is on, starting at 1. */
  page?: number;
  /** True if the block continues the last paragraph of the previous PDF page. */
  isContinued?: true;
}

/** A region is an element that contains blocks. Regions are listed in document order, starting with the body. */
export interface Region {
  parent: number;
  /** A hash of the element's path in the tree, which is the same on other pages with the same layout. */
  place: number;
  /** The Markdown prefix of the first line, if the region is a list item, a definition or a quote. */
  marker?: string;
  /** The element is `main` or `article`, or has the role "main". */
  isLandmark?: true;
}

export interface PageBlocks {
  blocks: Block[];
  regions: Region[];
  /** The targets of the links and pictures, as written. */
  links: string[];
  base: string | null;
  /** The text of the page's hidden elements, each cut to a maximum length. */
  hidden: string[];
  isDocument: boolean;
}

export interface Reading {
  page: PageBlocks;
  tree: RegionTree;
  elements: readonly Element[];
}

export function isMostlyLinks({ text, linkLength }: Block): boolean {
  return linkLength > 0.6 * text.length;
}

export function isHeadline({ kind, markdown }: Block): boolean {
  return kind === "heading" && markdown.startsWith("# ");
}

/** Returns a heading's level, which is the number of "#" characters that its Markdown begins with. */
export function levelOf({ markdown }: Block): number {
  return markdown.indexOf(" ");
}

export function isLabel({ kind }: Block): boolean {
  return kind === "heading" || kind === "term";
}

/** Text shorter than this may be a label or a date, so `proseLengthOf` counts only a quarter of its length. */
const MIN_PROSE_LENGTH = 50;

export function proseLengthOf({ kind, text, linkLength }: Block): number {
  const length = Math.max(0, text.length - linkLength);
  return length >= MIN_PROSE_LENGTH || kind === "code" || kind === "table" ? length : length / 4;
}

/** Maps each region to its blocks, which are always a contiguous range. */
export class RegionTree {
  readonly blocks: readonly Block[];
  readonly regions: readonly Region[];
  readonly #starts: Int32Array;
  readonly #ends: Int32Array;

  constructor({ blocks, regions }: Pick<PageBlocks, "blocks" | "regions">) {
    this.blocks = blocks;
    this.regions = regions;
    const starts = new Int32Array(regions.length).fill(blocks.length);
    const ends = new Int32Array(regions.length);
    const widen = (region: number, start: number, end: number): void => {
      starts[region] = Math.min(starts[region] as number, start);
      ends[region] = Math.max(ends[region] as number, end);
    };
    for (const [index, { region }] of blocks.entries()) widen(region, index, index + 1);
    for (let region = regions.length - 1; region > 0; region--)
      widen(this.parentOf(region), starts[region] as number, ends[region] as number);
    this.#starts = starts;
    this.#ends = ends;
  }

  /** Returns the index of the parent region, or -1 for the body. */
  parentOf(region: number): number {
    return (this.regions[region] as Region).parent;
  }

  startOf(region: number): number {
    return this.#starts[region] as number;
  }

  endOf(region: number): number {
    return this.#ends[region] as number;
  }

  blocksIn(region: number): Block[] {
    return this.blocks.slice(this.startOf(region), this.endOf(region));
  }

  holds(region: number, blockIndex: number): boolean {
    return blockIndex >= this.startOf(region) && blockIndex < this.endOf(region);
  }

  /** Returns a function that sums `measure` over the blocks of any region in constant time. */
  sums(measure: (block: Block, index: number) => number): (region: number) => number {
    const sums = new Float64Array(this.blocks.length + 1);
    for (const [index, block] of this.blocks.entries())
      sums[index + 1] = (sums[index] as number) + measure(block, index);
    return (region) => Math.max(0, (sums[this.endOf(region)] as number) - (sums[this.startOf(region)] as number));
  }
}
