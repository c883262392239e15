export { checkFolder, type FolderCheckOptions } from "./api/check-folder.ts";
export type { CheckOptions } from "./api/checking.ts";
export type { Seeds } from "./api/crawl.ts";
export { type CrawlOptions, crawl } from "./api/crawl.ts";
export { Crawler, type CrawlerPage } from "./api/crawler.ts";
export { type FetchedPage, fetchPage } from "./api/fetch-page.ts";
export { type ImportOptions, importWarc } from "./api/import-warc.ts";
export type { Href, Page, PageElement, Selectable } from "./api/page.ts";
export {
  decodeHtml,
  findArticle,
  findEmails,
  findPhones,
  findProduct,
  findUrls,
  parseRobots,
  parseSitemap,
  toMarkdown,
} from "./api/standalone.ts";
export type {
  ExportOptions,
  GraphTextOptions,
  OpenOptions,
  SitemapOptions,
  WarcExportOptions,
} from "./api/stored-crawl.ts";
export { openCrawl, type StoredCrawl } from "./api/stored-crawl.ts";
export { type WatchOptions, watch } from "./api/watch.ts";
export type { CrawlEvent } from "./crawl/events.ts";
export type { HookRequest, HookResponse, HookResult, Hooks } from "./crawl/hooks.ts";
export type { ImportSummary } from "./crawl/importing/import.ts";
export type { CrawlSummary } from "./crawl/run.ts";
export type { Article } from "./extract/article/article.ts";
export type { Omission } from "./extract/content/select.ts";
export type { ContentChoice, MarkdownOptions } from "./extract/markdown/markdown.ts";
export type { Product } from "./extract/product/product.ts";
export type { Removal } from "./extract/removal.ts";
export type { FieldSpec, FieldType, Preset, PresetSchema, ScrapeSchema } from "./extract/scrape/schema.ts";
export type { FieldValue, RecordOf } from "./extract/scrape/typed.ts";
export type { DecodedHtml } from "./parse/charset.ts";
export type { Robots, RobotsVerdict } from "./parse/robots.ts";
export type { Sitemap } from "./parse/sitemap.ts";
export type { CheckRules } from "./query/check/check.ts";
export type { Finding, FindingKind, Severity } from "./query/check/finding.ts";
export type { ContentSelection, LeftOut, LeftOutCounts, LeftOutReason } from "./query/content/left-out.ts";
export type { LeftOutText } from "./query/content/left-out-text.ts";
export type { Change } from "./query/diff/compare.ts";
export type { ComparisonOptions } from "./query/diff/comparison-rules.ts";
export type { Difference } from "./query/diff/content.ts";
export type { Diff, DiffOptions } from "./query/diff/diff.ts";
export type { Explanation } from "./query/explain/explain.ts";
export type { RecordSelection, RecordWithHeaders } from "./query/export/export.ts";
export type { Resource } from "./query/export/resources.ts";
export type { WarcOptions } from "./query/export/warc.ts";
export type { GraphSelection, Start } from "./query/graph/graph.ts";
export { type Graph, reachable, shortestPaths } from "./query/graph/traversal.ts";
export type { Chunk, ChunkOptions } from "./query/markdown/chunks.ts";
export type { FileCounts } from "./query/markdown/owned-folder.ts";
export type { MarkdownPage, MarkdownTotals, SiteMarkdownOptions } from "./query/markdown/pages.ts";
export type { SplitOptions } from "./query/markdown/split.ts";
export type { PageSelection } from "./query/pages/pages.ts";
export type { ContactOptions, Contacts } from "./query/scrape/contacts.ts";
export type { FillRates, ScrapedRecord } from "./query/scrape/scrape.ts";
export type { IndexHooks } from "./query/search/indexer.ts";
export type { Passage, SearchOptions } from "./query/search/search.ts";
export type { Selection } from "./query/selection.ts";
export type { PageLinks, TreeEntry, TreeSelection } from "./query/sitemap/site-tree.ts";
export type { CrawledPage, Link, Reason, UrlRecord, UrlState } from "./store/rows/record.ts";
export type { Undelivered } from "./store/side/outbox.ts";
export type { QueuePattern } from "./store/status/queue-patterns.ts";
export type { CrawlStatus } from "./store/status/status.ts";
export type { Tally } from "./store/status/tally.ts";
export type { Hold, StopReason } from "./store/tables/metadata.ts";
export type { LinkKind, ResourceKind } from "./url/link.ts";
export type { Warn } from "./util/errors.ts";
export { type ErrorCode, SitewalkError } from "./util/errors.ts";
export type { ChangeEvent, WebhookFormat } from "./watch/messages.ts";
