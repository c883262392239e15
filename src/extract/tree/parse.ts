/**
 * Builds the tree that a browser would build. The tokens come from `HtmlTokenizer`, which is several times faster than
 * parse5's tokenizer, and parse5 assembles them into a tree. A test checks that both tokenizers give the same tree.
 */
import type { html, Parser, Token } from "parse5";
import { RAW_TEXT } from "../../parse/html-tags.ts";
import { decodeAttribute, decodeText, END, HtmlTokenizer, isSpace, START_TAG } from "../../parse/html-tokenizer.ts";
import { lazy, lazyModule } from "../../util/lazy.ts";
import { intern } from "../../util/text.ts";
import type { Document, NodeTypes, TreeBuilder } from "./nodes.ts";

export const parse5 = lazyModule<typeof import("parse5")>("parse5");

const NO_ATTRIBUTES: Token.Attribute[] = [];

export function buildTree(source: string, treeAdapter: TreeBuilder): Document {
  const parser = new (parse5().Parser)<NodeTypes>({ treeAdapter, scriptingEnabled: false });
  // NUL needs special handling in nearly every tokenizer state and is rare, so parse5's own tokenizer handles it.
  if (source.includes("\0")) parser.tokenizer.write(source, true);
  else new TokenFeed(source.includes("\r") ? source.replace(/\r\n?/g, "\n") : source, parser).run();
  return parser.document;
}

