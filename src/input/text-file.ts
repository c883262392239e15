import fs from "node:fs";
import { decode, encodingOfMark, guessEncoding } from "../util/encodings.ts";
import { fileProblem, usageError } from "../util/errors.ts";

/** Reads a file that a user hands in, however it was saved. `what` names it in messages, as in "the seed file". */
export function readTextFile(file: string, what: string): string {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    throw usageError(`Cannot read ${what} ${file}: ${fileProblem(error)}.`);
  }
  return decodeUserText(bytes, file);
}

export async function readStandardInput(): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of process.stdin) chunks.push(chunk as Buffer);
  return decodeUserText(Buffer.concat(chunks), "Standard input");
}

/** Gives text whose lines end in "\n". */
export function decodeUserText(bytes: Buffer, name: string): string {
  const text = decode(bytes, encodingOfMark(bytes) ?? unmarkedUtf16(bytes) ?? guessEncoding(bytes));
  if (text.includes("\0")) {
    throw usageError(`${name} is not a text file. Save it as plain text, or a workbook as CSV, in UTF-8.`);
  }
  // Marks also turn up in the middle of files that were joined, and DOS ended text with Ctrl-Z.
  return text.replace(/\r\n?/g, "\n").replace(/\ufeff|\x1a\n?$/g, "");
}

/** Mostly-ASCII text in UTF-16 has a zero in every other byte. */
function unmarkedUtf16(bytes: Buffer): string | null {
  const sample = bytes.subarray(0, 512);
  const zerosAt = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > sample.length / 4) return "utf-16le";
  return zerosAt(0) > sample.length / 4 ? "utf-16be" : null;
}
