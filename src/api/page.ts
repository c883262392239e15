// Gives each page that `crawl()` yields the methods for querying it, and for adding URLs to the crawl.

import type { Delivery } from "../crawl/backend/delivery.ts";
import { urlOf } from "../crawl/content/link-packer.ts";
import { compileCss } from "../extract/css.ts";
import { type Element, innerHtml, type ParentNode } from "../extract/dom.ts";
import type { ContentChoice } from "../extract/markdown/markdown.ts";
import { toMarkdown } from "../extract/markdown/markdown.ts";
import { pageOf } from "../extract/page.ts";
import { checkSchema, fieldsOf, type PresetSchema, type ScrapeSchema } from "../extract/scrape/schema.ts";
import { createScraper } from "../extract/scrape/scraper.ts";
import type { RecordOf } from "../extract/scrape/typed.ts";
import { shownText } from "../extract/visibility.ts";
import { selectorOf } from "../query/selection.ts";
import type { CrawledPage } from "../store/rows/record.ts";
import { lazy } from "../util/lazy.ts";
import { address, anyText, argument, checkOptions } from "./arguments.ts";
import { CONTENT } from "./query-options.ts";

/** Finds elements by CSS selector. */
export interface Selectable {
  /** Returns the first element inside this one that matches, or null if none does. */
  select(css: string): PageElement | null;
  /** Returns all the elements inside this one that match, in document order. */
  selectAll(css: string): PageElement[];
}

/** An element of a page. */
export interface PageElement extends Selectable {
  /** The element's visible text, as one line. For `script` or `title`, it is the text between the tags. */
  readonly text: string;
  /** The HTML inside the element, without its own tags. */
  readonly html: string;
  /** Returns an attribute's value as written, or null if the element does not have the attribute. */
  attr(name: string): string | null;
}

/** A link to enqueue. Null and undefined are ignored, so that a missing "next" link needs no test. */
export type Href = string | URL | null | undefined;

/**
 * A page that `crawl()` yields. Its HTML is parsed only when a method is called. A URL without HTML, such as a
 * redirect, has no elements, records or Markdown. `JSON.stringify` leaves out the methods and `headers`.
 */
export interface Page extends CrawledPage, Selectable {
  /** The response's headers by lower-case name, with repeated ones joined by commas. Empty if there was no response. */
  readonly headers: Record<string, string>;
  /** Converts the page's main content to Markdown, as `toMarkdown` does. */
  markdown(options?: ContentChoice): string;
  /** Returns this page's records: one for the page, or one for each match of the schema's `each`. */
  scrape<const Schema extends ScrapeSchema | PresetSchema>(schema: Schema): Array<RecordOf<Schema>>;
  /**
   * Adds URLs, absolute or relative to this page, to the crawl. The scope, robots.txt and the limits apply as for
   * links. The URLs get this page's depth, so the `depth` option never excludes them.
   */
  enqueue(urls: Href | Iterable<Href>): void;
}

const METHOD_NAMES = ["select", "selectAll", "markdown", "scrape", "enqueue"] as const;
type Methods = Record<(typeof METHOD_NAMES)[number], (given: never) => unknown>;

export function pageFor(delivery: Delivery): Page {
  const { page, headers } = delivery;
  const methods = lazy(() => {
    delivery.requireAcknowledgement();
    return methodsFor(delivery);
  });
  for (const name of METHOD_NAMES)
    Object.defineProperty(page, name, {
      value: (given: never) => methods()[name](given),
      writable: true,
      configurable: true,
    });
  return Object.defineProperty(page, "headers", { value: headers, writable: true, configurable: true }) as Page;
}

function methodsFor(delivery: Delivery): Methods {
  const { url, html, rendered } = delivery.page;
  const parsed = lazy(() => pageOf(html ?? "", url));
  const selectAll = (css: string): PageElement[] => {
    const elements = elementsIn(parsed().document, css);
    return html === null ? [] : elements;
  };
  return {
    select: (css: string) => selectAll(css)[0] ?? null,
    selectAll,
    markdown: (options: ContentChoice = {}) => toMarkdown(html ?? "", { ...checkOptions(options, CONTENT), url }),
    scrape(given: ScrapeSchema | PresetSchema) {
      const schema = checkSchema(given);
      const scrape = createScraper(schema);
      const rows = html !== null && selectorOf(schema)(url) ? scrape(html, url) : [];
      return rows.map((values) => ({ url, ...fieldsOf(schema, values) }));
    },
    enqueue(urls: Href | Iterable<Href>) {
      const hrefs = typeof urls === "object" && urls !== null && Symbol.iterator in urls ? [...urls] : [urls];
      // Setting `anchorParameters` keeps fragments such as "#/about", which are separate pages on a rendered site.
      const context = {
        base: parsed().resolve(""),
        encoding: delivery.encoding,
        anchorParameters: rendered ? [] : undefined,
      };
      delivery.enqueue(
        hrefs.flatMap((href) => (href == null ? [] : (urlOf(argument("urls", href, address), context) ?? []))),
      );
    },
  };
}

function elementsIn(scope: ParentNode, css: string): PageElement[] {
  return compileCss(argument("css", css, anyText), "The selector")(scope).map(elementOf);
}

function elementOf(element: Element): PageElement {
  return {
    get text() {
      return shownText(element);
    },
    get html() {
      return innerHtml(element);
    },
    attr: (name) => element.attribs[argument("name", name, anyText)] ?? element.attribs[name.toLowerCase()] ?? null,
    select: (css) => elementsIn(element, css)[0] ?? null,
    selectAll: (css) => elementsIn(element, css),
  };
}
