import zlib from "node:zlib";
import { parseHead } from "../fetch/http/response-parser.ts";
import { isGzip } from "../parse/codings.ts";
import { resolveUrl, routeOf } from "../url/resolve.ts";
import type { Damage, WarcRecord } from "./records.ts";

export interface Capture {
  offset: number;
  url: string;
  /** The time of the capture, in milliseconds since 1970. */
  date: number;
  /** The status line and the headers. */
  head: string;
  /** The response body, de-chunked but with its content coding. It is null for a revisit record, which has none. */
  body: Buffer | null;
  /** Why the body is incomplete: "short" if the archive lacks the rest, or "large" if it exceeds the size limit. */
  cut: WarcRecord["cut"];
  digest: string | null;
  /** The URL whose body a revisit record refers to. It is null for other kinds of record. */
  sameAs: string | null;
}

const READ_TYPES = /^(response|resource|revisit)$/;

/** Yields the archive's responses to GET requests. A request record may come before or after its response record. */
export async function* capturesIn(records: AsyncIterable<WarcRecord | Damage>): AsyncGenerator<Capture | Damage> {
  let held: { capture: Capture; ids: string[] } | null = null;
  let otherMethod: string[] = [];
  for await (const record of records) {
    const ids =
      "damage" in record ? [] : [...record.fields.all("warc-record-id"), ...record.fields.all("warc-concurrent-to")];
    const isPairedWith = (others: readonly string[]): boolean => ids.some((id) => others.includes(id));
    if (!("damage" in record) && record.fields.first("warc-type") === "request") {
      otherMethod = record.block.toString("latin1", 0, 4) === "GET " ? [] : ids;
      if (held !== null && otherMethod.length > 0 && isPairedWith(held.ids)) held = null;
      continue;
    }
    if (held !== null) yield held.capture;
    const capture = "damage" in record || isPairedWith(otherMethod) ? null : captureOf(record);
    held = capture && { capture, ids };
    if ("damage" in record) yield record;
  }
  if (held !== null) yield held.capture;
}

/** Parses a URI field. WARC 1.0 put URIs in angle brackets by mistake, and wget still writes them that way. */
function urlIn(field: string | null): string | null {
  const written = field?.replace(/^<|>$/g, "") ?? "";
  const url = resolveUrl(written);
  return url && url + routeOf(written);
}

function captureOf({ offset, fields, block, cut }: WarcRecord): Capture | null {
  const [type, url] = [fields.first("warc-type") ?? "", urlIn(fields.url("warc-target-uri"))];
  if (!READ_TYPES.test(type) || url === null) return null;
  const isHttp = type !== "resource" && /^\s*(HTTP|ICY)/i.test(block.toString("latin1", 0, 16));
  const blank = isHttp ? /\n\r?\n/.exec(block.toString("latin1", 0, Math.min(headEndIn(block), 256 * 1024))) : null;
  const bodyStart = !isHttp ? 0 : blank === null ? block.length : blank.index + blank[0].length;
  const ownType = type === "resource" ? `\ncontent-type: ${fields.first("content-type") ?? ""}` : "";
  const head = isHttp ? block.toString("latin1", 0, bodyStart) : `HTTP/1.1 200 OK${ownType}`;
  // A revisit record never has a payload, and some tools mark it as truncated for that reason.
  const isShort =
    cut === null &&
    type !== "revisit" &&
    (fields.first("warc-truncated") ?? fields.first("warc-segment-number")) !== null;
  const payload = block.subarray(bodyStart);
  const body = /^transfer-encoding:.*chunked/im.test(head) ? (withoutChunks(payload) ?? payload) : payload;
  return {
    offset,
    url,
    date: Date.parse(fields.first("warc-date") ?? "") || 0,
    head,
    body: type === "revisit" ? null : cut === "short" || isShort ? unpackedStartOf(body, head) : body,
    cut: isShort ? "short" : cut,
    digest: fields.first("warc-payload-digest"),
    sameAs: type === "revisit" ? (urlIn(fields.url("warc-refers-to-target-uri")) ?? url) : null,
  };
}

function headEndIn(block: Buffer): number {
  const at = block.indexOf("\r\n\r\n");
  return at < 0 ? block.length : at + 4;
}

/** Removes chunked encoding, even from a truncated payload. Returns null if the payload is not really chunked. */
function withoutChunks(payload: Buffer): Buffer | null {
  const chunks: Buffer[] = [];
  for (let at = 0; at < payload.length; ) {
    const line = /^(?:\r?\n)?([\da-f]{1,8})[ \t]*(?:;.*)?\r?\n/i.exec(payload.toString("latin1", at, at + 256));
    if (line === null) return chunks.length > 0 && payload.length - at < 16 ? Buffer.concat(chunks) : null;
    const [start, size] = [at + line[0].length, Number.parseInt(line[1] as string, 16)];
    if (size === 0) break;
    chunks.push(payload.subarray(start, start + size));
    at = start + size;
  }
  return Buffer.concat(chunks);
}

/** Decompresses as much of a truncated body as possible. */
function unpackedStartOf(body: Buffer, head: string): Buffer {
  const coding = isGzip(body) ? "gzip" : parseHead(head).headers.first("content-encoding")?.toLowerCase();
  const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants;
  const maxOutputLength = 64 * 1024 * 1024;
  try {
    if (coding === "br")
      return zlib.brotliDecompressSync(body, { finishFlush: BROTLI_OPERATION_FLUSH, maxOutputLength });
    return coding ? zlib.unzipSync(body, { finishFlush: Z_SYNC_FLUSH, maxOutputLength }) : body;
  } catch {
    return body;
  }
}
