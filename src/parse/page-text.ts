// Extracts an approximation of a page's text, for use during the crawl. It builds no tree, which keeps it fast.

import { clip, collapseSpace, hashText } from "../util/text.ts";
import { BLOCKS, RAW_TEXT, tagId, tagSet } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "./html-tokenizer.ts";
import { OpenElement } from "./open-element.ts";

export interface TextBlock {
  words: number[];
  hash: number;
  /** The block is in the main content, not in a menu, a footer or a form control. */
  isMain: boolean;
}

export interface PageText {
  /** The text of the last `h1` in the main content. */
  headline: string;
  blocks: TextBlock[];
  /** The `type` attributes of the inputs in the main content. */
  inputTypes: Set<string>;
}

const MAX_WORDS = 200_000;
const MAX_HEADLINE_LENGTH = 300;

const [A, H1, MAIN, ARTICLE, INPUT] = ["a", "h1", "main", "article", "input"].map(tagId);
const MENUS = tagSet("nav aside label button select template");
const PAGE_EDGES = tagSet("header footer");
const MENU_ROLE = /^(navigation|banner|contentinfo|complementary|search|dialog)$/;
/** In writing systems without spaces, each character counts as a word. */
const UNSPACED = "\\p{Script=Han}\\p{Script=Hiragana}\\p{Script=Katakana}\\p{Script=Thai}";
const WORD = new RegExp(`[${UNSPACED}]|(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{N}])+`, "gu");
const ASCII_WORD = /[a-z\d]+/g;

export function splitWords(text: string): string[] {
  return text.toLowerCase().match(/[^\0-\x7f]/.test(text) ? WORD : ASCII_WORD) ?? [];
}

export function readPageText(utf8: Buffer): PageText {
  return new TextReader(utf8).run();
}

class TextReader {
  readonly #tokens: HtmlTokenizer;
  readonly #page: PageText = { headline: "", blocks: [], inputTypes: new Set() };
  readonly #menu = new OpenElement();
  readonly #main = new OpenElement();
  readonly #article = new OpenElement();
  readonly #headline = new OpenElement();
  #text = "";
  #wordCount = 0;

  constructor(utf8: Buffer) {
    this.#tokens = new HtmlTokenizer(utf8, RAW_TEXT);
    this.#tokens.onText = (start, end) => {
      this.#text += this.#tokens.text(start, end);
    };
  }

  run(): PageText {
    const tokens = this.#tokens;
    const regions = [this.#menu, this.#main, this.#article, this.#headline];
    for (let token = tokens.next(); token !== END && this.#wordCount < MAX_WORDS; token = tokens.next()) {
      const { tag } = tokens;
      if (BLOCKS[tag] || MENUS[tag]) this.#endBlock();
      // Adjacent links often have no white space between them, since CSS separates them.
      if (tag === A) this.#text += " ";
      for (const region of regions) region.pass(tag, token === START_TAG);
      if (token === START_TAG) this.#startTag(tag);
    }
    this.#endBlock();
    return this.#page;
  }

  get #isInMain(): boolean {
    return !this.#menu.isOpen && (this.#main.isOpen || !this.#main.wasOpened);
  }

  #startTag(tag: number): void {
    const tokens = this.#tokens;
    const role = tokens.attribute("role") ?? "";
    const isPageEdge = PAGE_EDGES[tag] && !this.#main.isOpen && !this.#article.isOpen;
    if ((tag === MAIN || role === "main") && !this.#main.wasOpened) this.#openMain(tag);
    else if (MENUS[tag] || isPageEdge || (BLOCKS[tag] && MENU_ROLE.test(role))) this.#menu.open(tag);
    if (tag === H1) this.#headline.open(tag);
    else if (tag === INPUT && (this.#main.isOpen || this.#isInMain))
      this.#page.inputTypes.add(tokens.attribute("type")?.toLowerCase() ?? "text");
    else if (tag === ARTICLE) this.#article.open(tag);
    else if (RAW_TEXT[tag] && !tokens.selfClosing) tokens.skipRawText();
  }

  #openMain(tag: number): void {
    this.#main.open(tag);
    this.#page.inputTypes.clear();
    for (const block of this.#page.blocks) block.isMain = false;
  }

  #endBlock(): void {
    const text = this.#text;
    this.#text = "";
    const words = splitWords(text).map(hashText);
    if (words.length === 0) return;
    const isMain = this.#isInMain;
    const hash = words.reduce((sum, word) => (Math.imul(sum, 31) + word) | 0);
    if (this.#headline.isOpen && isMain) this.#page.headline = clip(collapseSpace(text), MAX_HEADLINE_LENGTH);
    this.#page.blocks.push({ words, hash, isMain });
    this.#wordCount += words.length;
  }
}
