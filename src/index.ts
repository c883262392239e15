export { checkFolder, type FolderCheckOptions } from "./api/check-folder.ts";
export type { CheckOptions } from "./api/checking.ts";
export { type CrawlOptions, crawl } from "./api/crawl.ts";
export { Crawler, type CrawlerPage } from "./api/crawler.ts";
export { type FetchedPage, fetchPage } from "./api/fetch-page.ts";
export { type ImportOptions, importWarc } from "./api/import-warc.ts";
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
export { openCrawl, type StoredCrawl } from "./api/stored-crawl.ts";
export { type WatchOptions, watch } from "./api/watch.ts";
export type { CrawlEvent } from "./crawl/events.ts";
export type { HookRequest, HookResponse, HookResult, Hooks } from "./crawl/hooks.ts";
export type { ImportSummary } from "./crawl/importing/import.ts";
export type { CrawlSummary } from "./crawl/run.ts";
export type { Article } from "./extract/article/article.ts";
export type { Product } from "./extract/product/product.ts";
export type { FieldSpec, Preset, PresetSchema, ScrapeSchema } from "./extract/scrape/schema.ts";
export type { DecodedHtml } from "./parse/charset.ts";
export type { Robots, RobotsVerdict } from "./parse/robots.ts";
export type { Sitemap } from "./parse/sitemap.ts";
export type { Finding, FindingKind, Severity } from "./query/check/finding.ts";
export type { LeftOut, LeftOutCounts, LeftOutReason } from "./query/content/left-out.ts";
export type { LeftOutText } from "./query/content/left-out-text.ts";
export type { Difference } from "./query/diff/content.ts";
export type { Diff } from "./query/diff/diff.ts";
export type { Explanation } from "./query/explain/explain.ts";
export type { RecordWithHeaders } from "./query/export/export.ts";
export type { Resource } from "./query/export/resources.ts";
export { type Graph, reachable, shortestPaths } from "./query/graph/traversal.ts";
export type { FileCounts } from "./query/markdown/owned-folder.ts";
export type { MarkdownPage, MarkdownTotals } from "./query/markdown/pages.ts";
export type { Contacts } from "./query/scrape/contacts.ts";
export type { FillRates, ScrapedRecord } from "./query/scrape/scrape.ts";
export type { Passage } from "./query/search/search.ts";
export type { PageLinks, TreeEntry } from "./query/sitemap/site-tree.ts";
export type { CrawledPage, Link, Reason, UrlRecord, UrlState } from "./store/rows/record.ts";
export type { CrawlStatus } from "./store/status/status.ts";
export type { Hold } from "./store/tables/metadata.ts";
export type { LinkKind } from "./url/link.ts";
export { type ErrorCode, SitewalkError } from "./util/errors.ts";
export type { ChangeEvent } from "./watch/messages.ts";
