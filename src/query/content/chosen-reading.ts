import { blockReaderFor, type ContentChoice } from "../../extract/markdown/markdown.ts";
import { selectorsOf } from "../../extract/removal.ts";
import { type CrawlReader, htmlOf } from "../../store/reader.ts";
import { readHtml, type StoredReading } from "./readings.ts";
import type { StoredPage } from "./stored-pages.ts";

/** Returns a function that gives a page's text blocks after applying the `selector` and `remove` options. */
export function chosenReader(reader: CrawlReader, choice: ContentChoice): (page: StoredPage) => StoredReading | null {
  if (choice.selector === undefined && selectorsOf(choice).length === 0) return (page) => page.reading();
  const readBlocks = blockReaderFor(choice);
  return ({ id, url }) => {
    const body = reader.body(id);
    return body && readHtml(htmlOf(body), url, readBlocks);
  };
}
