import fs from "node:fs";
import path from "node:path";
import type { Writable } from "node:stream";
import { type Pieces, toJson } from "../query/formats.ts";
import { codeOf, fileProblem, SitewalkError } from "../util/errors.ts";
import { isDeviceName, replaceFile } from "../util/files.ts";
import { printable } from "../util/text.ts";

type Output = Pieces | AsyncIterable<Uint8Array>;

const CHUNK_LENGTH = 65_536;

/** Streams a command's result to `file`, or to standard output. It ends quietly when the reader has left. */
export async function writeOutput(pieces: Output, file: string | null, stdout: Writable): Promise<void> {
  if (file !== null && file !== "-") return writeFile(pieces, file);
  for await (const chunk of chunked(pieces)) {
    const error = await new Promise<Error | null | undefined>((resolve) => stdout.write(chunk, resolve));
    if (/^(EPIPE|ECONNRESET|ERR_STREAM_DESTROYED)$/.test(codeOf(error))) return;
    if (error) throw new SitewalkError("storage", `Cannot write the output: ${fileProblem(error)}.`);
  }
}

/** A file is replaced only by a complete one. Devices, pipes and links are written as they are. */
export async function writeFile(pieces: Output, file: string): Promise<void> {
  let draft: string | null = null;
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    if (isWrittenInPlace(file)) return await writeAndClose(pieces, fs.openSync(file, "w"));
    const name = `${file}.${process.pid}.part`;
    const descriptor = fs.openSync(name, "w");
    draft = name;
    await writeAndClose(pieces, descriptor);
    replaceFile(draft, file);
  } catch (error) {
    if (draft !== null) fs.rmSync(draft, { force: true });
    if (!/^E[A-Z]+$/.test(codeOf(error))) throw error;
    throw new SitewalkError("storage", `Cannot write ${file}: ${fileProblem(error)}. Name another file with --output.`);
  }
}

function isWrittenInPlace(file: string): boolean {
  if (process.platform === "win32" && isDeviceName(path.basename(file))) return true;
  return fs.lstatSync(file, { throwIfNoEntry: false })?.isFile() === false;
}

async function writeAndClose(pieces: Output, descriptor: number): Promise<void> {
  try {
    for await (const chunk of chunked(pieces)) fs.writeFileSync(descriptor, chunk);
  } finally {
    fs.closeSync(descriptor);
  }
}

async function* chunked(pieces: Output): AsyncGenerator<string | Uint8Array> {
  let chunk = "";
  for await (const piece of pieces) {
    if (typeof piece !== "string") {
      yield piece;
      continue;
    }
    chunk += piece;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  if (chunk !== "") yield chunk;
}

/** The format asked for; else "json" for --json; else the one that the output file's ending names; else the default. */
export function chooseFormat<Format extends string>(
  options: { format: Format; json: boolean; output: string | null; given: { format?: Format } },
  byEnding: Readonly<Record<string, Format>>,
): Format {
  const ending = options.json ? "json" : (/\.(\w+(\.gz)?)$/.exec(options.output?.toLowerCase() ?? "")?.[1] ?? "");
  return options.given.format ?? (Object.hasOwn(byEnding, ending) ? byEnding[ending] : undefined) ?? options.format;
}

/** Lines for people, each made safe for a terminal. */
export function* asLines(lines: Iterable<string>): Generator<string> {
  for (const line of lines) yield `${printable(line)}\n`;
}

export const TABLE_ENDINGS = { json: "json", jsonl: "jsonl", csv: "csv" } as const;

/** Passes a generator's values on, and hands what it returns to `onReturn`. That is not called if it is left early. */
export async function* keepingResult<T, R>(
  values: AsyncGenerator<T, R>,
  onReturn: (result: R) => void,
): AsyncGenerator<T> {
  onReturn(yield* values);
}

export function asJson(value: unknown): string[] {
  return [`${toJson(value, 2)}\n`];
}
