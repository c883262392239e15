import { headersOf, headOf } from "../../store/queries/responses.ts";
import { urlsOf } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { Link, UrlRecord } from "../../store/rows/record.ts";
import { Duplicates } from "../content/duplicates.ts";
import { type Selection, selectorOf } from "../selection.ts";

export interface RecordSelection extends Selection {
  /** Also includes skipped and pending URLs. Default: false. */
  all?: boolean | undefined;
  /** Adds each response's `headers` to its record. Default: false. */
  headers?: boolean | undefined;
}

export const LINK_FIELDS: ReadonlyArray<keyof Link> = ["from", "to", "kind", "text", "fragment", "rel"];

export function* records(reader: CrawlReader, selection: RecordSelection): Generator<UrlRecord> {
  const isSelected = selectorOf(selection);
  const duplicates = new Duplicates(reader);
  for (const record of reader.records(selection.all ? "all" : "fetched"))
    if (isSelected(record.url)) yield duplicates.verified(record);
}

export interface RecordWithHeaders extends UrlRecord {
  /** The response headers, keyed by lower-case name, or null if there was no response. Secret headers are omitted. */
  headers: Record<string, string> | null;
}

export function* recordsWithHeaders(reader: CrawlReader, selection: RecordSelection): Generator<RecordWithHeaders> {
  const isSelected = selectorOf(selection);
  const duplicates = new Duplicates(reader);
  for (const { id, url } of urlsOf(reader, selection.all ? "all" : "fetched")) {
    if (!isSelected(url)) continue;
    const head = headOf(reader, id);
    yield { ...duplicates.verified(reader.record(id) as UrlRecord), headers: head && headersOf(head) };
  }
}

export function* links(reader: CrawlReader, selection: Selection): Generator<Link> {
  const isSelected = selectorOf(selection);
  for (const { id, url } of reader.linkingPages()) if (isSelected(url)) yield* reader.linksFrom(id);
}
