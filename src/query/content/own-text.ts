// Converts a page's text to lines of hashed words, for comparison with other pages.
import { dateIn } from "../../extract/article/dates.ts";
import { type Block, isHeadline, isMostlyLinks } from "../../extract/blocks/blocks.ts";
import { isOwn, type Omission } from "../../extract/content/select.ts";
import { LINK_REFERENCE } from "../../extract/markdown/inline.ts";
import { splitWords } from "../../parse/page-text.ts";
import { hashText } from "../../util/text.ts";
import type { StoredReading } from "./readings.ts";

/** A unit of text: a paragraph, heading or similar block, or a table's row or cell. */
export interface Line {
  text: string;
  region: number;
  /** The hashes of the words. A hash is odd if the word starts with a digit. */
  words: number[];
  /** True if the line is part of the page's main content. */
  isContent: boolean;
  /** True for running text. False for a line of mostly links, a row of short cells, or the title of a dated entry. */
  isProse: boolean;
  /** True if the line or its table row has a link and a date or time, as a feed entry does. */
  isDated: boolean;
  isHeadline: boolean;
  /** True if the line has a price, an email address or a phone number. */
  hasFacts: boolean;
  /** The `href`s of the line's links to other pages. */
  links: string[];
  /** True if the line may start a list entry: a heading that links to another page, or a block of an `article`. */
  startsEntry: boolean;
}

export interface OwnText {
  /** The text of the page's last `h1`, ignoring the header and other parts that repeat across the site. */
  headline: string;
  /** The first heading in the page's content, of any level. */
  heading: string;
  /** `lines` is the text specific to this page. `otherLines` has the menus, buttons and text repeated site-wide. */
  lines: Line[];
  otherLines: Line[];
  base: string | null;
  inputTypes: ReadonlySet<string>;
}

export const MAX_LABEL_WORDS = 4;
const TIME = /\b\d\d?:\d\d\b| ago\b|\b\d\d? \p{L}{3} '\d\d\b/u;
const FACT =
  /\p{Sc} ?\d|\d ?(\p{Sc}|(EUR|USD|GBP|CHF|kr|zł|TL)\b)|\d[.,]\d\d(?![\d.,]| ?m?s)|\w@\w|\+\d[\d ()-]{7}|\d{3}[ -]\d{3,}/u;

export function ownTextOf(reading: StoredReading, omissions: ReadonlyArray<Omission | null>): OwnText {
  const { blocks, base, inputTypes } = reading;
  const linesWhere = (isWanted: boolean): Line[] =>
    blocks.flatMap((block, index) =>
      isOwn(omissions[index]) === isWanted ? linesOf(block, reading, !omissions[index]) : [],
    );
  return {
    headline: blocks.findLast((block, index) => isHeadline(block) && isOwn(omissions[index]))?.text ?? "",
    heading: blocks.find(({ kind }, index) => kind === "heading" && !omissions[index])?.text ?? "",
    lines: linesWhere(true),
    otherLines: linesWhere(false),
    base,
    inputTypes: new Set(inputTypes),
  };
}

function linesOf(block: Block, { links: hrefs, regions }: StoredReading, isContent: boolean): Line[] {
  const lineOf = (markdown: string, text: string, isProse: boolean): Line => {
    const links = [...markdown.matchAll(LINK_REFERENCE)].flatMap(
      ([, index]) => /^[^#]+/.exec(hrefs[Number(index)] ?? "")?.[0] ?? [],
    );
    const isDated = links.length > 0 && (TIME.test(text) || dateIn(text, true) !== null);
    return {
      text,
      region: block.region,
      words: hashedWordsOf(text),
      isContent,
      isProse: isProse && !(isDated && (block.kind === "term" || block.kind === "heading")),
      isDated,
      isHeadline: isHeadline(block),
      hasFacts: FACT.test(text),
      links,
      startsEntry: (block.kind === "heading" && links.length > 0) || regions[block.region]?.isLandmark === true,
    };
  };
  const partOfTable = (markdown: string): Line => {
    const text = markdown.replace(LINK_REFERENCE, "").replaceAll("<br>", " ");
    return lineOf(
      markdown,
      text,
      text.split("|").some((cell) => cell.trim().split(" ").length > MAX_LABEL_WORDS),
    );
  };
  // A row such as "May 3 | Title | Author" is split into cells, so that each can be matched in the post it links to.
  const partsOfRow = (markdown: string): Line[] => {
    const row = partOfTable(markdown);
    if (row.isDated) return markdown.split(/\||<br>/).map((cell) => ({ ...partOfTable(cell), isDated: true }));
    if (row.isProse || row.links.length > 0) return [row];
    const whole = hashText(row.words.join());
    return [{ ...row, words: row.words.map(() => whole), hasFacts: row.words.some(isNumber) }];
  };
  const lines =
    block.kind === "table"
      ? block.markdown.split("\n").flatMap(partsOfRow)
      : [lineOf(block.markdown, block.text, !isMostlyLinks(block))];
  return lines.filter(({ words }) => words.length > 0);
}

function hashedWordsOf(text: string): number[] {
  return splitWords(text).map((word) => (hashText(word) & ~1) | Number(/^\d/.test(word)));
}

export function isNumber(word: number): boolean {
  return (word & 1) === 1;
}

export function wordCount(lines: readonly Line[]): number {
  return lines.reduce((sum, { words }) => sum + words.length, 0);
}
