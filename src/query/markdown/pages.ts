import { escapeTarget } from "../../extract/markdown/inline.ts";
import { blockReaderFor, type ContentChoice } from "../../extract/markdown/markdown.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { SitewalkError, usageError } from "../../util/errors.ts";
import { formatNumber } from "../../util/format.ts";
import { clip, estimateTokens } from "../../util/text.ts";
import type { ContentSelection } from "../content/left-out.ts";
import { listContentPages, type PageSelection, readPages } from "../pages/pages.ts";
import { asText } from "./page.ts";
import { inReadingOrder } from "./reading-order.ts";

export interface SiteMarkdownOptions extends PageSelection, ContentSelection, ContentChoice {
  /** Stops after the last whole page that fits in this many tokens, counting the contents list. Default: no limit. */
  maxTokens?: number | undefined;
}

export interface MarkdownPage {
  url: string;
  title: string;
  description: string | null;
  /** The page as Markdown, starting with its title and source URL. */
  markdown: string;
  tokens: number;
  /** The date of publication in ISO 8601, if the page is an article that states one. */
  published: string | null;
}

export interface MarkdownTotals {
  pages: number;
  tokens: number;
  /** The URLs of the pages that did not fit in `maxTokens`. */
  leftOut: string[];
}

/** These tokens are reserved for the document's heading and its note on omitted pages. */
const RESERVED_TOKENS = 60;

export function contentsLine(title: string, target: string): string {
  return `- [${asText(title)}](${escapeTarget(target)})`;
}

/** Returns the error to throw when no page had any content to convert to Markdown. */
export function nothingConverted(destination: string, selector: string | undefined): SitewalkError {
  const [cause, advice] =
    selector === undefined
      ? ["No page has content to keep", "Check --match, or try --whole-page"]
      : [`No page has content that matches ${selector}`, "Check --selector"];
  return new SitewalkError("not-found", `${cause}, so ${destination} was left as it is. ${advice}.`);
}

export async function* markdownPages(
  reader: CrawlReader,
  options: SiteMarkdownOptions,
): AsyncGenerator<MarkdownPage, MarkdownTotals> {
  const { selector, wholePage, remove, maxTokens = Infinity } = options;
  blockReaderFor(options); // This throws for an invalid selector before any worker thread starts.
  const pages = inReadingOrder(reader, await listContentPages(reader, options));
  const totals: MarkdownTotals = { pages: 0, tokens: RESERVED_TOKENS, leftOut: [] };
  const empty: string[] = [];
  const task = { name: "markdown", options: { selector, wholePage, remove } } as const;
  for await (const [page, { markdown, published }] of readPages(reader, pages, task, options)) {
    const { url, description } = page;
    if (markdown === "") {
      empty.push(url);
      continue;
    }
    const title = page.title || url;
    const tokens = estimateTokens(`${contentsLine(title, url)}\n\n---\n\n${markdown}`);
    if (totals.tokens + tokens > maxTokens) {
      if (totals.pages === 0)
        throw usageError(
          `The first page alone has about ${formatNumber(totals.tokens + tokens)} tokens. Raise --max-tokens, or choose pages with --match.`,
        );
      totals.leftOut = pages.slice(pages.indexOf(page)).map((rest) => rest.url);
      break;
    }
    totals.pages++;
    totals.tokens += tokens;
    yield { url, title, description: description && clip(description, 300), markdown, tokens, published };
  }
  warnOfEmptyPages(empty, options);
  return totals;
}

export function warnOfEmptyPages(urls: readonly string[], { onWarning }: PageSelection): void {
  if (urls.length > 0)
    onWarning?.(`${formatNumber(urls.length)} of the pages had no content to keep, such as ${urls[0]}.`);
}
