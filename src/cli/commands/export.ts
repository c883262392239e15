import { formatTable } from "../../query/formats.ts";
import { usageError } from "../../util/errors.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { chooseFormat, writeOutput } from "../output/write.ts";
import { folderNamedBy, selectionOf, withCrawl } from "../running/source.ts";

export function exportCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.export.options);
  const { all, links, headers, match, output } = options;
  const format = chooseFormat(options, { json: "json", csv: "csv", txt: "urls", warc: "warc", "warc.gz": "warc" });
  // `sitewalk export <url> --all --exclude X` does not fetch X, but still exports it as a skipped URL.
  const showsSkipped = all && folderNamedBy(invocation.operands[0] ?? "") === null;
  const selection = showsSkipped ? { match } : selectionOf(invocation, match);
  const { stdout } = invocation.terminal;
  if (format === "warc") {
    if (links || all)
      throw usageError(`A WARC file holds responses, so ${links ? "--links" : "--all"} does not apply to it.`);
    if ((output ?? "-") === "-" && stdout.isTTY) throw usageError("A WARC file is binary. Add --output site.warc.gz.");
    const warc = { format, ...selection, gzip: !/\.warc$/i.test(output ?? ""), onWarning: invocation.log.warn };
    return withCrawl(invocation, (site) => writeOutput(site.export(warc), output, stdout));
  }
  if (format === "urls" && options.json && !links) {
    return withCrawl(invocation, (site) =>
      writeOutput(formatTable(urlsOf(site.records({ all, ...selection })), "json", []), output, stdout),
    );
  }
  return withCrawl(invocation, (site) =>
    writeOutput(site.export({ format, all, links, headers, ...selection }), output, stdout),
  );
}

async function* urlsOf(records: AsyncIterable<{ url: string }>): AsyncGenerator<string> {
  for await (const { url } of records) yield url;
}
