/**
 * Splits HTML into tags and text as the HTML Standard's tokenizer does (§13.2.5), for the crawl's hot path. It reads
 * UTF-8 bytes and reports offsets, creating strings only on request. It never backtracks, so it runs in linear time. A
 * differential test compares it with parse5.
 */
import { type Bytes, findByte, withWords } from "../util/byte-writer.ts";
import { lazyModule } from "../util/lazy.ts";
import { TAG_TRIE, TRIE_ROOT, tagId } from "./html-tags.ts";

const entities = lazyModule<typeof import("entities/decode")>("entities/decode");

export const END = 0;
export const START_TAG = 1;
const END_TAG = 2;
export type Token = typeof END | typeof START_TAG | typeof END_TAG;

const BANG = 0x21;
const DOUBLE_QUOTE = 0x22;
const SINGLE_QUOTE = 0x27;
const DASH = 0x2d;
const SLASH = 0x2f;
const LESS_THAN = 0x3c;
const EQUALS = 0x3d;
const GREATER_THAN = 0x3e;
const QUESTION = 0x3f;

const SCRIPT = tagId("script");
const PLAINTEXT = tagId("plaintext");

const MAX_ATTRIBUTES = 256;

const SPACE = 1;
const ENDS_NAME = 2;
const ENDS_ATTRIBUTE_NAME = 4;
const LETTER = 8;
const CLASSES = new Uint8Array(256).map((_, byte) => {
  const character = String.fromCharCode(byte);
  if (/[\t\n\f\r ]/.test(character)) return SPACE | ENDS_NAME | ENDS_ATTRIBUTE_NAME;
  if (byte === SLASH || byte === GREATER_THAN) return ENDS_NAME | ENDS_ATTRIBUTE_NAME;
  return byte === EQUALS ? ENDS_ATTRIBUTE_NAME : /[a-z]/i.test(character) ? LETTER : 0;
});

function is(byteClass: number, byte: number | undefined): boolean {
  return ((CLASSES[byte as number] as number) & byteClass) !== 0;
}

export function isSpace(byte: number): boolean {
  return byte <= 0x20 && is(SPACE, byte);
}

export function decodeText(written: string): string {
  return written.includes("&") ? entities().decodeHTML(written) : written;
}

/** Decodes the character references in an attribute. `&copy=2` stays unchanged, as the HTML Standard requires. */
export function decodeAttribute(written: string): string {
  return written.includes("&") ? entities().decodeHTMLAttribute(written) : written;
}

export class HtmlTokenizer implements Bytes {
  readonly bytes: Buffer;
  readonly words: DataView;
  /** The current tag's `tagId`. */
  tag = 0;
  selfClosing = false;
  /** The caller sets this inside SVG or MathML, where `<![CDATA[` starts text instead of a comment. */
  inForeignContent = false;
  /** Called with each run of text. If `isRaw` is true, character references in the text must not be decoded. */
  onText: ((start: number, end: number, isRaw: boolean) => void) | null = null;
  /** The offsets of the last attribute value or raw text that was found. */
  valueStart = 0;
  valueEnd = 0;
  /** Called with each comment, doctype or other markup that is not a tag. */
  onDeclaration: ((start: number, end: number) => void) | null = null;
  nameStart = 0;
  nameEnd = 0;
  /** Holds each attribute's name start, name end, value start and value end, up to `attributeOffsetCount`. */
  readonly attributeOffsets: number[] = [];
  attributeOffsetCount = 0;

  readonly #wanted: Uint8Array;
  #position = 0;

  /** `wanted` holds the tags that `next` must always report. It may skip other tags that have no attributes. */
  constructor(bytes: Buffer, wanted: Uint8Array) {
    this.bytes = bytes;
    this.words = withWords(bytes).words;
    this.#wanted = wanted;
  }

