import { SitewalkError } from "../../util/errors.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { asJson, asLines, writeOutput } from "../output/write.ts";
import { withCrawl } from "../running/source.ts";

export function pathCommand(invocation: Invocation): Promise<number> {
  const { from, json, output } = invocation.options(COMMANDS.path.options);
  const [, url = ""] = invocation.operands;
  return withCrawl(
    invocation,
    async (site) => {
      const path = await site.path(url, { from: from ?? undefined });
      if (json || path.length > 0)
        await writeOutput(json ? asJson(path) : asLines(path), output, invocation.terminal.stdout);
      if (path.length > 0) return;
      throw new SitewalkError(
        "not-found",
        `No clicks lead from ${from ?? "the seeds"} to ${url}. "sitewalk explain" tells what refers to it.`,
      );
    },
    { isFiltered: false },
  );
}
