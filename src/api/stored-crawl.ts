import type { ScrapeSchema } from "../extract/scrape/schema.ts";
import { EXPORT_FORMATS, GRAPH_FORMATS, SITEMAP_FORMATS } from "../options/formats.ts";
import type { CheckRules } from "../query/check/check.ts";
import type { Finding } from "../query/check/finding.ts";
import type { ContactOptions, Contacts } from "../query/contacts.ts";
import type { Diff, DiffOptions } from "../query/diff/diff.ts";
import { type Explanation, explain } from "../query/explain.ts";
import { LINK_FIELDS, links, RECORD_FIELDS, type RecordSelection, records } from "../query/export.ts";
import { formatTable } from "../query/formats.ts";
import { clickPath, type GraphSelection, graphNodes, type Start } from "../query/graph.ts";
import { formatGraph } from "../query/graph-formats.ts";
import { requireUrl } from "../query/lookup.ts";
import type { FileCounts } from "../query/markdown/owned-folder.ts";
import type { MarkdownPage, MarkdownTotals, SiteMarkdownOptions } from "../query/markdown/pages.ts";
import type { PageSelection } from "../query/pages.ts";
import type { Resource } from "../query/resources.ts";
import { resources } from "../query/resources.ts";
import type { FillRates, ScrapedRecord } from "../query/scrape.ts";
import type { Passage, SearchOptions } from "../query/search/search.ts";
import type { Selection } from "../query/selection.ts";
import { linkListing, type PageLinks, siteTree, type TreeEntry } from "../query/site-tree.ts";
import { linkListingText, treeText } from "../query/sitemap-text.ts";
import { xmlSitemaps } from "../query/sitemap-xml.ts";
import { CrawlReader, htmlOf } from "../store/reader.ts";
import type { CrawledPage, Link, UrlRecord } from "../store/record.ts";
import { type CrawlStatus, readStatus } from "../store/status.ts";
import { usageError } from "../util/errors.ts";
import type { CheckOptions } from "./checking.ts";

export interface ExportOptions extends RecordSelection {
  /** "jsonl" by default. */
  format?: (typeof EXPORT_FORMATS)[number] | undefined;
  /** The links instead of the records. */
  links?: boolean | undefined;
}

export interface SitemapOptions extends Selection {
  /** "tree" by default. */
  format?: (typeof SITEMAP_FORMATS)[number] | undefined;
}

/** Opens the crawl in a folder for reading. It may still be running. */
export async function openCrawl(folder: string): Promise<StoredCrawl> {
  return new Questions(CrawlReader.open(folder));
}

/** Questions to a stored crawl. Whatever grows with the crawl comes as a stream. */
export type StoredCrawl = Questions;

class Questions {
  readonly #reader: CrawlReader;

  /** @internal */
  constructor(reader: CrawlReader) {
    this.#reader = reader;
  }

