import { hash } from "node:crypto";
import { blockReaderFor, type ContentChoice } from "../../extract/markdown/markdown.ts";
import { CHUNK_TOKENS } from "../../options/declarations.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { withAnchor } from "../../url/resolve.ts";
import { BYTES_PER_TOKEN, estimateTokens } from "../../util/text.ts";
import type { ContentSelection } from "../content/left-out.ts";
import { listContentPages, type PageSelection, readPages } from "../pages/pages.ts";
import { type MarkdownTotals, warnOfEmptyPages } from "./pages.ts";
import { inReadingOrder } from "./reading-order.ts";

export interface ChunkOptions extends PageSelection, ContentSelection, ContentChoice {
  /** The maximum number of tokens in a chunk's text, at least 20. Four bytes count as one token. Default: 500. */
  chunkTokens?: number | undefined;
}

/** A passage of a page's Markdown, for a vector store. */
export interface Chunk {
  /** A hash of the page's URL and the chunk's text. It stays the same across crawls while both are unchanged. */
  id: string;
  /** The page's URL. It ends with a #fragment if the chunk's section has an anchor. */
  url: string;
  title: string;
  /** The headings that the chunk is under, outermost first, such as `["Guide", "Install", "Linux"]`. */
  headings: string[];
  text: string;
  tokens: number;
}

export async function* markdownChunks(
  reader: CrawlReader,
  options: ChunkOptions,
): AsyncGenerator<Chunk, MarkdownTotals> {
  const { selector, wholePage, remove, chunkTokens = CHUNK_TOKENS.default } = options;
  blockReaderFor(options); // This reports a bad selector here, and not from a worker thread.
  const pages = inReadingOrder(reader, await listContentPages(reader, options));
  const task = {
    name: "chunks",
    options: { selector, wholePage, remove, maxBytes: BYTES_PER_TOKEN * chunkTokens },
  } as const;
  const totals: MarkdownTotals = { pages: 0, tokens: 0, leftOut: [] };
  const empty: string[] = [];
  for await (const [{ url, title }, passages] of readPages(reader, pages, task, options)) {
    if (passages.length === 0) empty.push(url);
    else totals.pages++;
    // A page may have the same text twice, and each copy needs an id of its own.
    const copies = new Map<string, number>();
    for (const { headings, anchor, text } of passages) {
      copies.set(text, (copies.get(text) ?? 0) + 1);
      const id = hash("sha256", `${url}\n${copies.get(text)}\n${text}`).slice(0, 32);
      const tokens = estimateTokens(text);
      totals.tokens += tokens;
      yield { id, url: withAnchor(url, anchor), title: title || url, headings, text, tokens };
    }
  }
  warnOfEmptyPages(empty, options);
  return totals;
}
