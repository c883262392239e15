import { regionOf } from "../../extract/contacts/phones.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { plural } from "../../util/format.ts";
import { type PageSelection, readPages, storedPages } from "../pages/pages.ts";

export interface ContactOptions extends PageSelection {
  /** The country of phone numbers that are written without a country code. Default: "US". */
  region?: string | undefined;
}

export interface Contacts {
  start: string;
  /** The pages that were read. */
  urls: string[];
  emails: Array<{ value: string; pages: string[] }>;
  phones: Array<{ value: string; e164: string; pages: string[] }>;
  /** The number of email addresses that the site hides from bots. Sitewalk does not decode them. */
  masked: number;
}

export async function contacts(reader: CrawlReader, options: ContactOptions): Promise<Contacts> {
  const urls: string[] = [];
  const emails = new Map<string, Contacts["emails"][number]>();
  const phones = new Map<string, Contacts["phones"][number]>();
  const masked = new Set<number>();
  const task = { name: "contacts", options: regionOf(options.region) } as const;
  for await (const [{ url }, found] of readPages(reader, storedPages(reader, options), task, options)) {
    urls.push(url);
    for (const hash of found.masked) masked.add(hash);
    for (const value of found.emails) note(emails, value.toLowerCase(), { value, pages: [] }, url);
    for (const { value, e164 } of found.phones) note(phones, e164, { value, e164, pages: [] }, url);
  }
  if (masked.size > 0)
    options.onWarning?.(`Left out ${plural(masked.size, "masked email")}, which the site hides from programs.`);
  const start = reader.seeds()[0]?.url ?? "";
  return { start, urls, emails: [...emails.values()], phones: [...phones.values()], masked: masked.size };
}

function note<Entry extends { pages: string[] }>(
  entries: Map<string, Entry>,
  key: string,
  fresh: Entry,
  page: string,
): void {
  if (!entries.has(key)) entries.set(key, fresh);
  entries.get(key)?.pages.push(page);
}
