/**
 * A page's links are stored as one row, since a row for each would cost more than all the rest of the crawl.
 *
 * - `targets` holds the ids of the distinct URLs linked to, ten bytes each: nine digits, padded with spaces, and a
 *   comma. The first `clicks` of them are links that a visitor can click. Walking the graph needs nothing else.
 * - `details` is a JSON array with one `[target's index, kind, text, fragment, rel]` for each link, in document order.
 *   Trailing nulls are left out. Worker threads build the array before any id is known. An `href` that is not a URL
 *   has no target, and is stored as `[null, kind, text, null, rel, href]`.
 *
 * Both columns can be read in plain SQL, which is how the `links` view works in any SQLite client.
 */
import type { LinkKind } from "../../url/link.ts";
import { ByteWriter, findByte, withWords } from "../../util/byte-writer.ts";
import { clip, printable } from "../../util/text.ts";

export type LinkDetail = [
  index: number,
  kind: LinkKind,
  text?: string | null,
  fragment?: string | null,
  rel?: string | null,
];

export type MalformedDetail = [
  index: null,
  kind: LinkKind,
  text: string | null,
  fragment: null,
  rel: string | null,
  href: string,
];

export type StoredDetail = LinkDetail | MalformedDetail;

export function isResolved(detail: StoredDetail): detail is LinkDetail {
  return detail[0] !== null;
}

const MAX_MALFORMED_LENGTH = 500;
const WIDTH = 10;
const SPACE = 0x20;
const COMMA = 0x2c;
const ZERO = 0x30;

export function encodeTargets(ids: readonly number[]): Buffer {
  const bytes = Buffer.allocUnsafe(ids.length * WIDTH).fill(SPACE);
  for (let index = 0; index < ids.length; index++) {
    let position = (index + 1) * WIDTH - 1;
    bytes[position] = COMMA;
    for (let rest = ids[index] as number; rest > 0; rest = (rest / 10) | 0) bytes[--position] = ZERO + (rest % 10);
  }
  return bytes;
}

export function decodeTargets(bytes: Uint8Array, count = bytes.length / WIDTH): number[] {
  const ids: number[] = [];
  for (let start = 0; ids.length < count; start += WIDTH) {
    let id = 0;
    // The low four bits of a space are 0, and those of a digit are its value.
    for (let offset = 0; offset < WIDTH - 1; offset++) id = id * 10 + ((bytes[start + offset] as number) & 0x0f);
    ids.push(id);
  }
  return ids;
}

const QUOTE = 0x22;
const HASH = 0x23;
const BACKSLASH = 0x5c;
const OPEN = 0x5b;
const CLOSE = 0x5d;
const NULL_FIELD = withWords(Buffer.from(",null"));

/** The position of a link in a UTF-8 buffer, where the link's text directly follows its `href`. */
interface WrittenLink {
  kind: LinkKind;
  rel: string;
  hrefStart: number;
  textStart: number;
  textEnd: number;
}

/** Builds the `details` JSON directly from UTF-8 bytes, to avoid creating strings. */
export class DetailsWriter {
  readonly #json = new ByteWriter();

  add(index: number, { kind, rel, hrefStart, textStart, textEnd }: WrittenLink, content: ByteWriter): void {
    const json = this.#json;
    const fragmentStart = findByte(content, HASH, hrefStart, textStart) + 1;
    let fragmentEnd = textStart;
    while (fragmentEnd > fragmentStart && (content.bytes[fragmentEnd - 1] as number) <= SPACE) fragmentEnd--;
    const hasFragment = fragmentStart <= textStart;
    const hasRel = rel !== "";
    this.#start(index, kind);
    if (textEnd > textStart) this.#string(content, textStart, textEnd);
    else if (hasFragment || hasRel) json.append(NULL_FIELD, 0, NULL_FIELD.bytes.length);
    if (hasFragment) this.#string(content, fragmentStart, fragmentEnd);
    else if (hasRel) json.append(NULL_FIELD, 0, NULL_FIELD.bytes.length);
    if (hasRel) json.appendText(`,${JSON.stringify(rel)}`);
    json.byte(CLOSE);
  }

  addMalformed({ kind, rel, hrefStart, textStart, textEnd }: WrittenLink, content: ByteWriter): void {
    const href = printable(clip(content.text(hrefStart, textStart).trim(), MAX_MALFORMED_LENGTH));
    const detail: MalformedDetail = [null, kind, content.text(textStart, textEnd) || null, null, rel || null, href];
    this.#json.byte(this.#json.length === 0 ? OPEN : COMMA);
    this.#json.appendText(JSON.stringify(detail));
  }

  take(): Buffer {
    if (this.#json.length === 0) this.#json.byte(OPEN);
    this.#json.byte(CLOSE);
    const taken = this.#json.copy();
    this.#json.clear();
    return taken;
  }

  #start(index: number, kind: LinkKind): void {
    const json = this.#json;
    const bytes = json.reserve(32);
    let position = json.length;
    bytes[position++] = json.length === 0 ? OPEN : COMMA;
    bytes[position++] = OPEN;
    let power = 1;
    while (10 * power <= index) power *= 10;
    for (; power > 0; power = (power / 10) | 0) bytes[position++] = ZERO + (((index / power) | 0) % 10);
    bytes[position++] = COMMA;
    bytes[position++] = QUOTE;
    for (let letter = 0; letter < kind.length; letter++) bytes[position++] = kind.charCodeAt(letter);
    bytes[position++] = QUOTE;
    json.length = position;
  }

  #string(content: ByteWriter, start: number, end: number): void {
    const json = this.#json;
    const bytes = json.reserve(end - start + 3);
    let position = json.length;
    bytes[position++] = COMMA;
    bytes[position++] = QUOTE;
    const source = content.bytes;
    for (let index = start; index < end; index++) {
      const byte = source[index] as number;
      if (byte < SPACE || byte === QUOTE || byte === BACKSLASH) {
        json.appendText(`,${JSON.stringify(content.text(start, end))}`);
        return;
      }
      bytes[position++] = byte;
    }
    bytes[position++] = QUOTE;
    json.length = position;
  }
}
