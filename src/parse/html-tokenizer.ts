/**
 * Splits HTML into tags and text as the HTML Standard's tokenizer does (§13.2.5), for the crawl's hot path.
 * It works by offsets and builds no string that the caller does not ask for. Every step moves forward, so time is
 * linear in the page. A differential test holds it to parse5.
 */

export const END = 0;
export const START_TAG = 1;
export const END_TAG = 2;
export type Token = typeof END | typeof START_TAG | typeof END_TAG;

const BANG = 0x21;
const DOUBLE_QUOTE = 0x22;
const SINGLE_QUOTE = 0x27;
const SLASH = 0x2f;
const LESS_THAN = 0x3c;
const EQUALS = 0x3d;
const GREATER_THAN = 0x3e;
const QUESTION = 0x3f;

/** Attributes of one tag beyond this many are passed over. */
const MOST_ATTRIBUTES = 256;

const COMMENT_END = /--!?>/g;
const SCRIPT_MARK = /<!(?=--)|-->|<\/?script[\t\n\f\r />]/gi;
const endTagPatterns = new Map<string, RegExp>();

function isSpace(code: number): boolean {
  return code <= 0x20 && (code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d || code === 0x0c);
}

function isLetter(code: number): boolean {
  return (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;
}

function endsName(code: number): boolean {
  return code === GREATER_THAN || code === SLASH || isSpace(code);
}

/**
 * A number for a tag name, so that tags can be told apart without making strings.
 * Names of up to ten letters and digits each get their own; all others get 0.
 */
export function tagId(name: string): number {
  return idOf(name, 0, name.length);
}

function idOf(text: string, start: number, end: number): number {
  if (end - start > 10) return 0;
  let id = 0;
  for (let index = start; index < end; index++) {
    const code = text.charCodeAt(index);
    if (isLetter(code)) id = id * 36 + (code & 0x1f);
    else if (code >= 0x31 && code <= 0x39) id = id * 36 + (code - 0x31 + 27);
    else return 0;
  }
  return id;
}

export class HtmlTokenizer {
  readonly source: string;
  /** The current tag's `tagId`. */
  tag = 0;
  selfClosing = false;
  /** Inside SVG or MathML, where `<![CDATA[` opens text instead of a comment. The caller knows, and sets it. */
  inForeignContent = false;
  /** Called with each stretch of text, when set. `isRaw` text has no character references. */
  onText: ((start: number, end: number, isRaw: boolean) => void) | null = null;

  #position = 0;
  #nameStart = 0;
  #nameEnd = 0;
  #attributeCount = 0;
  /** Start and end of the name, start and end of the value. */
  readonly #attributes: number[] = [];

  constructor(source: string) {
    this.source = source;
  }

  /** Moves to the next tag. */
  next(): Token {
    const { source } = this;
    let textStart = this.#position;
    let from = textStart;
    for (;;) {
      const open = source.charCodeAt(from) === LESS_THAN ? from : source.indexOf("<", from);
      if (open < 0 || open + 1 >= source.length) return this.#finish(textStart);
      const first = source.charCodeAt(open + 1);
      const isEndTag = first === SLASH && isLetter(source.charCodeAt(open + 2));
      if (isEndTag || isLetter(first)) {
        this.#text(textStart, open, false);
        if (!this.#readTag(open + (isEndTag ? 2 : 1))) return this.#finish(source.length);
        return isEndTag ? END_TAG : START_TAG;
      }
      if (first === BANG || first === QUESTION || (first === SLASH && open + 2 < source.length)) {
        this.#text(textStart, open, false);
        from = textStart = this.#skipDeclaration(open);
      } else {
        from = open + 1;
      }
    }
  }

  /** The current tag's attribute as written, references and all. `name` is lower-case; the first of that name counts. */
  attribute(name: string): string | undefined {
    const { source } = this;
    const offsets = this.#attributes;
    for (let slot = 0; slot < this.#attributeCount * 4; slot += 4) {
      const start = offsets[slot] as number;
      if ((offsets[slot + 1] as number) - start !== name.length) continue;
      let same = 0;
      while (same < name.length && lowerCase(source.charCodeAt(start + same)) === name.charCodeAt(same)) same++;
      if (same === name.length) return source.slice(offsets[slot + 2], offsets[slot + 3]);
    }
    return undefined;
  }

  /** After the start tag of an element such as `style` or `title`: gives its content, and stops before its end tag. */
  readRawText(): string {
    const name = this.source.slice(this.#nameStart, this.#nameEnd).toLowerCase();
    const start = this.#position;
    if (name === "plaintext") this.#position = this.source.length;
    else this.#position = name === "script" ? this.#scriptEnd(start) : this.#rawTextEnd(name, start);
    return this.source.slice(start, this.#position);
  }

  #text(start: number, end: number, isRaw: boolean): void {
    if (this.onText !== null && end > start) this.onText(start, end, isRaw);
  }

  #finish(textStart: number): Token {
    this.#text(textStart, this.source.length, false);
    this.#position = this.source.length;
    return END;
  }

  /** False when the document ends inside the tag, which then does not count. */
  #readTag(nameStart: number): boolean {
    const { source } = this;
    const { length } = source;
    let index = nameStart + 1;
    while (index < length && !endsName(source.charCodeAt(index))) index++;
    this.#nameStart = nameStart;
    this.#nameEnd = index;
    this.tag = idOf(source, nameStart, index);
    this.#attributeCount = 0;
    let afterSlash = false;
    while (index < length) {
      const code = source.charCodeAt(index);
      if (code === GREATER_THAN) {
        this.selfClosing = afterSlash;
        this.#position = index + 1;
        return true;
      }
      afterSlash = code === SLASH;
      index = afterSlash || isSpace(code) ? index + 1 : this.#readAttribute(index);
    }
    return false;
  }

  #readAttribute(nameStart: number): number {
    const { source } = this;
    const { length } = source;
    let index = nameStart + 1;
    while (index < length && source.charCodeAt(index) !== EQUALS && !endsName(source.charCodeAt(index))) index++;
    const nameEnd = index;
    while (index < length && isSpace(source.charCodeAt(index))) index++;
    let valueStart = index;
    let valueEnd = index;
    if (index < length && source.charCodeAt(index) === EQUALS) {
      index++;
      while (index < length && isSpace(source.charCodeAt(index))) index++;
      const quote = source.charCodeAt(index);
      if (quote === DOUBLE_QUOTE || quote === SINGLE_QUOTE) {
        valueStart = index + 1;
        valueEnd = source.indexOf(quote === DOUBLE_QUOTE ? '"' : "'", valueStart);
        if (valueEnd < 0) return length;
        index = valueEnd + 1;
      } else {
        valueStart = index;
        while (index < length && source.charCodeAt(index) !== GREATER_THAN && !isSpace(source.charCodeAt(index)))
          index++;
        valueEnd = index;
      }
    }
    if (this.#attributeCount < MOST_ATTRIBUTES) {
      const slot = this.#attributeCount++ * 4;
      this.#attributes[slot] = nameStart;
      this.#attributes[slot + 1] = nameEnd;
      this.#attributes[slot + 2] = valueStart;
      this.#attributes[slot + 3] = valueEnd;
    }
    return index;
  }

  /** Passes a comment, a doctype or anything else that is neither tag nor text. */
  #skipDeclaration(open: number): number {
    const { source } = this;
    if (source.startsWith("<!--", open)) {
      if (source.startsWith(">", open + 4)) return open + 5;
      if (source.startsWith("->", open + 4)) return open + 6;
      COMMENT_END.lastIndex = open + 4;
      return COMMENT_END.test(source) ? COMMENT_END.lastIndex : source.length;
    }
    if (this.inForeignContent && source.startsWith("<![CDATA[", open)) {
      const close = source.indexOf("]]>", open);
      this.#text(open + 9, close < 0 ? source.length : close, true);
      return close < 0 ? source.length : close + 3;
    }
    return source.indexOf(">", open + 2) + 1 || source.length;
  }

  #rawTextEnd(name: string, start: number): number {
    const pattern = endTagPatterns.get(name) ?? new RegExp(`</${name}[\\t\\n\\f\\r />]`, "gi");
    endTagPatterns.set(name, pattern);
    pattern.lastIndex = start;
    return pattern.exec(this.source)?.index ?? this.source.length;
  }

  /** Within `<!-- <script>`, a `</script>` closes only that inner one (the "double escaped" states). */
  #scriptEnd(start: number): number {
    let escapes = 0;
    SCRIPT_MARK.lastIndex = start;
    for (let mark = SCRIPT_MARK.exec(this.source); mark; mark = SCRIPT_MARK.exec(this.source)) {
      const [text] = mark;
      if (text === "-->") escapes = 0;
      else if (text === "<!") escapes ||= 1;
      else if (text[1] !== "/") escapes &&= 2;
      else if (escapes === 2) escapes = 1;
      else return mark.index;
    }
    return this.source.length;
  }
}

function lowerCase(code: number): number {
  return code >= 0x41 && code <= 0x5a ? code | 0x20 : code;
}