class TokenFeed {
  readonly #source: string;
  readonly #parser: Parser<NodeTypes>;
  readonly #tokens: HtmlTokenizer;
  readonly #types = parse5().Token.TokenType;
  readonly #inBody = parse5().InsertionMode.IN_BODY;
  /** In these parser states, such as inside a `colgroup`, parse5 keeps white space and discards other text. */
  readonly #keepOnlySpace: number[] = (
    ["IN_COLUMN_GROUP", "IN_FRAMESET", "AFTER_FRAMESET", "AFTER_AFTER_FRAMESET"] as const
  ).map((mode) => parse5().InsertionMode[mode]);

  constructor(source: string, parser: Parser<NodeTypes>) {
    this.#source = source;
    this.#parser = parser;
    // The tokenizer requires a second argument, but ignores it when `onText` is set, as it is below.
    this.#tokens = new HtmlTokenizer(byteForEachUnit(source), RAW_TEXT);
    this.#tokens.onText = (start, end, isRaw) => this.#text(start, end, isRaw);
    this.#tokens.onDeclaration = (start, end) => this.#declaration(source.slice(start, end));
  }

  run(): void {
    const [tokens, parser] = [this.#tokens, this.#parser];
    const { DATA, RCDATA } = parse5().TokenizerMode;
    for (let token = tokens.next(); token !== END; token = tokens.next()) {
      const { lowerCase: tagName, tagID } = nameAt(tokens.bytes, this.#source, tokens.nameStart, tokens.nameEnd);
      const isStart = token === START_TAG;
      const tag: Token.TagToken = {
        type: isStart ? this.#types.START_TAG : this.#types.END_TAG,
        tagName,
        tagID,
        selfClosing: tokens.selfClosing,
        ackSelfClosing: false,
        attrs: isStart ? this.#attributes() : NO_ATTRIBUTES,
        location: null,
      };
      if (isStart) parser.onStartTag(tag);
      else parser.onEndTag(tag);
      // The parser decides whether an element such as `style` holds raw text, since that depends on its ancestors.
      const { state } = parser.tokenizer;
      if (state !== DATA) {
        parser.tokenizer.state = DATA;
        tokens.skipRawText();
        this.#text(tokens.valueStart, tokens.valueEnd, state !== RCDATA);
      }
      tokens.inForeignContent = parser.tokenizer.inForeignNode;
    }
    parser.onEof({ type: this.#types.EOF, location: null });
  }

  #attributes(): Token.Attribute[] {
    const { attributeOffsets: offsets, attributeOffsetCount: count, bytes } = this.#tokens;
    let attributes = NO_ATTRIBUTES;
    for (let slot = 0; slot < count; slot += 4) {
      const { lowerCase: name } = nameAt(bytes, this.#source, offsets[slot] as number, offsets[slot + 1] as number);
      if (slot > 0 && attributes.some((earlier) => earlier.name === name)) continue;
      const start = offsets[slot + 2] as number;
      const end = offsets[slot + 3] as number;
      const isClass = name === "class" && end - start <= MAX_CLASS_LENGTH;
      const written = isClass ? nameAt(bytes, this.#source, start, end).written : this.#source.slice(start, end);
      const attribute = { name, value: decodeAttribute(written) };
      if (slot === 0) attributes = [attribute];
      else attributes.push(attribute);
    }
    return attributes;
  }

  /** Sends text to parse5. Leading white space gets its own token, since HTML ignores it in places such as `head`. */
  #text(start: number, end: number, isRaw: boolean): void {
    const written = this.#source.slice(start, end);
    const text = isRaw ? written : decodeText(written);
    let spaces = 0;
    while (spaces < text.length && isSpace(text.charCodeAt(spaces))) spaces++;
    const { WHITESPACE_CHARACTER, CHARACTER } = this.#types;
    // Inside `body`, white space needs no token of its own, so the text is sent as one token.
    if (spaces < text.length && this.#isInBody()) spaces = 0;
    if (spaces > 0)
      this.#parser.onWhitespaceCharacter({ type: WHITESPACE_CHARACTER, chars: text.slice(0, spaces), location: null });
    if (spaces === text.length) return;
    this.#parser.onCharacter({ type: CHARACTER, chars: text.slice(spaces), location: null });
    if (!this.#keepOnlySpace.includes(this.#parser.insertionMode)) return;
    const chars = text.slice(spaces).replace(/[^\t\n\f ]+/g, "");
    if (chars !== "") this.#parser.onWhitespaceCharacter({ type: WHITESPACE_CHARACTER, chars, location: null });
  }

  #isInBody(): boolean {
    const { insertionMode, skipNextNewLine } = this.#parser;
    return insertionMode === this.#inBody && !skipNextNewLine;
  }

  /** Sends a comment or a doctype to the parser. Anything but a well-formed comment goes through parse5's tokenizer. */
  #declaration(text: string): void {
    if (text.length >= 7 && text.startsWith("<!--") && text.endsWith("-->"))
      this.#parser.onComment({ type: this.#types.COMMENT, data: text.slice(4, -3), location: null });
    else this.#parser.tokenizer.write(text, false);
  }
}

const scratch = lazy(() => Buffer.allocUnsafeSlow(1024 * 1024));
const BEYOND_LATIN_1 = /[^\0-\xff]+/g;

/** Returns a buffer with one byte per UTF-16 code unit, so that offsets in the buffer are also valid in `source`. */
function byteForEachUnit(source: string): Buffer {
  const { length } = source;
  const bytes = length <= scratch().length ? scratch().subarray(0, length) : Buffer.allocUnsafe(length);
  // Latin-1 keeps only the low byte, so "ļ" (U+013C) would become "<". The loop overwrites such bytes with 0xff.
  bytes.write(source, "latin1");
  for (const { 0: run, index } of source.matchAll(BEYOND_LATIN_1))
    for (let at = index; at < index + run.length; at++) bytes[at] = 0xff;
  return bytes;
}

interface Name {
  written: string;
  lowerCase: string;
  tagID: html.TAG_ID;
}

/** Caches tag, attribute and class names by hash, so that a repeated name such as "div" needs no new string. */
const NAMES = Array.from<Name | undefined>({ length: 8192 });
const MAX_CLASS_LENGTH = 100;

function nameAt(bytes: Buffer, source: string, start: number, end: number): Name {
  let hash = 0;
  for (let index = start; index < end; index++) hash = (hash * 31 + (bytes[index] as number)) & (NAMES.length - 1);
  const known = NAMES[hash];
  if (known?.written.length === end - start && isAt(source, start, known.written)) return known;
  const written = intern(source.slice(start, end));
  const lowerCase = /[A-Z]/.test(written) ? intern(written.replace(/[A-Z]+/g, (run) => run.toLowerCase())) : written;
  const name = { written, lowerCase, tagID: parse5().html.getTagID(lowerCase) };
  NAMES[hash] = name;
  return name;
}

function isAt(source: string, start: number, text: string): boolean {
  for (let index = 0; index < text.length; index++)
    if (source.charCodeAt(start + index) !== text.charCodeAt(index)) return false;
  return true;
}
