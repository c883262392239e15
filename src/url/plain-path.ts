import { type Bytes, type ByteWriter, withWords } from "../util/byte-writer.ts";
import { folderOf, originOf } from "./resolve.ts";

const DOT = 0x2e;
const SLASH = 0x2f;
/** Marks the characters that URL parsing and normalization never change. */
const IS_PLAIN = new Uint8Array(256).map((_, byte) => Number(/[\w.~/-]/.test(String.fromCharCode(byte))));

/**
 * Resolves simple links such as "../docs/a.html" by joining them to the base, which is many times faster than the URL
 * parser. A path qualifies if it has only `IS_PLAIN` bytes, and no dot segments other than leading "../".
 */
export class PlainPaths {
  readonly #folder: Bytes;
  /** For the base "http://x/a/b/", these are the lengths of "http://x/a/b/", "http://x/a/" and "http://x/". */
  readonly #folderEnds: number[] = [];

  constructor(base: string) {
    const folder = folderOf(base);
    this.#folder = withWords(Buffer.from(folder, "latin1"));
    if (!/^https?:\/\/[^@%;(]*$/.test(folder)) return;
    const rootEnd = originOf(folder).length + 1;
    for (let end = folder.length; end >= rootEnd; end = folder.lastIndexOf("/", end - 2) + 1)
      this.#folderEnds.push(end);
  }

  /** Appends the resolved URL to `url`. Returns false if the href from `start` to `end` is not a plain path. */
  resolve(source: Bytes, start: number, end: number, url: ByteWriter): boolean {
    const { bytes } = source;
    const ends = this.#folderEnds;
    if (ends.length === 0 || start === end) return false;
    let level = 0;
    let rest = start;
    if (bytes[rest] === SLASH) {
      level = ends.length;
      rest++;
    } else {
      for (; rest + 3 <= end && bytes[rest] === DOT && bytes[rest + 1] === DOT && bytes[rest + 2] === SLASH; rest += 3)
        level++;
    }
    for (let index = rest, previous = SLASH; index < end; index++) {
      const byte = bytes[index] as number;
      if (IS_PLAIN[byte] === 0 || (previous === SLASH && (byte === DOT || byte === SLASH))) return false;
      previous = byte;
    }
    url.append(this.#folder, 0, ends[Math.min(level, ends.length - 1)] as number);
    url.append(source, rest, end);
    return true;
  }
}
