import { lazyModule } from "../util/lazy.ts";

const htmlparser2 = lazyModule<typeof import("htmlparser2")>("htmlparser2");

export interface SitemapSink {
  isSitemap: boolean;
  isFeed: boolean;
  /** Describes the limit that was reached. Reading stops once this is set. */
  cutBy: string | null;
  /** Records a URL as it is written in the file. Returns false if `written` is not a URL. */
  add(kind: "pages" | "sitemaps" | "translations", written: string): boolean;
}

/** Reading stops at this depth of XML nesting. Real sitemaps are only five or six elements deep. */
const MAX_NESTING_DEPTH = 256;
const CHUNK = 16_384;
const ROOTS = new Set(["urlset", "sitemapindex", "rss", "feed", "rdf"]);
const ENTRIES = new Set(["url", "sitemap", "item", "entry"]);
const ABSOLUTE = /^\s*https?:/i;

/** Streams through an XML sitemap or feed without building a tree. Only predefined entities are expanded. */
export function readSitemapXml(text: string, sink: SitemapSink): void {
  const reader = new EntryReader(sink);
  const parser = new (htmlparser2().Parser)(reader, { xmlMode: true, lowerCaseTags: true });
  for (let start = 0; start < text.length && sink.cutBy === null; start += CHUNK) {
    parser.write(text.slice(start, start + CHUNK));
  }
  // `parser.end()` could record half a URL from a truncated file, so it runs only if the file stops in an end tag.
  if (sink.cutBy === null && /<\/[\w:]*$/.test(text.slice(-64))) parser.end();
}

interface Entry {
  depth: number;
  kind: "pages" | "sitemaps";
  hasUrl: boolean;
  /** The RSS `guid`, which is used if the item has no link. */
  fallback: string;
}

class EntryReader {
  readonly #sink: SitemapSink;
  readonly #open: string[] = [];
  /** The root element's namespace prefix. `loc` elements with another prefix, such as `image:loc`, are not pages. */
  #prefix = "";
  #entry: Entry | null = null;
  #text = "";

  constructor(sink: SitemapSink) {
    this.#sink = sink;
  }

  onopentag(name: string, attributes: Record<string, string>): void {
    const sink = this.#sink;
    const colon = name.indexOf(":");
    if (!sink.isSitemap && ROOTS.has(name.slice(colon + 1))) {
      sink.isSitemap = true;
      sink.isFeed = !/urlset|sitemapindex/.test(name);
      this.#prefix = name.endsWith("rdf") ? "" : name.slice(0, colon + 1);
    }
    const local = name.startsWith(this.#prefix) ? name.slice(this.#prefix.length) : `:${name}`;
    const parent = this.#open.at(-1);
    const depth = this.#open.push(local);
    if (depth > MAX_NESTING_DEPTH) sink.cutBy = `elements nest more than ${MAX_NESTING_DEPTH} deep`;
    if (parent === "loc") return;
    this.#text = "";
    if (sink.isSitemap && ENTRIES.has(local) && parent !== "image") {
      this.#entry = { depth, kind: local === "sitemap" ? "sitemaps" : "pages", hasUrl: false, fallback: "" };
    } else if (parent === "url" && name.slice(colon + 1) === "link" && attributes.hreflang) {
      sink.add("translations", attributes.href ?? "");
    } else if (
      this.#entry?.depth === depth - 1 &&
      local === "link" &&
      (attributes.rel ?? "alternate") === "alternate"
    ) {
      this.#entry.hasUrl ||= sink.add("pages", attributes.href ?? "");
    }
  }

  ontext(text: string): void {
    if (this.#entry !== null) this.#text += text;
  }

  onclosetag(): void {
    const depth = this.#open.length;
    const name = this.#open.pop();
    const entry = this.#entry;
    if (entry === null || this.#open.at(-1) === "loc") return;
    const text = this.#text;
    this.#text = "";
    if (depth === entry.depth) {
      if (!entry.hasUrl) this.#sink.add(entry.kind, entry.fallback || (ABSOLUTE.test(text) ? text : ""));
      this.#entry = null;
    } else if (depth === entry.depth + 1) {
      if (name === "loc" || (name === "link" && !entry.hasUrl))
        entry.hasUrl = this.#sink.add(entry.kind, text) || entry.hasUrl;
      else if (name === "guid" && ABSOLUTE.test(text)) entry.fallback = text;
    }
  }
}