  next(): Token {
    const { bytes } = this;
    const { length } = bytes;
    const wanted = this.#wanted;
    const maySkip = this.onText === null && !this.inForeignContent;
    let textStart = this.#position;
    let from = textStart;
    for (;;) {
      const open = findByte(this, LESS_THAN, from, length);
      if (open + 2 >= length) return this.#finish(textStart, open);
      const first = bytes[open + 1];
      const nameStart = first === SLASH ? open + 2 : open + 1;
      if (is(LETTER, bytes[nameStart])) {
        let tag = TRIE_ROOT;
        for (from = nameStart; from < length && !is(ENDS_NAME, bytes[from]); from++) {
          const byte = bytes[from] as number;
          tag = byte < 128 ? (TAG_TRIE[tag * 128 + byte] as number) : 0;
        }
        if (maySkip && wanted[tag] === 0 && from < length && bytes[from] === GREATER_THAN) continue;
        this.#text(textStart, open, false);
        this.tag = tag;
        this.nameStart = nameStart;
        if (!this.#readAttributes(from)) return this.#finish(length, length);
        return first === SLASH ? END_TAG : START_TAG;
      }
      if (first === BANG || first === QUESTION || first === SLASH) {
        this.#text(textStart, open, false);
        from = textStart = this.#skipDeclaration(open);
      } else {
        from = open + 1;
      }
    }
  }

  /** Finds the current tag's first attribute with this lower-case name, and sets `valueStart` and `valueEnd`. */
  findAttribute(name: string): boolean {
    const offsets = this.attributeOffsets;
    for (let slot = 0; slot < this.attributeOffsetCount; slot += 4) {
      const start = offsets[slot] as number;
      if ((offsets[slot + 1] as number) - start !== name.length || !this.#hasAt(start, name)) continue;
      this.valueStart = offsets[slot + 2] as number;
      this.valueEnd = offsets[slot + 3] as number;
      return true;
    }
    return false;
  }

  attribute(name: string): string | undefined {
    if (!this.findAttribute(name)) return undefined;
    return decodeAttribute(this.raw(this.valueStart, this.valueEnd));
  }

  attributes(): Map<string, string> {
    const all = new Map<string, string>();
    for (let slot = 0; slot < this.attributeOffsetCount; slot += 4) {
      const name = this.raw(
        this.attributeOffsets[slot] as number,
        this.attributeOffsets[slot + 1] as number,
      ).toLowerCase();
      all.set(name, this.attribute(name) ?? "");
    }
    return all;
  }

  raw(start: number, end: number): string {
    return this.bytes.toString("utf8", start, end);
  }

  text(start: number, end: number): string {
    return decodeText(this.raw(start, end));
  }

  /** Moves from a start tag such as `style` to its end tag, and sets `valueStart` and `valueEnd` to the content. */
  skipRawText(): void {
    this.valueStart = this.#position;
    if (this.tag === PLAINTEXT) this.#position = this.bytes.length;
    else this.#position = this.tag === SCRIPT ? this.#scriptEnd() : this.#rawTextEnd();
    this.valueEnd = this.#position;
  }

  #text(start: number, end: number, isRaw: boolean): void {
    if (this.onText !== null && end > start) this.onText(start, end, isRaw);
  }

  /** Emits the remaining text and ends the document. `open` is the offset of an unfinished tag, if there is one. */
  #finish(textStart: number, open: number): Token {
    const { bytes } = this;
    const last = open + 1 < bytes.length ? (bytes[open + 1] as number) : 0;
    this.#text(textStart, last === BANG || last === QUESTION || is(LETTER, last) ? open : bytes.length, false);
    this.#position = bytes.length;
    return END;
  }

