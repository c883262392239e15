import { COMMANDS } from "../catalogue.ts";
import type { Invocation } from "../invocation.ts";
import { chooseFormat, writeOutput } from "../output.ts";
import { withCrawl } from "../source.ts";

export function exportCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.export.options);
  const { all, links, match, output } = options;
  const format = chooseFormat(options, { json: "json", csv: "csv", txt: "urls" });
  return withCrawl(invocation, (site) =>
    writeOutput(site.export({ format, all, links, match }), output, invocation.terminal.stdout),
  );
}
