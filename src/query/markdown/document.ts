import type { CrawlReader } from "../../store/reader.ts";
import { plural } from "../../util/format.ts";
import { asText } from "./page.ts";
import {
  contentsLine,
  type MarkdownPage,
  type MarkdownTotals,
  markdownPages,
  type SiteMarkdownOptions,
} from "./pages.ts";
import { Spool } from "./spool.ts";

export interface ConvertedSite {
  pages: Array<Omit<MarkdownPage, "markdown">>;
  spool: Spool;
  totals: MarkdownTotals;
}

/** Yields the site as one Markdown document. All pages are converted first, since the table of contents needs them. */
export async function* markdownDocument(
  reader: CrawlReader,
  options: SiteMarkdownOptions,
): AsyncGenerator<string, MarkdownTotals> {
  const spool = new Spool();
  try {
    const site = await convertSite(reader, options, spool);
    yield* documentOf(site);
    return site.totals;
  } finally {
    spool.close();
  }
}

export async function convertSite(
  reader: CrawlReader,
  options: SiteMarkdownOptions,
  spool: Spool,
): Promise<ConvertedSite> {
  const pages: ConvertedSite["pages"] = [];
  const converted = markdownPages(reader, options);
  try {
    for (let step = await converted.next(); ; step = await converted.next()) {
      if (step.done) return { pages, spool, totals: step.value };
      const { markdown, ...page } = step.value;
      pages.push(page);
      spool.add(markdown);
    }
  } finally {
    await converted.return({ pages: 0, tokens: 0, leftOut: [] });
  }
}

export function* documentOf({ pages, spool, totals: { leftOut } }: ConvertedSite): Generator<string> {
  const contents = pages.map(({ title, url }) => contentsLine(title, url));
  const note = leftOut.length === 0 ? "" : `\nLeft out for length: ${plural(leftOut.length, "more page")}.\n`;
  yield `# ${asText(pages[0]?.title ?? "No pages")}\n\n## Contents\n\n${contents.join("\n")}\n${note}`;
  for (const markdown of spool.texts()) yield `\n---\n\n${markdown}`;
}
