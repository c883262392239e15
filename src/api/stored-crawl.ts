import type { PresetSchema, ScrapeSchema } from "../extract/scrape/schema.ts";
import type { RecordOf } from "../extract/scrape/typed.ts";
import type { EXPORT_FORMATS, GRAPH_FORMATS, SITEMAP_FORMATS } from "../options/kinds.ts";
import type { CheckRules } from "../query/check/check.ts";
import type { Finding } from "../query/check/finding.ts";
import { Duplicates } from "../query/content/duplicates.ts";
import { type LeftOutCounts, reportLeftOut } from "../query/content/left-out.ts";
import type { Diff, DiffOptions } from "../query/diff/diff.ts";
import { type Explanation, explain } from "../query/explain/explain.ts";
import {
  LINK_FIELDS,
  links,
  type RecordSelection,
  type RecordWithHeaders,
  records,
  recordsWithHeaders,
} from "../query/export/export.ts";
import { type Resource, resources } from "../query/export/resources.ts";
import type { WarcOptions } from "../query/export/warc.ts";
import { formatTable } from "../query/formats.ts";
import { formatGraph } from "../query/graph/formats.ts";
import { clickPath, type GraphSelection, graphNodes, type Start } from "../query/graph/graph.ts";
import { requireUrl } from "../query/lookup.ts";
import type { Chunk, ChunkOptions } from "../query/markdown/chunks.ts";
import type { FileCounts } from "../query/markdown/owned-folder.ts";
import type { MarkdownPage, MarkdownTotals, SiteMarkdownOptions } from "../query/markdown/pages.ts";
import type { SplitOptions } from "../query/markdown/split.ts";
import type { PageSelection } from "../query/pages/pages.ts";
import type { ContactOptions, Contacts } from "../query/scrape/contacts.ts";
import type { FillRates, ScrapedRecord } from "../query/scrape/scrape.ts";
import type { Passage, SearchOptions } from "../query/search/search.ts";
import type { Selection } from "../query/selection.ts";
import {
  linkListing,
  linkListingText,
  type PageLinks,
  siteTree,
  type TreeEntry,
  type TreeSelection,
  treeText,
} from "../query/sitemap/site-tree.ts";
import { xmlSitemaps } from "../query/sitemap/xml.ts";
import { CrawlReader, htmlOf } from "../store/reader.ts";
import type { CrawledPage, Link, UrlRecord } from "../store/rows/record.ts";
import { type CrawlStatus, readStatus } from "../store/status/status.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { address, anyText, argument, checkOptions } from "./arguments.ts";
import type { CheckOptions } from "./checking.ts";
import { folderPathOf } from "./folders.ts";
import * as takes from "./query-options.ts";

export interface ExportOptions extends RecordSelection {
  /** The output format. Default: "jsonl". */
  format?: (typeof EXPORT_FORMATS)[number] | undefined;
  /** Exports the links instead of the records. Default: false. */
  links?: boolean | undefined;
  /** Adds each response's `headers` to its record. Default: false. */
  headers?: boolean | undefined;
}

export interface WarcExportOptions extends WarcOptions {
  format: "warc";
}

export interface SitemapOptions extends Selection {
  /** The output format. Default: "tree". */
  format?: (typeof SITEMAP_FORMATS)[number] | undefined;
  /** Called if an XML sitemap lists canonical URLs that the crawl did not fetch. Default: none. */
  onWarning?: Warn | undefined;
}

export interface GraphTextOptions extends GraphSelection {
  /** The output format. Default: "json". */
  format?: (typeof GRAPH_FORMATS)[number] | undefined;
}

export interface OpenOptions {
  /** The maximum number of threads that a query uses to read pages. Default: the number of cores, up to 6. */
  threads?: number | undefined;
}

/**
 * Opens the crawl in a folder for reading. The crawl may still be running. Call `close()` when done.
 *
 * @example
 * const site = await openCrawl("data/example");
 * for (const { kind, url } of await site.check()) console.log(kind, url);
 * await site.close();
 */
export async function openCrawl(folder: string | URL, options: OpenOptions = {}): Promise<StoredCrawl> {
  const { threads = null } = checkOptions(options, takes.OPEN);
  return new CrawlQueries(Object.assign(CrawlReader.open(folderPathOf(folder)), { threads }));
}

/** The queries on a stored crawl. Results that grow with the crawl are streamed. */
export type StoredCrawl = Pick<CrawlQueries, keyof CrawlQueries>;

class CrawlQueries {
  #open: CrawlReader | null;

  /** @internal */
  constructor(reader: CrawlReader) {
    this.#open = reader;
  }

  get #reader(): CrawlReader {
    if (this.#open === null) throw usageError("This crawl has been closed. Open it again with openCrawl().");
    return this.#open;
  }

