// A page as a row of blocks in a tree of regions. It is plain data that does not depend on the page's URL, so that it
// can be stored by the hash of the body and shared by all queries.
import type { Element } from "../dom.ts";

/** Raise it whenever the same body may be read differently, so that stored readings are made again. */
export const READER_VERSION = 2;

/** What the page's structure shows a block to be, other than running content. */
export type Role = "navigation" | "control" | "comment" | "header" | "footer" | "aside";

export interface Block {
  /** A "term" labels what follows it, as the term of a definition, a tab's name or a table's caption does. */
  kind: "heading" | "term" | "paragraph" | "code" | "table" | "rule";
  /** It has no list marker or indentation, and each link's target is a reference into `PageBlocks.links`. */
  markdown: string;
  text: string;
  /** How many characters of `text` are in links. */
  linkLength: number;
  /** The index of the innermost region around it. */
  region: number;
  role: Role | null;
  /** This is the verdict on the page alone, which counts only where the site gives no evidence. */
  isLikelyContent: boolean;
  /** The fragment that leads to a heading or a term. */
  anchor?: string;
  /** In a PDF, this is its page from 1, and whether it goes on from the last block of the page before. */
  page?: number;
  isContinued?: true;
}

/** An element that holds blocks. The body is the first, and each comes before those inside it. */
export interface Region {
  parent: number;
  /** A hash of its path in the tree, which is the same on other pages of that layout. */
  place: number;
  /** What Markdown puts before its first line if it is a list item, a definition or a quote. */
  marker?: string;
  /** The page marks it as its main part or as an article. */
  isLandmark?: true;
}

export interface PageBlocks {
  blocks: Block[];
  regions: Region[];
  /** The targets of the links and pictures, as written. */
  links: string[];
  base: string | null;
  /** The start of each text that the page hides. */
  hidden: string[];
  isDocument: boolean;
}

/** A page's blocks, with the element of each region. */
export interface Reading {
  page: PageBlocks;
  tree: RegionTree;
  elements: readonly Element[];
}

export function isLinks({ text, linkLength }: Block): boolean {
  return linkLength > 0.6 * text.length;
}

export function isHeadline({ kind, markdown }: Block): boolean {
  return kind === "heading" && markdown.startsWith("# ");
}

export function isLabel({ kind }: Block): boolean {
  return kind === "heading" || kind === "term";
}

/** A shorter paragraph may be a label or a date, and counts a quarter. */
const MIN_PROSE_LENGTH = 50;

/** How much of a block reads as prose, code or data. */
export function proseLengthOf({ kind, text, linkLength }: Block): number {
  const length = Math.max(0, text.length - linkLength);
  return length >= MIN_PROSE_LENGTH || kind === "code" || kind === "table" ? length : length / 4;
}

/** Answers questions about the regions of one page. A region's blocks are a run without gaps. */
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

  /** The body's parent is -1. */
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

  /** Gives the function that sums a measure over the blocks of any region in constant time. */
  sums(measure: (block: Block, index: number) => number): (region: number) => number {
    const sums = new Float64Array(this.blocks.length + 1);
    for (const [index, block] of this.blocks.entries())
      sums[index + 1] = (sums[index] as number) + measure(block, index);
    return (region) => Math.max(0, (sums[this.endOf(region)] as number) - (sums[this.startOf(region)] as number));
  }
}
