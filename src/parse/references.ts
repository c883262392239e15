import type { LinkKind } from "../url/link.ts";
import { type Bytes, ByteWriter } from "../util/byte-writer.ts";
import { clip, collapseSpace } from "../util/text.ts";
import { isSpace } from "./html-tokenizer.ts";

export const MAX_ANCHOR_TEXT_LENGTH = 500;

const SPACE = 0x20;

/** A link or resource on a page. Its `href` and text are stored at these offsets in `ReferenceList.content`. */
export interface Reference {
  kind: LinkKind;
  rel: string;
  hrefStart: number;
  textStart: number;
  textEnd: number;
}

/** Holds a page's links and resources in document order, as UTF-8 bytes. One list is reused for many pages. */
export class ReferenceList {
  readonly content = new ByteWriter();
  items: Reference[] = [];
  /** Collects the text of the open `<a>` element. The text is copied to `content` when the element closes. */
  readonly #anchorText = new ByteWriter();

  clear(): this {
    this.items = [];
    this.content.clear();
    this.#anchorText.clear();
    return this;
  }

  add(href: string, kind: LinkKind, text = "", rel = ""): Reference {
    const { content } = this;
    const hrefStart = content.length;
    content.appendText(href);
    const reference = this.#push(hrefStart, kind, rel);
    if (text !== "") content.appendText(clip(collapseSpace(text), MAX_ANCHOR_TEXT_LENGTH));
    reference.textEnd = content.length;
    return reference;
  }

  /** Works like `add`, but copies the bytes of an `href` that needs no decoding. */
  addWritten(source: Bytes, start: number, end: number, kind: LinkKind, rel: string): Reference {
    const hrefStart = this.content.length;
    this.content.append(source, start, end);
    return this.#push(hrefStart, kind, rel);
  }

  /** Appends text to the current `<a>` element's text, collapsing white space. */
  collectText(source: Uint8Array, start: number, end: number): void {
    const text = this.#anchorText;
    const bytes = text.reserve(4 * MAX_ANCHOR_TEXT_LENGTH + 8);
    let { length } = text;
    // The text is capped, so that an unclosed `<a>` cannot collect the whole page. A character takes up to four bytes.
    for (let index = start; index < end && length < 4 * MAX_ANCHOR_TEXT_LENGTH + 8; index++) {
      const byte = source[index] as number;
      if (!isSpace(byte)) bytes[length++] = byte;
      else if (length > 0 && bytes[length - 1] !== SPACE) bytes[length++] = SPACE;
    }
    text.length = length;
  }

  /** Sets the anchor's text to the collected text, or to `fallback` if there is none. */
  closeAnchor(anchor: Reference, fallback: string): void {
    const { content } = this;
    const { bytes } = this.#anchorText;
    let { length } = this.#anchorText;
    if (length > 0 && bytes[length - 1] === SPACE) length--;
    if (anchor.textStart < content.length) this.#moveHrefToEnd(anchor);
    const hasPlainEdges =
      length > 0 && isVisibleAscii(bytes[0] as number) && isVisibleAscii(bytes[length - 1] as number);
    if (hasPlainEdges && length <= MAX_ANCHOR_TEXT_LENGTH) content.append(this.#anchorText, 0, length);
    else
      content.appendText(
        clip(this.#anchorText.text(0, length).trim() || collapseSpace(fallback), MAX_ANCHOR_TEXT_LENGTH),
      );
    anchor.textEnd = content.length;
    this.#anchorText.length = 0;
  }

  hrefOf({ hrefStart, textStart }: Reference): string {
    return this.content.text(hrefStart, textStart);
  }

  #push(hrefStart: number, kind: LinkKind, rel: string): Reference {
    const end = this.content.length;
    const reference = { kind, rel, hrefStart, textStart: end, textEnd: end };
    this.items.push(reference);
    return reference;
  }

  #moveHrefToEnd(anchor: Reference): void {
    const { content } = this;
    const hrefStart = content.length;
    content.append(content, anchor.hrefStart, anchor.textStart);
    anchor.hrefStart = hrefStart;
    anchor.textStart = content.length;
  }
}

function isVisibleAscii(byte: number): boolean {
  return byte > SPACE && byte < 0x80;
}