  /** Reads the current tag's attributes. Returns false if the document ends inside the tag. */
  #readAttributes(nameEnd: number): boolean {
    const { bytes } = this;
    const { length } = bytes;
    let index = nameEnd;
    this.nameEnd = nameEnd;
    this.attributeOffsetCount = 0;
    let afterSlash = false;
    while (index < length) {
      const byte = bytes[index];
      if (byte === GREATER_THAN) {
        this.selfClosing = afterSlash;
        this.#position = index + 1;
        return true;
      }
      afterSlash = byte === SLASH;
      index = is(ENDS_NAME, byte) ? index + 1 : this.#readAttribute(index);
    }
    return false;
  }

  #readAttribute(nameStart: number): number {
    const { bytes } = this;
    const { length } = bytes;
    let index = nameStart + 1;
    while (index < length && !is(ENDS_ATTRIBUTE_NAME, bytes[index])) index++;
    const nameEnd = index;
    while (index < length && is(SPACE, bytes[index])) index++;
    let valueStart = index;
    let valueEnd = index;
    if (index < length && bytes[index] === EQUALS) {
      index++;
      while (index < length && is(SPACE, bytes[index])) index++;
      const quote = index < length ? (bytes[index] as number) : 0;
      if (quote === DOUBLE_QUOTE || quote === SINGLE_QUOTE) {
        valueStart = index + 1;
        valueEnd = findByte(this, quote, valueStart, length);
        index = valueEnd + 1;
      } else {
        valueStart = index;
        while (index < length && bytes[index] !== GREATER_THAN && !is(SPACE, bytes[index])) index++;
        valueEnd = index;
      }
    }
    const slot = this.attributeOffsetCount;
    if (slot < 4 * MAX_ATTRIBUTES) {
      this.attributeOffsets[slot] = nameStart;
      this.attributeOffsets[slot + 1] = nameEnd;
      this.attributeOffsets[slot + 2] = valueStart;
      this.attributeOffsets[slot + 3] = valueEnd;
      this.attributeOffsetCount = slot + 4;
    }
    return index;
  }

  /** Skips a comment, a doctype or other markup that is not a tag, and returns the offset after it. */
  #skipDeclaration(open: number): number {
    const { bytes } = this;
    const { length } = bytes;
    if (this.inForeignContent && bytes.toString("latin1", open, open + 9) === "<![CDATA[") {
      const close = bytes.indexOf("]]>", open);
      this.#text(open + 9, close < 0 ? length : close, true);
      return close < 0 ? length : close + 3;
    }
    const isComment = this.#hasAt(open, "<!--");
    let close = open + 1;
    while (close < length) {
      close = findByte(this, GREATER_THAN, close + 1, length);
      // A comment ends at "-->" or "--!>". "<!-->" is a complete comment, but "<!--!>" is not.
      if (!isComment || this.#hasAt(close - 2, "-->") || (close >= open + 7 && this.#hasAt(close - 3, "--!>"))) break;
    }
    if (close < length) this.onDeclaration?.(open, close + 1);
    return Math.min(close + 1, length);
  }

  #rawTextEnd(): number {
    const { bytes } = this;
    const endTag = `</${this.raw(this.nameStart, this.nameEnd).toLowerCase()}`;
    let open = findByte(this, LESS_THAN, this.#position, bytes.length);
    while (open < bytes.length && !this.#hasTagAt(open, endTag))
      open = findByte(this, LESS_THAN, open + 1, bytes.length);
    return open;
  }

  /** Returns the offset of the `</script>` that ends the script. A `<script></script>` inside `<!--` is skipped. */
  #scriptEnd(): number {
    const { bytes } = this;
    let escapes = 0;
    for (let index = this.#position; index < bytes.length; index++) {
      if (escapes === 0) index = findByte(this, LESS_THAN, index, bytes.length);
      const byte = bytes[index];
      if (byte === DASH && escapes > 0 && this.#hasAt(index, "-->")) escapes = 0;
      if (byte !== LESS_THAN) continue;
      if (this.#hasAt(index, "<!--")) escapes ||= 1;
      else if (this.#hasTagAt(index, "<script")) escapes &&= 2;
      else if (this.#hasTagAt(index, "</script") && escapes-- < 2) return index;
    }
    return bytes.length;
  }

  /** Whether the bytes at `start` match `text`, ignoring case. `text` must be in lower case. */
  #hasAt(start: number, text: string): boolean {
    const { bytes } = this;
    if (start + text.length > bytes.length) return false;
    for (let index = 0; index < text.length; index++) {
      const byte = bytes[start + index] as number;
      if ((is(LETTER, byte) ? byte | 0x20 : byte) !== text.charCodeAt(index)) return false;
    }
    return true;
  }

  #hasTagAt(start: number, opening: string): boolean {
    const end = start + opening.length;
    return end < this.bytes.length && this.#hasAt(start, opening) && is(ENDS_NAME, this.bytes[end]);
  }
}
