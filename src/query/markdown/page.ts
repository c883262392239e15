import { type Block, isHeadline } from "../../extract/blocks/blocks.ts";
import { escapeText } from "../../extract/markdown/inline.ts";
import { blockReaderFor, type ContentChoice } from "../../extract/markdown/markdown.ts";
import { type MarkdownPassage, passagesOf } from "../../extract/markdown/passages.ts";
import { writeBlocks, writeMarkdown } from "../../extract/markdown/write.ts";
import { wordsOf } from "../../parse/phrases.ts";
import { homeTitleOf } from "../../store/queries/pages.ts";
import { type CrawlReader, htmlOf } from "../../store/reader.ts";
import { printable } from "../../util/text.ts";
import { readHtml, type StoredReading } from "../content/readings.ts";
import { StoredPages } from "../content/stored-pages.ts";

export function asText(title: string): string {
  return escapeText(printable(title));
}

export interface PageContent {
  url: string;
  /** The page's title, or its URL if it has none. */
  title: string;
  reading: StoredReading;
  /** The blocks that belong in the page's Markdown. The list is empty for a page without content. */
  blocks: Block[];
}

/** Returns a function that reads a page's title and content. That function returns null if no body was stored. */
export function createContentReader(
  reader: CrawlReader,
  choice: ContentChoice,
): (page: { id: number }) => PageContent | null {
  const { selector, wholePage } = choice;
  const pages = new StoredPages(reader, null, [], choice);
  const readSelected = blockReaderFor(choice);
  const homeTitle = homeTitleOf(reader);
  return ({ id }) => {
    const page = pages.get(id);
    const body = selector === undefined ? null : reader.body(id);
    const reading = page && (body === null ? page.reading() : readHtml(htmlOf(body), page.url, readSelected));
    if (page === null || reading === null) return null;
    const { url, title } = page;
    const omissions = wholePage || selector !== undefined ? [] : pages.omissionsIn(reading, url);
    const isSiteName = (block: Block): boolean =>
      isHeadline(block) && block.text === homeTitle && title !== homeTitle && title?.includes(homeTitle) === true;
    const blocks = reading.blocks.filter((block, index) => !omissions[index] && (wholePage || !isSiteName(block)));
    return { url, title: title || url, reading, blocks: blocks.some(({ kind }) => kind !== "rule") ? blocks : [] };
  };
}

/** Returns a function that converts a page to Markdown. That function returns null if no body was stored. */
export function createPageWriter(
  reader: CrawlReader,
  choice: ContentChoice,
): (page: { id: number }) => { markdown: string; published: string | null } | null {
  const read = createContentReader(reader, choice);
  return (page) => {
    const content = read(page);
    return (
      content && { markdown: content.blocks.length > 0 ? pageText(content) : "", published: content.reading.published }
    );
  };
}

/** Returns a page's Markdown. It starts with the page's title, or with the first heading if the two are similar. */
function pageText({ reading, blocks, title, url }: PageContent): string {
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

export function createChunkWriter(
  reader: CrawlReader,
  { maxBytes, ...choice }: ContentChoice & { maxBytes: number },
): (page: { id: number }) => MarkdownPassage[] | null {
  const read = createContentReader(reader, choice);
  return (page) => {
    const content = read(page);
    return content && passagesOf(writeBlocks(content.reading, content.blocks, content.url), maxBytes);
  };
}
