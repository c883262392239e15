import type { LinkKind } from "../url/link.ts";
import { parseUrl } from "../url/resolve.ts";
import { findByte } from "../util/byte-writer.ts";
import { clip, collapseSpace } from "../util/text.ts";
import { parseCssReferences } from "./css.ts";
import { BLOCKS, byTag, FOREIGN_BREAKOUTS, RAW_TEXT, tagId, tagSet } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "./html-tokenizer.ts";
import { parseRefresh, parseSrcset, type Refresh } from "./microsyntax.ts";
import type { PageSource } from "./page-source.ts";
import { MAX_ANCHOR_TEXT_LENGTH, type Reference, type ReferenceList } from "./references.ts";

export interface PageScan {
  title: string | null;
  description: string | null;
  /** The first `<base href>`, which applies even to the links before it. */
  base: string | null;
  /** The directives of the robots meta tags, in lower case. */
  robots: string | null;
  refresh: Refresh | null;
  hasPasswordField: boolean;
  hasScript: boolean;
  /** The page has more than `MAX_REFERENCES` references, and the rest were dropped. */
  isCut: boolean;
}

export const MAX_REFERENCES = 250_000;
const MAX_TITLE_LENGTH = 4096;

/**
 * Reads everything that the crawl records about a page in one pass, and adds its links and resources to `references`.
 * `agent` is the crawler's name in robots meta tags. With `translations`, `hreflang` alternates count as links.
 */
export function scanHtml(source: PageSource, agent: string, references: ReferenceList, translations = true): PageScan {
  return new Scanner(source, agent, references, translations).run();
}

const A = tagId("a");
const SVG = tagId("svg");
const MATH = tagId("math");
const TITLE = tagId("title");
const STYLE = tagId("style");
const SCRIPT = tagId("script");
const TEMPLATE = tagId("template");
const NOSCRIPT = tagId("noscript");
/** The content of these elements is parsed differently from ordinary HTML. */
const CONTEXTS = tagSet("svg math template noscript");
/** The tokenizer must report these tags even when they have no attributes. */
const STRUCTURE = RAW_TEXT.map((isRawText, tag) => isRawText | (CONTEXTS[tag] as number) | Number(tag === A));

const AMPERSAND = 0x26;
const ONE_SPACE = Buffer.from(" ");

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

type Read = (scanner: Scanner) => void;

