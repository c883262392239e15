// The three commands that walk the link graph.
import { formatTable, toJson } from "../../query/formats.ts";
import type { Resource } from "../../query/graph.ts";
import { SitewalkError } from "../../util/errors.ts";
import { plural } from "../../util/text.ts";
import { COMMANDS } from "../catalogue.ts";
import type { Invocation } from "../invocation.ts";
import { asLines, chooseFormat, TABLE_ENDINGS, writeOutput } from "../output.ts";
import { warnIfUnfinished, withCrawl } from "../source.ts";

export function graphCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.graph.options);
  const { from, external, match, output } = options;
  const format = chooseFormat(options, { dot: "dot", gv: "dot", graphml: "graphml" });
  return withCrawl(invocation, async (site) => {
    await writeOutput(
      site.graphText({ from: from ?? undefined, external, match, format }),
      output,
      invocation.terminal.stdout,
    );
    await warnIfUnfinished(site, invocation);
  });
}

export function pathCommand(invocation: Invocation): Promise<number> {
  const { from, json, output } = invocation.options(COMMANDS.path.options);
  const [, url = ""] = invocation.operands;
  return withCrawl(invocation, async (site) => {
    const path = await site.path(url, { from: from ?? undefined });
    if (json || path.length > 0)
      await writeOutput(json ? [`${toJson(path, 2)}\n`] : asLines(path), output, invocation.terminal.stdout);
    if (path.length > 0) return;
    await warnIfUnfinished(site, invocation);
    throw new SitewalkError(
      "not-found",
      `No clicks lead from ${from ?? "the seeds"} to ${url}. "sitewalk explain" tells what refers to it.`,
    );
  });
}

export function resourcesCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.resources.options);
  const { from, match, output } = options;
  const format = chooseFormat(options, TABLE_ENDINGS);
  return withCrawl(invocation, async (site) => {
    const resources = await site.resources({ from: from ?? undefined, match });
    const pieces =
      format === "text" ? asLines(resourceLines(resources)) : formatTable(resources, format, ["url", "kind", "pages"]);
    await writeOutput(pieces, output, invocation.terminal.stdout);
    await warnIfUnfinished(site, invocation);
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
