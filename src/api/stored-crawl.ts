import type { PresetSchema, ScrapeSchema } from "../extract/scrape/schema.ts";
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
import type { FileCounts } from "../query/markdown/owned-folder.ts";
import type { MarkdownPage, MarkdownTotals, SiteMarkdownOptions } from "../query/markdown/pages.ts";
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
import { RECORD_FIELDS } from "../store/rows/record.ts";
import { type CrawlStatus, readStatus } from "../store/status/status.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { address, anyText, argument, checkOptions } from "./arguments.ts";
import type { CheckOptions } from "./checking.ts";
import { folderPathOf } from "./folders.ts";
import * as takes from "./query-options.ts";

export interface ExportOptions extends RecordSelection {
  /** "jsonl" by default. */
  format?: (typeof EXPORT_FORMATS)[number] | undefined;
  /** The links instead of the records. */
  links?: boolean | undefined;
  /** Add each response's `headers` to its record. */
  headers?: boolean | undefined;
}

export interface WarcExportOptions extends WarcOptions {
  format: "warc";
}

export interface SitemapOptions extends Selection {
  /** "tree" by default. */
  format?: (typeof SITEMAP_FORMATS)[number] | undefined;
  onWarning?: Warn | undefined;
}

export interface GraphTextOptions extends GraphSelection {
  /** "json" by default. */
  format?: (typeof GRAPH_FORMATS)[number] | undefined;
}

export interface OpenOptions {
  /** How many threads queries may read pages on. The default is the number of cores, up to 6. */
  threads?: number | undefined;
}

/** Opens the crawl in a folder for reading. It may still be running. */
export async function openCrawl(folder: string | URL, options: OpenOptions = {}): Promise<StoredCrawl> {
  const { threads = null } = checkOptions(options, takes.OPEN);
  return new CrawlQueries(Object.assign(CrawlReader.open(folderPathOf(folder)), { threads }));
}

