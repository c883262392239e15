import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { chooseFormat, writeOutput } from "../output/write.ts";
import { selectionOf, withCrawl } from "../running/source.ts";

export function graphCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.graph.options);
  const { from, external, match, output } = options;
  const selection = selectionOf(invocation, match);
  const format = chooseFormat(options, { dot: "dot", gv: "dot", graphml: "graphml" });
  return withCrawl(invocation, (site) =>
    writeOutput(
      site.graphText({ from: from ?? undefined, external, ...selection, format }),
      output,
      invocation.terminal.stdout,
    ),
  );
}