  async status(): Promise<CrawlStatus> {
    return readStatus(this.#reader, this.#reader.isRunning());
  }

  /** One record for each fetched URL, in the order found. */
  async *records(selection: RecordSelection = {}): AsyncGenerator<UrlRecord> {
    yield* records(this.#reader, selection);
  }

  async *links(selection: Selection = {}): AsyncGenerator<Link> {
    yield* links(this.#reader, selection);
  }

  /** One URL's record with its stored HTML and links, as `crawl()` gives them. It takes a URL or a path. */
  async page(url: string): Promise<CrawledPage> {
    const id = requireUrl(this.#reader, url);
    const body = this.#reader.body(id);
    return { ...(this.#reader.record(id) as UrlRecord), html: body && htmlOf(body), links: this.#reader.linksFrom(id) };
  }

  /** The text that `sitewalk export` prints, in pieces. */
  async *export({ format = "jsonl", ...options }: ExportOptions = {}): AsyncGenerator<string> {
    const reader = this.#reader;
    requireFormat(format, EXPORT_FORMATS);
    if (format !== "urls") {
      yield* options.links
        ? formatTable(links(reader, options), format, LINK_FIELDS)
        : formatTable(records(reader, options), format, RECORD_FIELDS);
    } else if (options.links) {
      for (const { from, to } of links(reader, options)) yield `${from} ${to}\n`;
    } else {
      for (const { url } of records(reader, options)) yield `${url}\n`;
    }
  }

  /** The fetched URLs in depth-first order, each under the page that leads to it. */
  async *tree(selection: Selection = {}): AsyncGenerator<TreeEntry> {
    yield* siteTree(this.#reader, selection);
  }

  /** Each page with the pages of the site that it links to. */
  async *pageLinks(selection: Selection = {}): AsyncGenerator<PageLinks> {
    yield* linkListing(this.#reader, selection);
  }

  /** The text that `sitewalk sitemap` prints, in pieces. With "xml", each piece is a whole file of up to 50,000 URLs. */
  async *sitemap({ format = "tree", ...selection }: SitemapOptions = {}): AsyncGenerator<string> {
    requireFormat(format, SITEMAP_FORMATS);
    if (format === "xml") yield* xmlSitemaps(this.#reader, selection);
    else if (format === "links") yield* linkListingText(linkListing(this.#reader, selection));
    else yield* treeText(siteTree(this.#reader, selection));
  }

  /** The link graph from the seeds or from one page: each fetched URL, breadth-first, with those that it leads to. */
  async graph(selection: GraphSelection = {}): Promise<Record<string, string[]>> {
    const nodes = [...graphNodes(this.#reader, selection)];
    return Object.fromEntries(nodes.map(({ url, links: inner, external }) => [url, [...inner, ...external]]));
  }

  /** The text that `sitewalk graph` prints, in pieces. */
  async *graphText({
    format = "json",
    ...selection
  }: GraphSelection & { format?: (typeof GRAPH_FORMATS)[number] | undefined } = {}): AsyncGenerator<string> {
    requireFormat(format, GRAPH_FORMATS);
    if (selection.from !== undefined) requireUrl(this.#reader, selection.from); // Before any text is given.
    yield* formatGraph(graphNodes(this.#reader, selection), format);
  }

  /** A route with the fewest clicks to a URL or path, redirects included. It is empty if there is none. */
  async path(url: string, start: Start = {}): Promise<string[]> {
    return clickPath(this.#reader, requireUrl(this.#reader, url), start);
  }

  /** The files that the reachable pages load or offer. */
  async resources(selection: Start & Selection = {}): Promise<Resource[]> {
    return resources(this.#reader, selection);
  }

  /** What became of a URL, and why; also of one that the crawl never saw. */
  async explain(url: string): Promise<Explanation> {
    return explain(this.#reader, url);
  }

  /** The site's faults, gravest first. It sends requests only for `external` and `resources`. */
  async check(options: CheckOptions = {}): Promise<Finding[]> {
    return (await import("./checking.ts")).checkSite(this.#reader, options);
  }

  /** One self-contained HTML document. */
  async report(rules: CheckRules = {}): Promise<string> {
    const [{ checkOffline }, { renderReport }] = await Promise.all([
      import("./checking.ts"),
      import("../report/render.ts"),
    ]);
    return renderReport(this.#reader, await checkOffline(this.#reader, rules), rules);
  }

  /** The email addresses and phone numbers on the pages. */
  async contacts(options: ContactOptions = {}): Promise<Contacts> {
    return (await import("../query/contacts.ts")).contacts(this.#reader, options);
  }

  /** One record for each page, or for each match of the schema's `each`. It returns how often each field was found. */
  async *scrape(schema: ScrapeSchema, selection: PageSelection = {}): AsyncGenerator<ScrapedRecord, FillRates> {
    return yield* (await import("../query/scrape.ts")).scrape(this.#reader, schema, selection);
  }

  /** Each page's main content as Markdown, in the site's reading order. */
  async *markdownPages(options: SiteMarkdownOptions = {}): AsyncGenerator<MarkdownPage, MarkdownTotals> {
    return yield* (await import("../query/markdown/pages.ts")).markdownPages(this.#reader, options);
  }

  /** The whole site as one Markdown document, in pieces. */
  async *markdown(options: SiteMarkdownOptions = {}): AsyncGenerator<string, MarkdownTotals> {
    return yield* (await import("../query/markdown/document.ts")).markdownDocument(this.#reader, options);
  }

  /** Writes a Markdown file for each page into `folder`, with `llms.txt` and `llms-full.txt`. */
  async splitMarkdown(folder: string, options: SiteMarkdownOptions = {}): Promise<MarkdownTotals & FileCounts> {
    return (await import("../query/markdown/split.ts")).splitMarkdown(this.#reader, folder, options);
  }

  /** The passages that best match what a person typed. The index is built, or caught up, first. */
  async search(words: string, options: SearchOptions = {}): Promise<Passage[]> {
    return (await import("../query/search/search.ts")).search(this.#reader, words, options);
  }

  /** What the latest pass changed. */
  async diff(options: DiffOptions = {}): Promise<Diff> {
    return (await import("../query/diff/diff.ts")).diff(this.#reader, options);
  }

  async close(): Promise<void> {
    this.#reader.close();
  }
}

/** For programs that no compiler has checked. */
function requireFormat(format: string, known: readonly string[]): void {
  if (!known.includes(format))
    throw usageError(`The option "format" must be one of ${known.join(", ")}; got "${format}".`);
}
