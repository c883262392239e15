import type { CrawlReader } from "../store/reader.ts";
import type { Link, UrlRecord } from "../store/record.ts";
import { Duplicates } from "./content/duplicates.ts";
import { type Selection, selectorOf } from "./selection.ts";

export interface RecordSelection extends Selection {
  /** Skipped and pending URLs too. */
  all?: boolean | undefined;
}

export const LINK_FIELDS: ReadonlyArray<keyof Link> = ["from", "to", "kind", "text", "fragment", "rel"];

export function* records(reader: CrawlReader, selection: RecordSelection): Generator<UrlRecord> {
  const isSelected = selectorOf(selection);
  const duplicates = new Duplicates(reader);
  for (const record of reader.records(selection.all ? "all" : "fetched"))
    if (isSelected(record.url)) yield duplicates.verified(record);
}

/** The links on the selected pages. */
export function* links(reader: CrawlReader, selection: Selection): Generator<Link> {
  const isSelected = selectorOf(selection);
  for (const { id, url } of reader.linkingPages()) if (isSelected(url)) yield* reader.linksFrom(id);
}
