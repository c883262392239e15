import { STATUS_CODES } from "node:http";
import type { CrawlReader } from "../reader.ts";

export interface StoredHead {
  statusLine: string;
  /** The header fields. Names are in lower case, and each character stands for one byte (Latin-1). */
  fields: Array<[name: string, value: string]>;
  /** Whether all headers were stored. Version 1.0.0 kept only a few of them. */
  isWhole: boolean;
}

interface PartialHead {
  status: number | null;
  hash: string | null;
  type: string | null;
  encoding: string | null;
  location: string | null;
  etag: string | null;
  lastModified: string | null;
}

const PARTIAL_HEAD = `
  SELECT status, hash, content_type AS type, encoding, etag, last_modified AS lastModified,
    (SELECT url FROM urls WHERE id = redirect_id) AS location
  FROM results WHERE url_id = ?`;

/** Returns a URL's stored status line and headers, or null if the URL has no response. */
export function headOf(reader: CrawlReader, id: number): StoredHead | null {
  const [statusLine, ...lines] = reader.head(id)?.split("\n") ?? [];
  if (statusLine !== undefined) {
    const fields = lines.map((line): [string, string] => [
      line.slice(0, line.indexOf(":")),
      line.slice(line.indexOf(":") + 2),
    ]);
    return { statusLine, fields, isWhole: true };
  }
  const partial = reader.get<PartialHead>(PARTIAL_HEAD, id);
  if (partial === undefined || (partial.status ?? partial.hash) === null) return null;
  const { hash, type, encoding, location, etag, lastModified } = partial;
  const status = hash !== null && (partial.status ?? 400) >= 400 ? 200 : (partial.status as number);
  const known = {
    "content-type": type && (encoding ? `${type}; charset=${encoding}` : type),
    location: status >= 300 && status < 400 ? location : null,
    etag,
    "last-modified": lastModified,
  };
  const fields = Object.entries(known).filter((field): field is [string, string] => field[1] !== null);
  return { statusLine: `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}`, fields, isWhole: false };
}

/** Returns the headers as an object. The values of a repeated header are joined by commas (RFC 9110 §5.3). */
export function headersOf({ fields }: StoredHead): Record<string, string> {
  const headers = new Map<string, string>();
  for (const [name, value] of fields) headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  return Object.fromEntries(headers);
}

export interface StoredResponse {
  id: number;
  url: string;
  rule: string | null;
  fetchedAt: number;
  hash: string | null;
  isRendered: number;
}

const RESPONSES = `
  SELECT id, url, rule, fetched_at AS fetchedAt, coalesce(hash, asset_hash) AS hash, rendering IS 'rendered' AS isRendered
  FROM urls JOIN results ON url_id = id WHERE state IN ('done', 'failed')`;

/** Yields the stored responses. Duplicates come last, so that a WARC export can refer back to their originals. */
export function* storedResponses(reader: CrawlReader): Generator<StoredResponse> {
  yield* reader.stream<StoredResponse>(`${RESPONSES} AND original_id ISNULL`);
  yield* reader.stream<StoredResponse>(`${RESPONSES} AND original_id NOTNULL`);
}

export function hasPartialHeads(reader: CrawlReader): boolean {
  return reader.get("SELECT 1 FROM results WHERE status NOTNULL AND head_id ISNULL LIMIT 1") !== undefined;
}
