import { type Block, isHeadline } from "../../extract/blocks/blocks.ts";
import { escapeText } from "../../extract/markdown/inline.ts";
import { blockReaderFor, type ContentChoice } from "../../extract/markdown/markdown.ts";
import { writeMarkdown } from "../../extract/markdown/write.ts";
import { wordsOf } from "../../parse/phrases.ts";
import { homeTitleOf } from "../../store/queries/pages.ts";
import { type CrawlReader, htmlOf } from "../../store/reader.ts";
import { printable } from "../../util/text.ts";
import { readHtml, type StoredReading } from "../content/readings.ts";
import { StoredPages } from "../content/stored-pages.ts";

export function asText(title: string): string {
  return escapeText(printable(title));
}

/** Returns a function that converts a page to Markdown. It gives "" for an empty page, and null for a missing body. */
export function createPageWriter(
  reader: CrawlReader,
  { selector, wholePage }: ContentChoice,
): (page: { id: number }) => string | null {
  const pages = new StoredPages(reader);
  const readSelected = blockReaderFor(selector);
  const homeTitle = homeTitleOf(reader);
  return ({ id }) => {
    const page = pages.get(id);
    if (page === null) return null;
    const { url, title } = page;
    const body = selector === undefined ? null : reader.body(id);
    const reading = body === null ? page.reading() : readHtml(htmlOf(body), url, readSelected);
    if (reading === null) return null;
    const omissions = wholePage || selector !== undefined ? [] : pages.omissionsIn(reading, url);
    const isSiteName = (block: Block): boolean =>
      isHeadline(block) && block.text === homeTitle && title !== homeTitle && title?.includes(homeTitle) === true;
    const blocks = reading.blocks.filter((block, index) => !omissions[index] && (wholePage || !isSiteName(block)));
    return blocks.some(({ kind }) => kind !== "rule") ? pageText(reading, blocks, title || url, url) : "";
  };
}

/** Returns a page's Markdown, headed by its first heading if that resembles the title, or else by the title. */
function pageText(reading: StoredReading, blocks: readonly Block[], title: string, url: string): string {
  const top = blocks.find(({ kind }) => kind === "heading");
  const first = top !== undefined && (isHeadline(top) || top === blocks[0]) ? top : undefined;
  const [said, known] = [wordsOf(first?.text ?? ""), new Set(wordsOf(title))];
  const isOwn = title === url || 3 * said.filter((word) => known.has(word)).length >= said.length;
  const headline = isOwn ? first : undefined;
  const heading = headline
    ? writeMarkdown(reading, [{ ...headline, region: 0 }], url).replace(/^#+/, "#")
    : `# ${asText(title)}\n`;
  const date = reading.published === null ? "" : `Published: ${reading.published.slice(0, 10)}\n\n`;
  const rest = blocks.filter((block) => block !== headline);
  return `${heading}\nSource: <${url}>\n\n${date}${writeMarkdown(reading, rest, url)}`;
}
