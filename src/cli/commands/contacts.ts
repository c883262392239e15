import { regionOf } from "../../extract/contacts/phones.ts";
import { formatTable } from "../../query/formats.ts";
import type { Contacts } from "../../query/scrape/contacts.ts";
import { formatNumber, plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { leftOutLogger } from "../output/left-out.ts";
import { queryProgress } from "../output/progress.ts";
import { asJson, asLines, chooseFormat, writeOutput } from "../output/write.ts";
import { selectionOf, withCrawl } from "../running/source.ts";

const MAX_PAGES_SHOWN = 5;

export function contactsCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.contacts.options);
  const { match, duplicates, output } = options;
  const { log, terminal } = invocation;
  const format = chooseFormat(options, { json: "json", csv: "csv" });
  const selection = selectionOf(invocation, match);
  const region = regionOf(options.region);
  return withCrawl(invocation, async (site) => {
    const contacts = await site.contacts({
      region,
      ...selection,
      duplicates,
      onLeftOut: leftOutLogger(log),
      onWarning: log.warn,
      onProgress: queryProgress(log),
    });
    const pieces = {
      text: () => asLines(reportLines(contacts)),
      json: () => asJson(contacts),
      csv: () => asCsv(contacts),
    };
    await writeOutput(pieces[format](), output, terminal.stdout);
  });
}

function asCsv({ emails, phones }: Contacts): AsyncIterable<string> {
  const rows = [
    ...emails.map((email) => ({ kind: "email", e164: "", ...email })),
    ...phones.map((phone) => ({ kind: "phone", ...phone })),
  ];
  return formatTable(rows, "csv", ["kind", "value", "e164", "pages"]);
}

/** Yields the text report. The contacts come last, so that they stay visible in a terminal. */
function* reportLines({ start, urls, emails, phones }: Contacts): Generator<string> {
  yield* [`Start URL: ${start}`, "", `URLs visited (${formatNumber(urls.length)})`];
  for (const url of urls) yield `  ${url}`;
  for (const [heading, entries] of Object.entries({ "Email addresses": emails, "Phone numbers": phones })) {
    yield* ["", `${heading} (${formatNumber(entries.length)})`];
    for (const { value, pages } of entries) {
      yield `  ${value}`;
      for (const page of pages.slice(0, MAX_PAGES_SHOWN)) yield `      on ${page}`;
      if (pages.length > MAX_PAGES_SHOWN) yield `      and ${plural(pages.length - MAX_PAGES_SHOWN, "more page")}`;
    }
  }
}
