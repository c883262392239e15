// Cuts a page's content and its readers' comments into the passages that search gives.
import type { Block } from "../../extract/blocks/blocks.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { clip } from "../../util/text.ts";
import { StoredPages } from "../content/stored-pages.ts";

const MAX_PASSAGE_LENGTH = 1500;
const MIN_ENTRY_LENGTH = 100;
const OPENING = { minLength: 60, maxLength: 500 };

export interface Section {
  heading: string;
  /** What it defines, as an entry of a reference page does. */
  term: string;
  anchor: string | null;
  body: string;
}

export interface PagePassages {
  /** The page's first paragraph. */
  opening: string;
  sections: Section[];
  comments: Section[];
}

export function createPassageReader(reader: CrawlReader): (page: { id: number; url: string }) => PagePassages | null {
  const pages = new StoredPages(reader);
  return ({ id, url }) => {
    const reading = pages.get(id)?.reading() ?? null;
    if (reading === null) return null;
    const omissions = pages.omissionsIn(reading, url);
    const content = reading.blocks.filter(({ text }, index) => omissions[index] === null && text !== "");
    const comments = reading.blocks.filter(({ text }, index) => omissions[index] === "comment" && text !== "");
    const opening = content.find(({ kind, text }) => kind === "paragraph" && text.length > OPENING.minLength);
    return {
      opening: clip(opening?.text ?? "", OPENING.maxLength),
      sections: sectionsOf(content),
      comments: comments.length === 0 ? [] : sectionsOf(comments),
    };
  };
}

/** A passage for each section and each entry that can be linked to, or several for a long one. */
function sectionsOf(blocks: readonly Block[]): Section[] {
  const passages: Section[] = [{ heading: "", term: "", anchor: null, body: "" }];
  for (const { kind, text, page, anchor = page === undefined ? null : `page=${page}` } of blocks) {
    const before = passages.at(-1) as Section;
    if (page !== undefined && anchor !== before.anchor && before.heading + before.body !== "" && kind !== "heading")
      passages.push({ ...before, anchor, body: "" });
    const last = passages.at(-1) as Section;
    if (page !== undefined && last.heading + last.body === "") last.anchor = anchor;
    if (kind === "heading" && last.heading + last.body === "") Object.assign(last, { heading: text, anchor });
    else if (kind === "heading") passages.push({ heading: text, term: "", anchor, body: "" });
    else if (kind === "term" && anchor !== null && last.body.length > MIN_ENTRY_LENGTH)
      passages.push({ heading: last.heading, term: clip(text.replace(/\(.*/s, ""), 100), anchor, body: `${text}\n` });
    else if (last.body.length > MAX_PASSAGE_LENGTH) passages.push({ ...last, body: `${text}\n` });
    else last.body += `${text}\n`;
  }
  return passages;
}
