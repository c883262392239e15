// Parses a stored page into blocks of text, and caches the result in the crawl's `derived/` folder.

import { articleDateOf } from "../../extract/article/article.ts";
import { type PageBlocks, READER_VERSION } from "../../extract/blocks/blocks.ts";
import { type Element, findAll, type ParentNode } from "../../extract/dom.ts";
import { blockReaderFor } from "../../extract/markdown/markdown.ts";
import { type Page, pageOf } from "../../extract/page.ts";
import { type Removal, selectorsOf } from "../../extract/removal.ts";
import { hashesInUse } from "../../store/queries/versions.ts";
import { type Body, type CrawlReader, htmlOf } from "../../store/reader.ts";
import { ReadingStore } from "../../store/side/reading-store.ts";

export interface StoredReading extends PageBlocks {
  /** The publication date, if the page marks itself as an article and states one. */
  published: string | null;
  /** The `type`s of the page's inputs, except those in navigation, sidebars, headers, footers and dialogs. */
  inputTypes: string[];
}

export interface BodyRef {
  url: string;
  hash: string;
  encoding: string | null;
}

const openStore = (folder: string): ReadingStore<StoredReading> => new ReadingStore(folder, READER_VERSION);

/** Returns the page's text blocks, from the cache if possible. Returns null if the body was not stored. */
export function readingOf(
  reader: CrawlReader,
  { url, hash, encoding }: BodyRef,
  readBody: () => Body | null,
  removal: Removal = {},
): StoredReading | null {
  const [store, key] = [reader.sideStore(openStore), [hash, String(encoding), ...selectorsOf(removal)].join(" ")];
  const stored = store?.get(key);
  if (stored !== undefined) return stored;
  const body = readBody();
  if (body === null) return null;
  const reading = readHtml(htmlOf(body), url, blockReaderFor({ remove: removal.remove }));
  store?.set(key, reading);
  return reading;
}

export function readHtml(html: string, url: string, readBlocks: (page: Page) => PageBlocks): StoredReading {
  const page = pageOf(html, url);
  const mayBeDated = page.document.rareTags.has("time") || /datePublished|published_time/.test(html);
  const inputs = /<input/i.test(html) ? findAll(page.document, ({ name }) => name === "input").filter(isInContent) : [];
  // The date and input types are read before `readBlocks` runs, because `readBlocks` modifies the DOM tree.
  const published = mayBeDated ? articleDateOf(page) : null;
  const inputTypes = [...new Set(inputs.map(({ attribs }) => attribs.type?.toLowerCase() ?? "text"))];
  return { ...readBlocks(page), published, inputTypes };
}

function isInContent({ parent }: Element | ParentNode): boolean {
  if (parent?.type !== "tag" || parent.name === "main") return true;
  return !/^(nav|aside|header|footer|dialog)$/.test(parent.name) && isInContent(parent);
}

/** Removes deleted page versions from the cache of parsed pages. This runs once the cache has 2 entries per URL. */
export function pruneReadings(reader: CrawlReader): void {
  const store = reader.metadata.passes().latest > 1 ? reader.sideStore(openStore) : null;
  if (store === null || store.count() < 2 * reader.tally().counts.done) return;
  store.keepOnly(hashesInUse(reader));
}
