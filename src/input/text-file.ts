import { isUtf8 } from "node:buffer";
import fs from "node:fs";
import { decode, encodingOfMark, guessEncoding } from "../util/encodings.ts";
import { fileProblem, usageError, type Warn } from "../util/errors.ts";

/** Reads a file that a user hands in, however it was saved. `what` names it in messages, as in "the seed file". */
export function readTextFile(file: string, what: string, warn: Warn): string {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    throw usageError(`Cannot read ${what} ${file}: ${fileProblem(error)}.`);
  }
  return decodeUserText(bytes, file, warn);
}

export async function readStandardInput(warn: Warn): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of process.stdin) chunks.push(chunk as Buffer);
  return decodeUserText(Buffer.concat(chunks), "Standard input", warn);
}

/** Gives text whose lines end in "\n". */
export function decodeUserText(bytes: Buffer, name: string, warn: Warn): string {
  const encoding = encodingOfMark(bytes) ?? unmarkedUtf16(bytes) ?? (isUtf8(bytes) ? "utf-8" : null);
  const text = encoding === null ? decodeMixed(bytes, name, warn) : decode(bytes, encoding);
  if (text.includes("\0")) {
    throw usageError(`${name} is not a text file. Save it as plain text, or a workbook as CSV, in UTF-8.`);
  }
  // Joined files have marks in the middle, DOS ended text with Ctrl-Z, and text copied from a chat keeps its fence.
  return text.replace(/\r\n?/g, "\n").replace(/\ufeff|\x1a\n?$|^```\w* *$/gm, "");
}

/** Mostly-ASCII text in UTF-16 has a zero in every other byte. */
function unmarkedUtf16(bytes: Buffer): string | null {
  const sample = bytes.subarray(0, 512);
  const zerosAt = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > sample.length / 4) return "utf-16le";
  return zerosAt(0) > sample.length / 4 ? "utf-16be" : null;
}

const WESTERN = /^(\p{L}{1,2}|\p{L}?[\s€£©®°«»‘’“”„–—…™¿¡§·]\p{L}?)$/u;

/** Decodes each run of bytes by itself, so that one stray byte does not corrupt the UTF-8 around it. What is not UTF-8 is windows-1252. */
function decodeMixed(bytes: Buffer, name: string, warn: Warn): string {
  const octets = bytes.toString("latin1");
  let oddAt: number | undefined;
  const text = octets.replace(/[\x80-\xff]+/g, (run, offset: number) => {
    const piece = Buffer.from(`.${run}`, "latin1"); // The dot keeps its start from being taken for a mark.
    const decoded = decode(piece, guessEncoding(piece)).slice(1);
    if (!isUtf8(piece) && !WESTERN.test(decoded)) oddAt ??= offset;
    return decoded;
  });
  if (oddAt !== undefined) {
    const line = octets.slice(0, oddAt).split(/\r\n?|\n/).length;
    warn(
      `${name}, line ${line}: this is neither UTF-8 nor Western text, so it may be misread. Save the file as UTF-8.`,
    );
  }
  return text;
}
