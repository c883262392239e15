import { formatTable } from "../../query/formats.ts";
import { COMMANDS } from "../catalogue.ts";
import type { Invocation } from "../invocation.ts";
import { chooseFormat, writeOutput } from "../output.ts";
import { withCrawl } from "../source.ts";

export function exportCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.export.options);
  const { all, links, match, output } = options;
  const format = chooseFormat(options, { json: "json", csv: "csv", txt: "urls" });
  const { stdout } = invocation.terminal;
  if (format === "urls" && options.json && !links) {
    return withCrawl(invocation, (site) =>
      writeOutput(formatTable(urlsOf(site.records({ all, match })), "json", []), output, stdout),
    );
  }
  return withCrawl(invocation, (site) => writeOutput(site.export({ format, all, links, match }), output, stdout));
}

async function* urlsOf(records: AsyncIterable<{ url: string }>): AsyncGenerator<string> {
  for await (const { url } of records) yield url;
}
