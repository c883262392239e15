import type { LinkKind } from "../url/link.ts";
import { clip, collapseSpace } from "../util/text.ts";
import { BLOCKS, FOREIGN_BREAKOUTS, RAW_TEXT } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG, tagId } from "./html-tokenizer.ts";
import { parseCssReferences, parseRefresh, parseSrcset, type Refresh } from "./microsyntax.ts";
import type { PageSource } from "./page-source.ts";

export interface Reference {
  /** Decoded, but not yet resolved. */
  href: string;
  kind: LinkKind;
  /** Anchor text, or an image's alternative text. */
  text: string;
  rel: string;
}

export interface PageScan {
  title: string | null;
  description: string | null;
  /** The first `<base href>`, which governs even the links before it. */
  base: string | null;
  /** Directives of the robots meta tags, in lower case. */
  robots: string | null;
  refresh: Refresh | null;
  hasPasswordField: boolean;
  /** In document order. */
  references: Reference[];
  /** There were more than `MOST_REFERENCES`. */
  isCut: boolean;
}

export const MOST_REFERENCES = 250_000;
export const LONGEST_ANCHOR_TEXT = 500;
export const LONGEST_TITLE = 4096;

/** Reads everything the crawl records of a page, in one pass. `agent` is the name that robots meta tags may use. */
export function scanHtml(source: PageSource, agent: string): PageScan {
  return new Scanner(source, agent).run();
}

const A = tagId("a");
const IMG = tagId("img");
const SVG = tagId("svg");
const MATH = tagId("math");
const TITLE = tagId("title");
const STYLE = tagId("style");
const SCRIPT = tagId("script");
const TEMPLATE = tagId("template");
const NOSCRIPT = tagId("noscript");

const KIND_BY_REL: ReadonlyArray<[RegExp, LinkKind]> = [
  [/(^| )(next|prev|previous)( |$)/, "link"],
  [/(^| )canonical( |$)/, "canonical"],
  [/(^| )stylesheet( |$)/, "style"],
  [/(^| |-)icon( |-|$)/, "icon"],
  [/(^| )modulepreload( |$)/, "script"],
  [/(^| )manifest( |$)/, "manifest"],
];
const KIND_BY_PRELOAD = new Map<string, LinkKind>([
  ["font", "font"],
  ["image", "image"],
  ["script", "script"],
  ["style", "style"],
  ["audio", "media"],
  ["video", "media"],
  ["track", "media"],
]);

class Scanner {
  static readonly #readers = new Map<number, (scanner: Scanner) => void>(
    Object.entries<(scanner: Scanner) => void>({
      a: (s) => s.#openAnchor(),
      area: (s) => s.#add("href", "link", s.#value("alt"), s.#rel()),
      frame: (s) => s.#add("src", "frame", s.#value("title")),
      iframe: (s) => s.#add("src", "frame", s.#value("title")),
      img: (s) => s.#image(),
      image: (s) => (s.#foreignDepth > 0 ? s.#add(s.#svgHref(), "image") : s.#image()),
      script: (s) => s.#add("src", "script"),
      link: (s) => s.#link(),
      meta: (s) => s.#meta(),
      base: (s) => s.#base(),
      input: (s) => s.#input(),
      source: (s) => s.#media(),
      video: (s) => s.#media(),
      audio: (s) => s.#media(),
      track: (s) => s.#media(),
      embed: (s) => s.#add("src", "embed"),
      object: (s) => s.#add("data", "embed"),
    }).map(([name, read]) => [tagId(name), read]),
  );

