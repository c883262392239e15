import type { Resource } from "../../query/export/resources.ts";
import { formatTable } from "../../query/formats.ts";
import { plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { asLines, chooseFormat, TABLE_ENDINGS, writeOutput } from "../output/write.ts";
import { selectionOf, withCrawl } from "../running/source.ts";

export function resourcesCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.resources.options);
  const { from, match, output } = options;
  const selection = selectionOf(invocation, match);
  const format = chooseFormat(options, TABLE_ENDINGS);
  return withCrawl(invocation, async (site) => {
    const resources = await site.resources({ from: from ?? undefined, ...selection });
    const pieces =
      format === "text" ? asLines(resourceLines(resources)) : formatTable(resources, format, ["url", "kind", "pages"]);
    await writeOutput(pieces, output, invocation.terminal.stdout);
  });
}

function* resourceLines(resources: readonly Resource[]): Generator<string> {
  if (resources.length === 0) yield "These pages use no resources.";
  for (const kind of new Set(resources.map((resource) => resource.kind))) {
    const ofKind = resources.filter((resource) => resource.kind === kind);
    yield `${kind} (${ofKind.length})`;
    for (const { url, pages } of ofKind)
      yield `  ${url}  on ${pages.length === 1 ? pages[0] : plural(pages.length, "page")}`;
  }
}
