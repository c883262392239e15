import { STATUS_CODES } from "node:http";
import { promisify } from "node:util";
import zlib from "node:zlib";
import { digestOf } from "../../archive/digest.ts";
import { type Fields, fieldLines, newRecordId, recordOf, warcDate } from "../../archive/write.ts";
import { hasPartialHeads, headOf, type StoredHead, storedResponses } from "../../store/queries/responses.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import type { Warn } from "../../util/errors.ts";
import { plural } from "../../util/format.ts";
import { packageVersion } from "../../util/package.ts";
import { type Selection, selectorOf } from "../selection.ts";

export interface WarcOptions extends Selection {
  /** Compresses each record as a separate gzip member. Default: true. */
  gzip?: boolean | undefined;
  /** Called if the crawl did not store some bodies or headers. Default: none. */
  onWarning?: Warn | undefined;
}

/** Matches the headers that describe the body as transferred. They are dropped because the stored body is decoded. */
const WIRE_FIELD = /^(content-(encoding|length|md5|digest|range)|(repr-)?digest|transfer-encoding|trailer)$/;
const PARTIAL_HEADERS = "Sitewalk 1.0.0 kept only Content-Type, Location, ETag and Last-Modified";
const RECORDS_AHEAD = 8;
const gzip = promisify(zlib.gzip);

export async function* warcOf(reader: CrawlReader, options: WarcOptions): AsyncGenerator<Uint8Array> {
  const ahead: Array<Promise<Buffer> | Buffer> = [];
  for (const record of recordsOf(reader, options))
    if (ahead.push(options.gzip === false ? record : gzip(record)) > RECORDS_AHEAD)
      yield await (ahead.shift() as Buffer);
  for (const record of ahead) yield await record;
}

function* recordsOf(reader: CrawlReader, { onWarning, ...selection }: WarcOptions): Generator<Buffer> {
  const isSelected = selectorOf(selection);
  const infoId = newRecordId();
  const originals = new BoundedMap<string, Fields>(100_000);
  let [partialCount, bodilessCount] = [0, 0];
  yield infoRecord(reader, infoId);
  for (const { id, url, rule, fetchedAt, hash, isRendered } of storedResponses(reader)) {
    if (!isSelected(url)) continue;
    const own = { "WARC-Record-ID": newRecordId(), "WARC-Date": warcDate(fetchedAt), "WARC-Target-URI": url };
    const common = { ...own, "WARC-Warcinfo-ID": infoId };
    const head = headOf(reader, id);
    if (head === null) {
      const fields = { "WARC-Type": "metadata", ...common, "Content-Type": "application/warc-fields" };
      yield recordOf(fields, Buffer.from(fieldLines({ error: rule ?? "there was no response" })));
      continue;
    }
    const body = reader.payload(id);
    const http = httpHeadOf(head, body?.length ?? 0, isRendered === 1);
    const digest = digestOf(body ?? Buffer.alloc(0));
    const fields = { ...common, "Content-Type": "application/http; msgtype=response", "WARC-Payload-Digest": digest };
    partialCount += Number(!head.isWhole);
    bodilessCount += Number(hash !== null && body === null);
    const original = body?.length ? originals.get(digest) : undefined;
    if (original !== undefined) {
      yield recordOf({ "WARC-Type": "revisit", ...fields, ...original }, http);
      continue;
    }
    const wasEmpty = head.fields.some(([name, value]) => name === "content-length" && value === "0");
    const remarks = {
      "WARC-Truncated": body === null && !wasEmpty ? "unspecified" : undefined,
      "Sitewalk-Rendered": isRendered ? "true" : undefined,
    };
    yield recordOf({ "WARC-Type": "response", ...fields, ...remarks }, http, body ?? Buffer.alloc(0));
    originals.set(digest, {
      "WARC-Profile": "http://netpreserve.org/warc/1.1/revisit/identical-payload-digest",
      "WARC-Refers-To": own["WARC-Record-ID"],
      "WARC-Refers-To-Target-URI": url,
      "WARC-Refers-To-Date": own["WARC-Date"],
    });
  }
  if (partialCount > 0)
    onWarning?.(`The headers of ${plural(partialCount, "response")} are incomplete: ${PARTIAL_HEADERS}.`);
  if (bodilessCount > 0)
    onWarning?.(`The archive lacks the bodies of ${plural(bodilessCount, "page")}, which the crawl did not keep.`);
}

function infoRecord(reader: CrawlReader, id: string): Buffer {
  const info = fieldLines({
    software: `Sitewalk/${packageVersion()}`,
    format: "WARC File Format 1.1",
    conformsTo: "https://iipc.github.io/warc-specifications/specifications/warc-format/warc-1.1/",
    robots: reader.metadata.get("options")?.ignoreRobots ? "ignore" : "obey",
    description: `Bodies are stored without content coding. Headers that may hold secrets are left out.${hasPartialHeads(reader) ? ` Some headers are incomplete: ${PARTIAL_HEADERS}.` : ""}`,
  });
  const fields = { "WARC-Record-ID": id, "WARC-Date": warcDate(Date.now()), "Content-Type": "application/warc-fields" };
  return recordOf({ "WARC-Type": "warcinfo", ...fields }, Buffer.from(info));
}

/** Builds the status line and headers for the stored body. HTTP/2 is written as HTTP/1.1, as is usual in WARC files. */
function httpHeadOf({ statusLine, fields }: StoredHead, length: number, isRendered: boolean): Buffer {
  const [version = "", status = "", ...phrase] = statusLine.split(" ");
  const kept = fields.filter(([name]) => !WIRE_FIELD.test(name) && !(isRendered && /^(content-type|etag)$/.test(name)));
  const lines = [
    `${version === "HTTP/1.0" ? version : "HTTP/1.1"} ${status} ${phrase.join(" ") || (STATUS_CODES[status] ?? "Unknown")}`,
    ...kept.map(([name, value]) => `${name}: ${value}`),
    ...(isRendered ? ["content-type: text/html; charset=utf-8"] : []),
    `content-length: ${length}`,
  ];
  return Buffer.from(`${lines.join("\r\n")}\r\n\r\n`, "latin1");
}
