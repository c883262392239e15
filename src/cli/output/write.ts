import fs from "node:fs";
import path from "node:path";
import type { Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Pieces, toJson } from "../../query/formats.ts";
import { codeOf, fileProblem, SitewalkError } from "../../util/errors.ts";
import { isDeviceName, makeFolder, replaceFile } from "../../util/files.ts";
import { printable } from "../../util/text.ts";
import { Interrupted, STOP_SIGNALS } from "../terminal.ts";

type Output = Pieces | AsyncIterable<Uint8Array>;

type Chunk = string | Uint8Array;

const CHUNK_LENGTH = 65_536;

/** Streams a command's result to `file` or to standard output. A closed pipe is not an error. */
export async function writeOutput(pieces: Output, file: string | null, stdout: Writable): Promise<void> {
  if (file !== null && file !== "-") await writeFile(pieces, file);
  else await writeToStream(pieces, stdout);
}

/** Writes the output to a stream. Returns false if the reader has closed the pipe, as `head` does. */
export async function writeToStream(pieces: Output, stream: Writable): Promise<boolean> {
  for await (const chunk of chunked(pieces)) {
    const error = await new Promise<Error | null | undefined>((resolve) => stream.write(chunk, resolve));
    if (/^(EPIPE|ECONNRESET|ERR_STREAM_DESTROYED)$/.test(codeOf(error))) return false;
    if (error) throw new SitewalkError("storage", `Cannot write the output: ${fileProblem(error)}.`);
  }
  return true;
}

/** Replaces a regular file atomically. Devices, pipes and symbolic links are written in place. */
export async function writeFile(pieces: Output, file: string): Promise<void> {
  try {
    makeFolder(path.dirname(file));
    if (isWrittenInPlace(file)) await writeAndClose(chunked(pieces), fs.openSync(file, "w"));
    else await writeThroughDraft(chunked(pieces), file);
  } catch (error) {
    if (!/^E[A-Z]+$/.test(codeOf(error))) throw error;
    throw new SitewalkError("storage", `Cannot write ${file}: ${fileProblem(error)}. Name another file with --output.`);
  }
}

/** Writes the chunks to a temporary file, and then renames it to `file`. */
async function writeThroughDraft(chunks: AsyncGenerator<Chunk>, file: string): Promise<void> {
  fs.accessSync(path.dirname(file), fs.constants.W_OK); // This fails early if the folder is not writable.
  // The first chunk is awaited before Ctrl-C is trapped, because a signal handler cannot run during CPU-heavy work.
  const first = await chunks.next();
  const draft = `${file}.${process.pid}.part`;
  let interrupt = (): void => {};
  const interrupted = new Promise<never>((_, reject) => {
    interrupt = () => reject(new Interrupted());
  });
  const signals = new Set([...STOP_SIGNALS, "SIGHUP"]);
  for (const signal of signals) process.on(signal, interrupt);
  try {
    async function* all(): AsyncGenerator<Chunk> {
      if (!first.done) yield first.value;
      yield* chunks;
    }
    await Promise.race([writeAndClose(all(), fs.openSync(draft, "w")), interrupted]);
    replaceFile(draft, file);
  } finally {
    fs.rmSync(draft, { force: true });
    for (const signal of signals) process.off(signal, interrupt);
  }
}

function isWrittenInPlace(file: string): boolean {
  if (process.platform === "win32" && isDeviceName(path.basename(file))) return true;
  return fs.lstatSync(file, { throwIfNoEntry: false })?.isFile() === false;
}

async function writeAndClose(chunks: AsyncIterable<Chunk>, descriptor: number): Promise<void> {
  try {
    for await (const chunk of chunks) {
      fs.writeFileSync(descriptor, chunk);
      await nextTurn(); // This lets signal handlers, such as the Ctrl-C handler, run between chunks.
    }
  } finally {
    fs.closeSync(descriptor);
  }
}

async function* chunked(pieces: Output): AsyncGenerator<Chunk> {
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

/** Chooses the output format. The precedence is --format, --json, the output file's extension, then the default. */
export function chooseFormat<Format extends string>(
  options: { format: Format; json: boolean; output: string | null; given: { format?: Format } },
  byEnding: Readonly<Record<string, Format>>,
): Format {
  const ending = options.json ? "json" : (/\.(\w+(\.gz)?)$/.exec(options.output?.toLowerCase() ?? "")?.[1] ?? "");
  return options.given.format ?? (Object.hasOwn(byEnding, ending) ? byEnding[ending] : undefined) ?? options.format;
}

export function* asLines(lines: Iterable<string>): Generator<string> {
  for (const line of lines) yield `${printable(line)}\n`;
}

export const TABLE_ENDINGS = { json: "json", jsonl: "jsonl", csv: "csv" } as const;

/** Yields a generator's values and passes its return value to `onReturn`, unless the iteration ends early. */
export async function* keepingResult<T, R>(
  values: AsyncGenerator<T, R>,
  onReturn: (result: R) => void,
): AsyncGenerator<T> {
  onReturn(yield* values);
}

export function asJson(value: unknown): string[] {
  return [`${toJson(value, 2)}\n`];
}