/** Queries on a stored crawl. Results that grow with the crawl come as streams. */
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

  async status(): Promise<CrawlStatus> {
    return readStatus(this.#reader, this.#reader.isRunning());
  }

  /** One record for each fetched URL, in the order found. */
  records(selection: RecordSelection & { headers: true }): AsyncGenerator<RecordWithHeaders>;
  records(selection?: RecordSelection): AsyncGenerator<UrlRecord>;
  async *records(selection: RecordSelection = {}): AsyncGenerator<UrlRecord> {
    const checked = checkOptions(selection, takes.RECORDS);
    yield* checked.headers ? recordsWithHeaders(this.#reader, checked) : records(this.#reader, checked);
  }

  async *links(selection: Selection = {}): AsyncGenerator<Link> {
    yield* links(this.#reader, checkOptions(selection, takes.SELECTION));
  }

  /** One URL's record with its stored HTML and links, as `crawl()` gives them. It takes a URL or a path. */
  async page(url: string | URL): Promise<CrawledPage> {
    const id = requireUrl(this.#reader, argument("url", url, address));
    const body = this.#reader.body(id);
    const record = new Duplicates(this.#reader).verified(this.#reader.record(id) as UrlRecord);
    return { ...record, html: body && htmlOf(body), links: this.#reader.linksFrom(id) };
  }

  /** The text that `sitewalk export` prints, in pieces. */
  export(options?: ExportOptions): AsyncGenerator<string>;
  /** The bytes of a WARC file, record by record. */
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
      return yield* formatTable(recordsWithHeaders(reader, selection), format, [...RECORD_FIELDS, "headers"]);
    if (format !== "urls") {
      yield* wantsLinks
        ? formatTable(links(reader, selection), format, LINK_FIELDS)
        : formatTable(records(reader, selection), format, RECORD_FIELDS);
    } else if (wantsLinks) {
      for (const { from, to } of links(reader, selection)) yield `${from} ${to}\n`;
    } else {
      for (const { url } of records(reader, selection)) yield `${url}\n`;
    }
  }

  /** The fetched URLs in depth-first order, each under the page that leads to it. */
  async *tree(selection: TreeSelection = {}): AsyncGenerator<TreeEntry> {
    yield* siteTree(this.#reader, checkOptions(selection, takes.TREE));
  }

  /** Each page with the pages of the site that it links to. */
  async *pageLinks(selection: Selection = {}): AsyncGenerator<PageLinks> {
    yield* linkListing(this.#reader, checkOptions(selection, takes.SELECTION));
  }

  /** The text that `sitewalk sitemap` prints, in pieces. With "xml", each piece is a whole file with up to 50,000 URLs of one host. */
  async *sitemap(options: SitemapOptions = {}): AsyncGenerator<string> {
    const { format = "tree", onWarning, ...selection } = checkOptions(options, takes.SITEMAP);
    if (format === "xml") yield* xmlSitemaps(this.#reader, selection, onWarning);
    else if (format === "links") yield* linkListingText(linkListing(this.#reader, selection));
    else yield* treeText(siteTree(this.#reader, selection));
  }

  /** The link graph from the seeds or from one page: each fetched URL, breadth-first, with those that it leads to. */
  async graph(selection: GraphSelection = {}): Promise<Record<string, string[]>> {
    const nodes = [...graphNodes(this.#reader, checkOptions(selection, takes.GRAPH))];
    return Object.fromEntries(nodes.map(({ url, links: inner, external }) => [url, [...inner, ...external]]));
  }

  /** The text that `sitewalk graph` prints, in pieces. */
  async *graphText(options: GraphTextOptions = {}): AsyncGenerator<string> {
    const { format = "json", ...selection } = checkOptions(options, takes.GRAPH_TEXT);
    if (selection.from !== undefined) requireUrl(this.#reader, selection.from); // Before any text is given.
    yield* formatGraph(graphNodes(this.#reader, selection), format);
  }

  /** A route with the fewest clicks to a URL or path, redirects included. It is empty if there is none. */
  async path(url: string | URL, start: Start = {}): Promise<string[]> {
    return clickPath(
      this.#reader,
      requireUrl(this.#reader, argument("url", url, address)),
      checkOptions(start, takes.START),
    );
  }

  /** The files that the reachable pages load or offer. */
  async resources(selection: Start & Selection = {}): Promise<Resource[]> {
    return resources(this.#reader, checkOptions(selection, takes.RESOURCES));
  }

  /** What became of a URL, and why; also of one that the crawl never saw. */
  async explain(url: string | URL): Promise<Explanation> {
    return explain(this.#reader, argument("url", url, address));
  }

  /** The site's faults, the most severe first. It sends requests only for `external` and `resources`. */
  async check(options: CheckOptions = {}): Promise<Finding[]> {
    const { checkSite } = await import("./checking.ts");
    return checkSite(this.#reader, checkOptions(options, takes.CHECK));
  }

  /** One self-contained HTML document. */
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

  /** The email addresses and phone numbers on the pages. */
  async contacts(options: ContactOptions = {}): Promise<Contacts> {
    const { contacts } = await import("../query/scrape/contacts.ts");
    return contacts(this.#reader, checkOptions(options, takes.CONTACTS));
  }

  /** One record for each page, or for each match of the schema's `each`. It returns how often each field was found. */
  scrape<Name extends string>(
    schema: ScrapeSchema<Name>,
    selection?: PageSelection,
  ): AsyncGenerator<ScrapedRecord<Name>, FillRates>;
  /** One record for each product page, or each article. */
  scrape(schema: PresetSchema, selection?: PageSelection): AsyncGenerator<ScrapedRecord, FillRates>;
  async *scrape<Name extends string>(
    schema: ScrapeSchema<Name> | PresetSchema<Name>,
    selection: PageSelection = {},
  ): AsyncGenerator<ScrapedRecord<Name>, FillRates> {
    const { scrape } = await import("../query/scrape/scrape.ts");
    return yield* scrape(this.#reader, schema, checkOptions(selection, takes.PAGES));
  }

  /** Each page's main content as Markdown, in the site's reading order. */
  async *markdownPages(options: SiteMarkdownOptions = {}): AsyncGenerator<MarkdownPage, MarkdownTotals> {
    const { markdownPages } = await import("../query/markdown/pages.ts");
    return yield* markdownPages(this.#reader, checkOptions(options, takes.MARKDOWN));
  }

  /** The whole site as one Markdown document, in pieces. */
  async *markdown(options: SiteMarkdownOptions = {}): AsyncGenerator<string, MarkdownTotals> {
    const { markdownDocument } = await import("../query/markdown/document.ts");
    return yield* markdownDocument(this.#reader, checkOptions(options, takes.MARKDOWN));
  }

  /** Writes a Markdown file for each page into `folder`, with `llms.txt` and `llms-full.txt`. */
  async splitMarkdown(folder: string | URL, options: SiteMarkdownOptions = {}): Promise<MarkdownTotals & FileCounts> {
    const { splitMarkdown } = await import("../query/markdown/split.ts");
    return splitMarkdown(this.#reader, folderPathOf(folder), checkOptions(options, takes.MARKDOWN));
  }

  /** The passages that best match what a person typed. The index is built, or caught up, first. */
  async search(words: string, options: SearchOptions = {}): Promise<Passage[]> {
    const { search } = await import("../query/search/search.ts");
    return search(this.#reader, argument("words", words, anyText), checkOptions(options, takes.SEARCH));
  }

  /** What the latest pass changed. */
  async diff(options: DiffOptions = {}): Promise<Diff> {
    const { diff } = await import("../query/diff/diff.ts");
    return diff(this.#reader, checkOptions(options, takes.DIFF));
  }

  async close(): Promise<void> {
    this.#open?.close();
    this.#open = null;
  }
}