  /** Returns the crawl's URL counts, the hosts that blocked it or were down, and the URL patterns that it skipped. */
  async status(): Promise<CrawlStatus> {
    return readStatus(this.#reader, this.#reader.isRunning());
  }

  /** Yields a record with the response's headers for each fetched URL, in discovery order. */
  records(selection: RecordSelection & { headers: true }): AsyncGenerator<RecordWithHeaders>;
  /** Yields a record for each fetched URL, in discovery order. */
  records(selection?: RecordSelection): AsyncGenerator<UrlRecord>;
  async *records(selection: RecordSelection = {}): AsyncGenerator<UrlRecord> {
    const checked = checkOptions(selection, takes.RECORDS);
    yield* checked.headers ? recordsWithHeaders(this.#reader, checked) : records(this.#reader, checked);
  }

  /** Yields the links on the selected pages. */
  async *links(selection: Selection = {}): AsyncGenerator<Link> {
    yield* links(this.#reader, checkOptions(selection, takes.SELECTION));
  }

  /** Returns the record of a URL or path with its stored HTML and links, in the form that `crawl()` yields. */
  async page(url: string | URL): Promise<CrawledPage> {
    const id = requireUrl(this.#reader, argument("url", url, address));
    const body = this.#reader.body(id);
    const record = new Duplicates(this.#reader).verified(this.#reader.record(id) as UrlRecord);
    return { ...record, html: body && htmlOf(body), links: this.#reader.linksFrom(id) };
  }

  /** Yields the text that `sitewalk export` prints, in chunks. */
  export(options?: ExportOptions): AsyncGenerator<string>;
  /** Yields the bytes of a WARC file, one record at a time. */
  export(options: WarcExportOptions): AsyncGenerator<Uint8Array>;
  async *export(options: ExportOptions | WarcExportOptions = {}): AsyncGenerator<string | Uint8Array> {
    const reader = this.#reader;
    if (options?.format === "warc") {
      const { warcOf } = await import("../query/export/warc.ts");
      return yield* warcOf(reader, checkOptions(options, takes.WARC));
    }
    const { format = "jsonl", links: wantsLinks, headers, ...selection } = checkOptions(options, takes.EXPORT);
    if (headers && (wantsLinks || format === "urls"))
      throw usageError("--headers adds to the records, so it does not go with --links or --format urls.");
    if (headers && format !== "urls")
      return yield* formatTable(recordsWithHeaders(reader, selection), format, [...reader.recordFields(), "headers"]);
    if (format !== "urls") {
      yield* wantsLinks
        ? formatTable(links(reader, selection), format, LINK_FIELDS)
        : formatTable(records(reader, selection), format, reader.recordFields());
    } else if (wantsLinks) {
      for (const { from, to } of links(reader, selection)) yield `${from} ${to}\n`;
    } else {
      for (const { url } of records(reader, selection)) yield `${url}\n`;
    }
  }

  /** Yields the fetched URLs in depth-first order, each under the page that leads to it. */
  async *tree(selection: TreeSelection = {}): AsyncGenerator<TreeEntry> {
    yield* siteTree(this.#reader, checkOptions(selection, takes.TREE));
  }

  /** Yields each page with its links to other pages of the site. */
  async *pageLinks(selection: Selection = {}): AsyncGenerator<PageLinks> {
    yield* linkListing(this.#reader, checkOptions(selection, takes.SELECTION));
  }

  /** Yields the output of `sitewalk sitemap` in chunks. Each "xml" chunk is a file of up to 50,000 URLs of one host. */
  async *sitemap(options: SitemapOptions = {}): AsyncGenerator<string> {
    const { format = "tree", onWarning, ...selection } = checkOptions(options, takes.SITEMAP);
    if (format === "xml") yield* xmlSitemaps(this.#reader, selection, onWarning);
    else if (format === "links") yield* linkListingText(linkListing(this.#reader, selection));
    else yield* treeText(siteTree(this.#reader, selection));
  }

  /** Returns the link graph: each reachable fetched URL, in breadth-first order, with the URLs that it leads to. */
  async graph(selection: GraphSelection = {}): Promise<Record<string, string[]>> {
    const nodes = [...graphNodes(this.#reader, checkOptions(selection, takes.GRAPH))];
    return Object.fromEntries(nodes.map(({ url, links: inner, external }) => [url, [...inner, ...external]]));
  }

  /** Yields the text that `sitewalk graph` prints, in chunks. */
  async *graphText(options: GraphTextOptions = {}): AsyncGenerator<string> {
    const { format = "json", ...selection } = checkOptions(options, takes.GRAPH_TEXT);
    if (selection.from !== undefined) requireUrl(this.#reader, selection.from); // This throws before any output.
    yield* formatGraph(graphNodes(this.#reader, selection), format);
  }

  /** Returns the URLs on a path with the fewest clicks to `url`, including redirects, or [] if there is no path. */
  async path(url: string | URL, start: Start = {}): Promise<string[]> {
    return clickPath(
      this.#reader,
      requireUrl(this.#reader, argument("url", url, address)),
      checkOptions(start, takes.START),
    );
  }

  /** Returns the files that the reachable pages load or link to, such as images and PDFs. */
  async resources(selection: Start & Selection = {}): Promise<Resource[]> {
    return resources(this.#reader, checkOptions(selection, takes.RESOURCES));
  }

  /** Explains why a URL was fetched, skipped or never found, or why it failed. */
  async explain(url: string | URL): Promise<Explanation> {
    return explain(this.#reader, argument("url", url, address));
  }

  /** Returns the site's problems, the most severe first. Requests are sent only for `external` and `resources`. */
  async check(options: CheckOptions = {}): Promise<Finding[]> {
    const { checkSite } = await import("./checking.ts");
    return checkSite(this.#reader, checkOptions(options, takes.CHECK));
  }

  /** Returns the site report as one self-contained HTML document. */
  async report(options: CheckRules = {}): Promise<string> {
    const rules = checkOptions(options, takes.REPORT);
    const [{ checkOffline }, { renderReport }] = await Promise.all([
      import("./checking.ts"),
      import("../report/render.ts"),
    ]);
    let leftOut: LeftOutCounts = {};
    let pageCount = 0;
    const findings = await checkOffline(this.#reader, {
      ...rules,
      onLeftOut: (counts) => (leftOut = counts),
      onPageCount: (count) => (pageCount = count),
    });
    reportLeftOut(leftOut, rules);
    rules.onPageCount?.(pageCount);
    return renderReport(this.#reader, findings, { ...rules, leftOut, pageCount });
  }

  /** Returns the email addresses and phone numbers on the pages. */
  async contacts(options: ContactOptions = {}): Promise<Contacts> {
    const { contacts } = await import("../query/scrape/contacts.ts");
    return contacts(this.#reader, checkOptions(options, takes.CONTACTS));
  }

  /** Yields the scraped records, typed according to `schema`. Returns how often each field was found. */
  scrape<const Schema extends ScrapeSchema | PresetSchema>(
    schema: Schema,
    selection?: PageSelection,
  ): AsyncGenerator<RecordOf<Schema>, FillRates>;
  /** Yields a record per page, or per element that `schema.each` selects. Returns how often each field was found. */
  scrape<Name extends string>(
    schema: ScrapeSchema<Name>,
    selection?: PageSelection,
  ): AsyncGenerator<ScrapedRecord<Name>, FillRates>;
  /** Yields a record for each product page or article. Returns how often each field was found. */
  scrape(schema: PresetSchema, selection?: PageSelection): AsyncGenerator<ScrapedRecord, FillRates>;
  async *scrape<Name extends string>(
    schema: ScrapeSchema<Name> | PresetSchema<Name>,
    selection: PageSelection = {},
  ): AsyncGenerator<ScrapedRecord<Name>, FillRates> {
    const { scrape } = await import("../query/scrape/scrape.ts");
    return yield* scrape(this.#reader, schema, checkOptions(selection, takes.PAGES));
  }

  /** Yields each page's main content as Markdown, in the site's reading order. */
  async *markdownPages(options: SiteMarkdownOptions = {}): AsyncGenerator<MarkdownPage, MarkdownTotals> {
    const { markdownPages } = await import("../query/markdown/pages.ts");
    return yield* markdownPages(this.#reader, checkOptions(options, takes.MARKDOWN));
  }

  /** Yields the whole site as one Markdown document, in chunks. */
  async *markdown(options: SiteMarkdownOptions = {}): AsyncGenerator<string, MarkdownTotals> {
    const { markdownDocument } = await import("../query/markdown/document.ts");
    return yield* markdownDocument(this.#reader, checkOptions(options, takes.MARKDOWN));
  }

  /** Writes a Markdown file for each page into `folder`, with `llms.txt` and `llms-full.txt`. */
  async splitMarkdown(folder: string | URL, options: SplitOptions = {}): Promise<MarkdownTotals & FileCounts> {
    const { splitMarkdown } = await import("../query/markdown/split.ts");
    return splitMarkdown(this.#reader, folderPathOf(folder), checkOptions(options, takes.SPLIT));
  }

  /**
   * Yields the pages' Markdown as passages for a vector store, in the site's reading order.
   *
   * @example
   * for await (const { id, url, text } of site.markdownChunks({ chunkTokens: 300 })) console.log(id, url, text);
   */
  async *markdownChunks(options: ChunkOptions = {}): AsyncGenerator<Chunk, MarkdownTotals> {
    const { markdownChunks } = await import("../query/markdown/chunks.ts");
    return yield* markdownChunks(this.#reader, checkOptions(options, takes.CHUNKS));
  }

  /** Returns the passages that best match `words`. The search index is first built or updated if necessary. */
  async search(words: string, options: SearchOptions = {}): Promise<Passage[]> {
    const { search } = await import("../query/search/search.ts");
    return search(this.#reader, argument("words", words, anyText), checkOptions(options, takes.SEARCH));
  }

  /** Returns the pages that were added, changed and removed between the previous crawl and the latest refresh. */
  async diff(options: DiffOptions = {}): Promise<Diff> {
    const { diff } = await import("../query/diff/diff.ts");
    return diff(this.#reader, checkOptions(options, takes.DIFF));
  }

  /** Closes the crawl's database. Any later query throws. */
  async close(): Promise<void> {
    this.#open?.close();
    this.#open = null;
  }

  /** Closes the crawl at the end of the block that declares it with `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
