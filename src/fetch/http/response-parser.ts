/**
 * Parses one HTTP/1 response (RFC 9112) as leniently as Chromium: it accepts bare line feeds, folded lines, stray bytes
 * and repeated Content-Length headers. A body that ends before its declared length or last chunk is still an error.
 */
import { trimOctets } from "../../util/text.ts";
import { type Head, MAX_HEAD_BYTES, ResponseHeaders } from "./headers.ts";

export interface ResponseSink {
  /** `length` is null if the headers do not give the body's length. */
  onHead(head: Head, length: number | null): void;
  onData(chunk: Buffer): void;
}

export type Progress =
  { state: "more" } | { state: "done"; isReusable: boolean } | { state: "broken"; problem: string; isTooLarge?: true };

const MORE: Progress = { state: "more" };
const LINE_FEED = 0x0a;
const MAX_CHUNK_LINE_LENGTH = 16_384;
const STATUS_LINE = /^(?:\s*|[\s\S]{0,4}?)(?:http(?:\/(\d)(?:\.(\d))?)?|icy)[^ \t\n]*[ \t]*(\d*)/i;
/** A response is rejected as not HTTP if no status line is found after reading this many characters. */
const STATUS_LOOKAHEAD = 16;

type Step = "head" | "sized" | "until-close" | "chunk-size" | "chunk-data" | "chunk-end" | "trailer" | "done";

export class ResponseParser {
  readonly #sink: ResponseSink;
  readonly #expectsBody: boolean;
  #step: Step = "head";
  /** The text read so far of the response's headers, or of a chunk's size line. */
  #text = "";
  /** The last two characters read. They are kept because the blank line after the headers may span two reads. */
  #headTail = "";
  #hasStatusLine = false;
  #remaining = 0;
  #isKeptAlive = false;

  constructor(sink: ResponseSink, expectsBody: boolean) {
    this.#sink = sink;
    this.#expectsBody = expectsBody;
  }

  get hasHead(): boolean {
    return this.#step !== "head";
  }

  push(chunk: Buffer): Progress {
    let offset = 0;
    while (offset < chunk.length && this.#step !== "done") {
      const next = this.#advance(chunk, offset);
      if (typeof next !== "number") return next;
      offset = next;
    }
    // Extra bytes would be mistaken for the next response, so they rule out reusing the connection.
    return this.#step === "done" ? { state: "done", isReusable: this.#isKeptAlive && offset === chunk.length } : MORE;
  }

