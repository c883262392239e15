import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import { decode, encodingOfBom, guessEncoding } from "../util/encodings.ts";
import { fileProblem, usageError, type Warn } from "../util/errors.ts";

const PIECE_BYTES = 1024 * 1024;

/** Reads a user's text file in any common encoding. `what` names the file in messages, such as "the seed file". */
export function readTextFile(file: string, what: string, warn: Warn): string {
  return decodeUserText(readUserFile(file, what), file, warn);
}

export function readUserFile(file: string, what: string): Buffer {
  try {
    return fs.readFileSync(file);
  } catch (error) {
    throw usageError(`Cannot read ${what} ${file}: ${fileProblem(error)}.`);
  }
}

export async function readStandardInput(): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of process.stdin) chunks.push(chunk as Buffer);
  return Buffer.concat(chunks);
}

export function decodeUserText(bytes: Buffer, name: string, warn: Warn): string {
  return [...userLines(bytes, name, warn)].join("\n");
}

/** Yields a file's lines, decoding a piece at a time so that a large file never becomes one string. */
export function* userLines(bytes: Buffer, name: string, warn: Warn): Generator<string, void> {
  const encoding = encodingOfBom(bytes) ?? unmarkedUtf16(bytes);
  let lineCount = 0;
  let hasWarned = false;
  const onOddText = (line: number): void => {
    const problem = "this is neither UTF-8 nor Western text, so it may be misread. Save the file as UTF-8.";
    if (!hasWarned) warn(`${name}, line ${lineCount + line}: ${problem}`);
    hasWarned = true;
  };
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = pieceEnd(bytes, start, encoding);
    const piece = bytes.subarray(start, end);
    const text =
      encoding !== null || isUtf8(piece) ? decode(piece, encoding ?? "utf-8") : decodeMixed(piece, onOddText);
    if (text.includes("\0")) throw usageError(`${name} is not a text file. Save it as plain text or CSV, in UTF-8.`);
    // This strips byte order marks in concatenated files, a DOS Ctrl-Z at the end, and code fences copied from a chat.
    const lines = text
      .replace(/\r\n?/g, "\n")
      .replace(/\ufeff|\x1a\n?$|^```\w* *$/gm, "")
      .split("\n");
    if (end < bytes.length) lines.pop();
    lineCount += lines.length;
    yield* lines;
  }
}

/** Returns where the next piece to decode ends: at the first line end after `PIECE_BYTES`, or at the file's end. */
function pieceEnd(bytes: Buffer, start: number, encoding: string | null): number {
  const lineFeed = Buffer.from(encoding === "utf-16le" ? [10, 0] : encoding === "utf-16be" ? [0, 10] : [10]);
  let at = bytes.indexOf(lineFeed, start + PIECE_BYTES);
  while (at >= 0 && at % lineFeed.length !== 0) at = bytes.indexOf(lineFeed, at + 1);
  return at < 0 ? bytes.length : at + lineFeed.length;
}

/** Detects UTF-16 without a byte order mark. Mostly-ASCII text in UTF-16 has a zero in every other byte. */
function unmarkedUtf16(bytes: Buffer): string | null {
  const sample = bytes.subarray(0, 512);
  const zerosAt = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > sample.length / 4) return "utf-16le";
  return zerosAt(0) > sample.length / 4 ? "utf-16be" : null;
}

const WESTERN = /^(\p{L}{1,2}|\p{L}?[\s€£©®°«»‘’“”„–—…™¿¡§·]\p{L}?)$/u;

/** Decodes each non-ASCII run separately, as UTF-8 or else windows-1252, so a stray byte cannot corrupt the rest. */
function decodeMixed(bytes: Buffer, onOddText: (line: number) => void): string {
  const octets = bytes.toString("latin1");
  let oddAt: number | undefined;
  const text = octets.replace(/[\x80-\xff]+/g, (run, offset: number) => {
    const piece = Buffer.from(`.${run}`, "latin1"); // The dot stops the run from being read as a byte order mark.
    const decoded = decode(piece, guessEncoding(piece)).slice(1);
    if (!isUtf8(piece) && !WESTERN.test(decoded)) oddAt ??= offset;
    return decoded;
  });
  if (oddAt !== undefined) onOddText(octets.slice(0, oddAt).split(/\r\n?|\n/).length);
  return text;
}