  readonly #source: PageSource;
  readonly #agent: string;
  readonly #tokens: HtmlTokenizer;
  readonly #scan: PageScan = {
    title: null,
    description: null,
    base: null,
    robots: null,
    refresh: null,
    hasPasswordField: false,
    references: [],
    isCut: false,
  };
  #anchor: Reference | null = null;
  #anchorAlt = "";
  #foreignDepth = 0;
  /** A template's content is inert until a script uses it. */
  #templateDepth = 0;
  #inNoscript = false;

  constructor(source: PageSource, agent: string) {
    this.#source = source;
    this.#agent = agent;
    this.#tokens = new HtmlTokenizer(source.markup);
  }

  run(): PageScan {
    const tokens = this.#tokens;
    for (let token = tokens.next(); token !== END; token = tokens.next()) {
      if (token === START_TAG) this.#startTag(tokens.tag);
      else this.#endTag(tokens.tag);
      if (this.#anchor !== null && this.#templateDepth === 0 && BLOCKS.has(tokens.tag)) this.#anchor.text += " ";
    }
    this.#closeAnchor();
    return this.#scan;
  }

  #startTag(tag: number): void {
    const tokens = this.#tokens;
    if (tag === SVG || tag === MATH) this.#setForeignDepth(this.#foreignDepth + (tokens.selfClosing ? 0 : 1));
    else if (this.#foreignDepth > 0 && FOREIGN_BREAKOUTS.has(tag)) this.#setForeignDepth(0);
    else if (tag === NOSCRIPT) this.#inNoscript = true;
    else if (tag === TEMPLATE && (this.#templateDepth > 0 || tokens.attribute("shadowrootmode") === undefined)) {
      this.#templateDepth++;
    }
    if (this.#templateDepth === 0) {
      Scanner.#readers.get(tag)?.(this);
      const style = tokens.attribute("style");
      if (style?.includes("(")) this.#addCss(this.#source.attribute(style));
    }
    if (RAW_TEXT.has(tag)) this.#rawText(tag);
  }

  #endTag(tag: number): void {
    if (tag === A && this.#templateDepth === 0) this.#closeAnchor();
    else if (tag === SVG || tag === MATH) this.#setForeignDepth(Math.max(0, this.#foreignDepth - 1));
    else if (tag === TEMPLATE) this.#templateDepth = Math.max(0, this.#templateDepth - 1);
    else if (tag === NOSCRIPT) this.#inNoscript = false;
  }

  #setForeignDepth(depth: number): void {
    this.#foreignDepth = depth;
    this.#tokens.inForeignContent = depth > 0;
  }

  #rawText(tag: number): void {
    const isForeign = this.#foreignDepth > 0;
    if (isForeign && (this.#tokens.selfClosing || (tag !== SCRIPT && tag !== STYLE))) return;
    // XHTML closes these with a slash, and HTML would take the rest of the page for their content.
    if (this.#tokens.selfClosing && this.#source.isXml) return;
    const content = this.#tokens.readRawText();
    if (this.#templateDepth > 0) return;
    if (tag === TITLE) this.#scan.title ??= tidy(this.#source.text(content), LONGEST_TITLE);
    else if (tag === STYLE) this.#addCss(this.#source.raw(content));
  }

  #value(name: string): string | undefined {
    const written = this.#tokens.attribute(name);
    return written === undefined ? undefined : this.#source.attribute(written);
  }

  #rel(): string {
    const rel = this.#value("rel");
    return rel === undefined ? "" : tidy(rel, LONGEST_ANCHOR_TEXT).toLowerCase();
  }

  #svgHref(): string {
    return this.#foreignDepth > 0 && this.#tokens.attribute("href") === undefined ? "xlink:href" : "href";
  }

  #push(href: string, kind: LinkKind, text = "", rel = ""): Reference | null {
    const { references } = this.#scan;
    if (references.length >= MOST_REFERENCES) {
      this.#scan.isCut = true;
      return null;
    }
    const reference = { href, kind, text: text && tidy(text, LONGEST_ANCHOR_TEXT), rel };
    references.push(reference);
    return reference;
  }

  /** An empty `src` loads nothing, so it is no reference. */
  #add(attribute: string, kind: LinkKind, text?: string, rel?: string): void {
    const href = this.#value(attribute);
    if (href?.trim()) this.#push(href, kind, text, rel);
  }

  #addSrcset(text?: string): void {
    for (const href of parseSrcset(this.#value("srcset") ?? "")) this.#push(href, "image", text);
  }

  #addCss(css: string): void {
    for (const { href, kind } of parseCssReferences(css)) this.#push(href, kind);
  }

  #openAnchor(): void {
    this.#closeAnchor();
    const href = this.#value(this.#svgHref());
    this.#anchor = href === undefined ? null : this.#push(href, "link", "", this.#rel());
    if (this.#anchor !== null) this.#tokens.onText = this.#collectAnchorText;
  }

  readonly #collectAnchorText = (start: number, end: number, isRaw: boolean): void => {
    const anchor = this.#anchor as Reference;
    // Room for white space that will be collapsed, but not for the whole page after an unclosed anchor.
    if (this.#templateDepth > 0 || anchor.text.length > 20 * LONGEST_ANCHOR_TEXT) return;
    const slice = this.#source.markup.slice(start, end);
    anchor.text += isRaw ? this.#source.raw(slice) : this.#source.text(slice);
  };

  #closeAnchor(): void {
    if (this.#anchor === null) return;
    this.#anchor.text = tidy(this.#anchor.text, LONGEST_ANCHOR_TEXT) || tidy(this.#anchorAlt, LONGEST_ANCHOR_TEXT);
    this.#anchor = null;
    this.#anchorAlt = "";
    this.#tokens.onText = null;
  }

  #image(): void {
    const alt = this.#value("alt");
    if (this.#anchor !== null && this.#tokens.tag === IMG) this.#anchorAlt ||= alt ?? "";
    this.#add("src", "image", alt);
    this.#addSrcset(alt);
  }

  #media(): void {
    this.#add("src", "media");
    this.#add("poster", "image");
    this.#addSrcset();
  }

  #input(): void {
    const type = this.#value("type")?.toLowerCase();
    if (type === "image") this.#add("src", "image", this.#value("alt"));
    else if (type === "password") this.#scan.hasPasswordField = true;
  }

  #base(): void {
    this.#scan.base ??= this.#value("href") ?? null;
  }

  #link(): void {
    const rel = this.#rel();
    const kind = /(^| )preload( |$)/.test(rel)
      ? KIND_BY_PRELOAD.get(this.#value("as")?.toLowerCase() ?? "")
      : KIND_BY_REL.find(([pattern]) => pattern.test(rel))?.[1];
    if (kind !== undefined) this.#add("href", kind, "", rel);
  }

  #meta(): void {
    const scan = this.#scan;
    const content = this.#value("content");
    if (content === undefined) return;
    const name = this.#value("name")?.trim().toLowerCase();
    if (name === "description") scan.description ??= tidy(content, LONGEST_TITLE);
    else if (name === "robots" || name === this.#agent) {
      scan.robots = tidy(`${scan.robots === null ? "" : `${scan.robots}, `}${content}`, LONGEST_TITLE).toLowerCase();
    } else if (this.#value("http-equiv")?.trim().toLowerCase() === "refresh") {
      const refresh = parseRefresh(content);
      // A browser that runs scripts stays on the page, so there the target is only a link.
      if (!this.#inNoscript) scan.refresh ??= refresh;
      else if (refresh?.href) this.#push(refresh.href, "link", "", "refresh");
    }
  }
}

function tidy(text: string, longest: number): string {
  return clip(/[\t\n\f\r]| {2}/.test(text) ? collapseSpace(text) : text.trim(), longest);
}
