// Splits a page's main content and its comment section into passages, which are the units that a search returns.
import type { Block } from "../../extract/blocks/blocks.ts";
import type { Removal } from "../../extract/removal.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { clip } from "../../util/text.ts";
import { StoredPages } from "../content/stored-pages.ts";

const MAX_PASSAGE_LENGTH = 1500;
const MIN_ENTRY_LENGTH = 100;
const MAX_TERM_LENGTH = 100;
/** A long table is split into passages of about this many characters, since its rows cover different topics. */
const TABLE_PART_LENGTH = 400;
const LEADING_CODE = /^\*{0,2}`([^`]{1,100})`/;
const LINK_LIST = { minLength: 200, minShare: 0.5 };
const OPENING = { minLength: 60, maxLength: 500 };

export interface Section {
  heading: string;
  /** The names that the passage defines, such as a function on a reference page. */
  term: string;
  anchor: string | null;
  body: string;
  linkLength: number;
}

export interface PagePassages {
  opening: string;
  sections: Section[];
  /** The passages from the comment section and from lists of links. They rank below the main text in a search. */
  secondary: Section[];
}

export function createPassageReader(
  reader: CrawlReader,
  removal: Removal,
): (page: { id: number; url: string }) => PagePassages | null {
  const pages = new StoredPages(reader, null, [], removal);
  return ({ id, url }) => {
    const reading = pages.get(id)?.reading() ?? null;
    if (reading === null) return null;
    const omissions = pages.omissionsIn(reading, url);
    const content = reading.blocks.filter(({ text }, index) => omissions[index] === null && text !== "");
    const comments = reading.blocks.filter(({ text }, index) => omissions[index] === "comment" && text !== "");
    const opening = content.find(({ kind, text }) => kind === "paragraph" && text.length > OPENING.minLength);
    const sections = sectionsOf(content.flatMap(partsOf));
    const isIndex = sections.filter((section) => isMostlyLinks(section)).length > sections.length / 2;
    const isLinkList = (section: Section): boolean =>
      isIndex ? section.linkLength > 0 : isMostlyLinks(section) && section.body.length > LINK_LIST.minLength;
    return {
      opening: clip(opening?.text ?? "", OPENING.maxLength),
      sections: sections.filter((section) => !isLinkList(section)),
      secondary: [...sections.filter(isLinkList), ...(comments.length === 0 ? [] : sectionsOf(comments))],
    };
  };
}

function isMostlyLinks({ body, linkLength }: Section): boolean {
  return linkLength > LINK_LIST.minShare * body.length;
}

function partsOf(block: Block): Block[] {
  if (block.kind !== "table" || block.text.length <= MAX_PASSAGE_LENGTH) return [block];
  const parts = [""];
  for (const row of block.text.split("\n")) {
    if ((parts.at(-1) as string).length > TABLE_PART_LENGTH) parts.push("");
    parts[parts.length - 1] += `${row}\n`;
  }
  return parts.map((text) => ({ ...block, text, linkLength: (block.linkLength * text.length) / block.text.length }));
}

/** Splits blocks into passages at each heading and at each definition with an anchor. Long passages are split again. */
function sectionsOf(blocks: readonly Block[]): Section[] {
  const passages: Section[] = [];
  const start = (heading: string, anchor: string | null): Section => {
    const section = { heading, term: "", anchor, body: "", linkLength: 0 };
    passages.push(section);
    return section;
  };
  let last = start("", null);
  for (const {
    kind,
    text,
    markdown,
    linkLength,
    page,
    anchor = page === undefined ? null : `page=${page}`,
  } of blocks) {
    const isEmpty = last.heading + last.body === "";
    if (kind === "heading") {
      if (isEmpty) passages.pop();
      last = start(text, anchor);
      continue;
    }
    const isEntry = kind === "term" && anchor !== null && page === undefined;
    // `subjects` are the names that the block defines: the first word of each table row, or a leading `code` span.
    const subjects = kind === "table" ? text.match(/^\S{1,100}/gm) : LEADING_CODE.exec(markdown)?.slice(1);
    const isFull = last.body.length > (subjects ? TABLE_PART_LENGTH : MAX_PASSAGE_LENGTH);
    if (page !== undefined && isEmpty) last.anchor = anchor;
    else if ((page !== undefined && anchor !== last.anchor) || (isEntry && last.body.length > MIN_ENTRY_LENGTH))
      last = start(last.heading, anchor);
    else if (isFull) last = start(last.heading, last.anchor);
    // The anchor is indexed too, since it often has the full name: "asyncio.loop.add_reader" for "loop.add_reader".
    if (isEntry) last.term += `${clip(text.replace(/\(.*/s, ""), MAX_TERM_LENGTH)}\n${clip(anchor, MAX_TERM_LENGTH)}\n`;
    else if (subjects) last.term += `${subjects.join("\n")}\n`;
    last.body += `${text}\n`;
    last.linkLength += linkLength;
  }
  return passages;
}