class Scanner {
  /** Maps tags to their handlers. `<a>` is so common that it is handled directly instead, for speed. */
  static readonly #readers = byTag<Read>({
    area: (s) => s.#add("href", "link", s.#tokens.attribute("alt"), s.#rel()),
    frame: (s) => s.#add("src", "frame", s.#tokens.attribute("title")),
    iframe: (s) => s.#add("src", "frame", s.#tokens.attribute("title")),
    img: (s) => s.#image(),
    image: (s) => (s.#foreignDepth > 0 ? s.#add(s.#hrefName(), "image") : s.#image()),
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
  });

  readonly #isXml: boolean;
  readonly #agent: string;
  readonly #readsTranslations: boolean;
  readonly #tokens: HtmlTokenizer;
  readonly #references: ReferenceList;
  readonly #scan: PageScan = {
    title: null,
    description: null,
    base: null,
    robots: null,
    refresh: null,
    hasPasswordField: false,
    hasScript: false,
    isCut: false,
  };
  #anchor: Reference | null = null;
  #anchorAlt = "";
  #foreignDepth = 0;
  /** The number of open `<template>` elements. Links inside them are ignored, as in a browser. */
  #templateDepth = 0;
  #inNoscript = false;

  constructor({ utf8, isXml }: PageSource, agent: string, references: ReferenceList, translations: boolean) {
    this.#isXml = isXml;
    this.#readsTranslations = translations;
    this.#agent = agent;
    this.#tokens = new HtmlTokenizer(utf8, STRUCTURE);
    this.#references = references;
  }

  run(): PageScan {
    const tokens = this.#tokens;
    for (let token = tokens.next(); token !== END; token = tokens.next()) {
      const { tag } = tokens;
      if (token === START_TAG) this.#startTag(tag);
      else if (CONTEXTS[tag]) this.#leaveContext(tag);
      else if (tag === A && this.#templateDepth === 0) this.#closeAnchor();
      if (this.#anchor !== null && this.#templateDepth === 0 && BLOCKS[tag])
        this.#references.collectText(ONE_SPACE, 0, 1);
    }
    this.#closeAnchor();
    return this.#scan;
  }

  #startTag(tag: number): void {
    if (CONTEXTS[tag]) this.#enterContext(tag);
    else if (this.#foreignDepth > 0 && FOREIGN_BREAKOUTS[tag]) this.#setForeignDepth(0);
    if (this.#templateDepth === 0) {
      if (tag === A) this.#openAnchor();
      else Scanner.#readers[tag]?.(this);
      if (this.#tokens.findAttribute("style")) this.#inlineStyle();
    }
    if (RAW_TEXT[tag]) this.#rawText(tag);
  }

  #enterContext(tag: number): void {
    if (tag === SVG || tag === MATH) this.#setForeignDepth(this.#foreignDepth + (this.#tokens.selfClosing ? 0 : 1));
    else if (tag === NOSCRIPT) this.#inNoscript = true;
    else if (this.#templateDepth > 0 || !this.#tokens.findAttribute("shadowrootmode")) this.#templateDepth++;
  }

  #leaveContext(tag: number): void {
    if (tag === TEMPLATE) this.#templateDepth = Math.max(0, this.#templateDepth - 1);
    else if (tag === NOSCRIPT) this.#inNoscript = false;
    else this.#setForeignDepth(Math.max(0, this.#foreignDepth - 1));
  }

  #setForeignDepth(depth: number): void {
    this.#foreignDepth = depth;
    this.#tokens.inForeignContent = depth > 0;
  }

  #rawText(tag: number): void {
    const tokens = this.#tokens;
    if (this.#foreignDepth > 0 && (tokens.selfClosing || (tag !== SCRIPT && tag !== STYLE))) return;
    // In XHTML, a self-closed tag such as `<script/>` has no content to skip.
    if (tokens.selfClosing && this.#isXml) return;
    tokens.skipRawText();
    this.#scan.hasScript ||= tag === SCRIPT;
    if (this.#templateDepth > 0) return;
    if (tag === TITLE) this.#scan.title ??= tidy(tokens.text(tokens.valueStart, tokens.valueEnd));
    else if (tag === STYLE) this.#addCss(tokens.raw(tokens.valueStart, tokens.valueEnd));
  }

  #rel(): string {
    const rel = this.#tokens.attribute("rel");
    return rel === undefined ? "" : clip(tidy(rel), MAX_ANCHOR_TEXT_LENGTH).toLowerCase();
  }

  #hrefName(): string {
    return this.#foreignDepth > 0 && !this.#tokens.findAttribute("href") ? "xlink:href" : "href";
  }

  #hasRoom(): boolean {
    this.#scan.isCut = this.#references.items.length >= MAX_REFERENCES;
    return !this.#scan.isCut;
  }

  #push(href: string, kind: LinkKind, text?: string, rel?: string): void {
    if (this.#hasRoom()) this.#references.add(href, kind, text, rel);
  }

  #add(attribute: string, kind: LinkKind, text?: string, rel?: string): void {
    const href = this.#tokens.attribute(attribute);
    if (href?.trim()) this.#push(href, kind, text, rel);
  }

  #addSrcset(text?: string): void {
    const srcset = this.#tokens.attribute("srcset");
    if (srcset !== undefined) for (const href of parseSrcset(srcset)) this.#push(href, "image", text);
  }

  #addCss(css: string): void {
    for (const { href, kind } of parseCssReferences(css)) this.#push(href, kind);
  }

  #inlineStyle(): void {
    const { valueStart, valueEnd } = this.#tokens;
    if (findByte(this.#tokens, 0x28, valueStart, valueEnd) < valueEnd)
      this.#addCss(this.#tokens.attribute("style") ?? "");
  }

  #openAnchor(): void {
    const tokens = this.#tokens;
    this.#closeAnchor();
    const rel = this.#rel();
    const name = this.#hrefName();
    if (!tokens.findAttribute(name) || !this.#hasRoom()) return;
    const { valueStart, valueEnd } = tokens;
    this.#anchor =
      findByte(tokens, AMPERSAND, valueStart, valueEnd) === valueEnd
        ? this.#references.addWritten(tokens, valueStart, valueEnd, "link", rel)
        : this.#references.add(tokens.attribute(name) ?? "", "link", "", rel);
    tokens.onText = this.#collectAnchorText;
  }

  readonly #collectAnchorText = (start: number, end: number, isRaw: boolean): void => {
    const { bytes } = this.#tokens;
    if (this.#templateDepth > 0) return;
    if (isRaw || findByte(this.#tokens, AMPERSAND, start, end) === end) {
      this.#references.collectText(bytes, start, end);
    } else {
      const decoded = Buffer.from(this.#tokens.text(start, end));
      this.#references.collectText(decoded, 0, decoded.length);
    }
  };

  #closeAnchor(): void {
    if (this.#anchor === null) return;
    this.#references.closeAnchor(this.#anchor, this.#anchorAlt);
    this.#anchor = null;
    this.#anchorAlt = "";
    this.#tokens.onText = null;
  }

  #image(): void {
    const alt = this.#tokens.attribute("alt");
    if (this.#anchor !== null) this.#anchorAlt ||= alt ?? "";
    this.#add("src", "image", alt);
    this.#addSrcset(alt);
  }

  #media(): void {
    this.#add("src", "media");
    this.#add("poster", "image");
    this.#addSrcset();
  }

  #input(): void {
    const type = this.#tokens.attribute("type")?.toLowerCase();
    if (type === "image") this.#add("src", "image", this.#tokens.attribute("alt"));
    else if (type === "password") this.#scan.hasPasswordField = true;
  }

  #base(): void {
    this.#scan.base ??= this.#tokens.attribute("href") ?? null;
  }

  #link(): void {
    const rel = this.#rel();
    const kind = /(^| )preload( |$)/.test(rel)
      ? KIND_BY_PRELOAD.get(this.#tokens.attribute("as")?.toLowerCase() ?? "")
      : KIND_BY_REL.find(([pattern]) => pattern.test(rel))?.[1];
    if (kind !== undefined) this.#add("href", kind, "", rel);
    if (this.#readsTranslations && /(^| )alternate( |$)/.test(rel)) this.#translation(rel);
  }

  /** Adds an `hreflang` link, with the language code as its text. Links to feeds and other non-HTML are skipped. */
  #translation(rel: string): void {
    const language = this.#tokens.attribute("hreflang")?.trim();
    if (language && /html|^$/i.test(this.#tokens.attribute("type") ?? "")) this.#add("href", "link", language, rel);
  }

  #meta(): void {
    const scan = this.#scan;
    const tokens = this.#tokens;
    if (!tokens.findAttribute("content")) return;
    const content = (): string => tokens.attribute("content") ?? "";
    const name = tokens.attribute("name")?.trim().toLowerCase();
    if (name === "description") {
      scan.description ??= tidy(content());
    } else if (name === "robots" || name === this.#agent) {
      scan.robots = tidy(`${scan.robots === null ? "" : `${scan.robots}, `}${content()}`).toLowerCase();
    } else if (tokens.attribute("http-equiv")?.trim().toLowerCase() === "refresh") {
      const refresh = parseRefresh(content());
      // A browser that runs scripts ignores a refresh inside `<noscript>`, so its target is only a link.
      if (!this.#inNoscript) scan.refresh ??= refresh;
      else if (refresh?.href) this.#push(refresh.href, "link", "", "refresh");
    }
  }
}

function tidy(text: string): string {
  return clip(collapseSpace(text), MAX_TITLE_LENGTH);
}

/** Returns the page's base URL. A malformed, `data:` or `javascript:` `<base>` is ignored (HTML Standard §4.2.3). */
export function baseOf(scan: Pick<PageScan, "base">, url: string): string {
  const base = scan.base === null ? null : parseUrl(scan.base, url);
  return base === null || /^(data|javascript):/.test(base.protocol) ? url : base.href;
}