  /** Call this when the server has closed the connection cleanly. */
  end(): Progress {
    // Many server scripts send a Location header and exit without the final blank line. Such a redirect is accepted.
    if (this.#step === "head" && this.#text.endsWith("\n") && STATUS_LINE.exec(this.#text)?.[3]?.startsWith("3")) {
      const broken = this.#acceptHead(this.#text);
      return broken ?? { state: "done", isReusable: false };
    }
    if (this.#step === "until-close" || this.#step === "trailer") return { state: "done", isReusable: false };
    if (this.#step !== "head") return { state: "broken", problem: "the body was cut short" };
    const problem =
      this.#text === "" ? "the server closed the connection without answering" : "the response was cut short";
    return { state: "broken", problem };
  }

  #advance(chunk: Buffer, offset: number): number | Progress {
    if (this.#step === "head") return this.#readHead(chunk, offset);
    if (this.#step !== "sized" && this.#step !== "chunk-data" && this.#step !== "until-close") {
      return this.#readChunkLine(chunk, offset);
    }
    const end = Math.min(chunk.length, offset + this.#remaining);
    this.#remaining -= end - offset;
    if (this.#remaining === 0) this.#step = this.#step === "sized" ? "done" : "chunk-end";
    this.#sink.onData(chunk.subarray(offset, end));
    return end;
  }

  #readHead(chunk: Buffer, offset: number): number | Progress {
    // Only 1 KB is converted to a string at a time, since the rest of the chunk is usually the body.
    const piece = chunk.toString("latin1", offset, offset + 1024);
    const window = this.#headTail + piece;
    const blankLine = /\n\r?\n/.exec(window);
    const taken = blankLine ? blankLine.index + blankLine[0].length - this.#headTail.length : piece.length;
    this.#text += piece.slice(0, taken);
    this.#headTail = window.slice(-2);
    if (!this.#hasStatusLine) {
      this.#hasStatusLine = STATUS_LINE.test(this.#text);
      const isJunk = this.#text.trimStart().length >= STATUS_LOOKAHEAD || this.#text.length > 1024;
      if (!this.#hasStatusLine)
        return isJunk ? { state: "broken", problem: "the response is not HTTP" } : offset + taken;
    }
    if (this.#text.length > MAX_HEAD_BYTES) {
      return { state: "broken", problem: "the response headers are over 256 KB", isTooLarge: true };
    }
    return (blankLine ? this.#acceptHead(this.#text) : null) ?? offset + taken;
  }

  #acceptHead(text: string): Progress | null {
    this.#text = this.#headTail = "";
    this.#hasStatusLine = false;
    const head = parseHead(text);
    const { status, headers } = head;
    if (status >= 100 && status < 200) return null; // The final response is still to come.
    const isModern = !/^HTTP\/(0|1\.0)/.test(head.statusLine);
    const isChunked = /(^|,)\s*chunked\s*(,|$)/i.test(headers.joined("transfer-encoding") ?? "") && isModern;
    const lengths = new Set(
      headers
        .joined("content-length")
        ?.split(",")
        .map((value) => value.trim()),
    );
    if (lengths.size > 1 && !isChunked) return { state: "broken", problem: "the response gives two different lengths" };
    const [declared = ""] = lengths;
    const hasBody = this.#expectsBody && status !== 204 && status !== 205 && status !== 304;
    const length = !hasBody ? 0 : !isChunked && /^\d+$/.test(declared) ? Number(declared) : null;
    const connection = headers.joined("connection") ?? headers.joined("proxy-connection") ?? "";
    this.#isKeptAlive = (isModern ? !/close/i.test(connection) : /keep-alive/i.test(connection)) && status !== 205;
    this.#remaining = length ?? Infinity;
    if (length === null) this.#step = isChunked ? "chunk-size" : "until-close";
    else this.#step = length === 0 ? "done" : "sized";
    this.#sink.onHead(head, length);
    return null;
  }

  #readChunkLine(chunk: Buffer, offset: number): number | Progress {
    const lineFeed = chunk.indexOf(LINE_FEED, offset);
    const end = lineFeed < 0 ? chunk.length : lineFeed + 1;
    this.#text += chunk.toString("latin1", offset, end);
    if (lineFeed < 0 && this.#text.length <= MAX_CHUNK_LINE_LENGTH) return end;
    const line = this.#text.trim();
    this.#text = "";
    const size = /^([0-9a-f]+)[ \t]*(;|$)/i.exec(line)?.[1];
    if (this.#step === "trailer") this.#step = line === "" ? "done" : "trailer";
    else if (this.#step === "chunk-end" && line === "") this.#step = "chunk-size";
    else if (this.#step === "chunk-size" && size !== undefined && lineFeed >= 0) {
      this.#remaining = Number.parseInt(size, 16);
      this.#step = this.#remaining === 0 ? "trailer" : "chunk-data";
    } else return { state: "broken", problem: "the body's chunks are malformed" };
    return end;
  }
}

/** Parses a status line and the header fields after it. The returned status line is normalized. */
export function parseHead(text: string): Head & { statusLine: string } {
  const [start = "", major = "1", minor = "0", code] = STATUS_LINE.exec(text) ?? [];
  const status = code ? Number(code.slice(0, 4)) : 200;
  const rest = text.slice(start.length);
  const phrase = /^ +([ -~]{1,100})/.exec(rest)?.[1] ?? "";
  return { status, statusLine: `HTTP/${major}.${minor} ${status} ${phrase}`.trimEnd(), headers: parseFields(rest) };
}

/** Parses header lines. The first line of `text` is skipped, and so is any line without a colon. */
export function parseFields(text: string): ResponseHeaders {
  const headers = new ResponseHeaders();
  const lines = text.split(/[\r\n]+/);
  for (let index = 1; index < lines.length; index++) {
    let line = lines[index] as string;
    const colon = line.indexOf(":");
    if (colon <= 0) continue;
    while (/^[ \t]/.test(lines[index + 1] ?? "")) line += ` ${trimOctets(lines[++index] as string)}`;
    headers.add(line.slice(0, colon).trimEnd().toLowerCase(), trimOctets(line.slice(colon + 1)));
  }
  return headers;
}
