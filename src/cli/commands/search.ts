import type { StoredCrawl } from "../../api/stored-crawl.ts";
import { withAnchor } from "../../url/resolve.ts";
import { plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { leftOutLogger } from "../output/left-out.ts";
import { queryProgress } from "../output/progress.ts";
import { asJson, asLines, writeOutput } from "../output/write.ts";
import { folderNamedBy, selectionOf, withCrawl } from "../running/source.ts";

export async function searchCommand(invocation: Invocation): Promise<number> {
  const { top, given, remove, allPages, match, duplicates, json, output } = invocation.options(COMMANDS.search.options);
  const { log, terminal, crawlOptions } = invocation;
  const [source = "", ...words] = invocation.operands;
  // When a stored crawl is searched, nothing is fetched, so --limit is taken as the number of results.
  const limit = folderNamedBy(source) === null ? undefined : crawlOptions.limit || undefined;
  const selection = selectionOf(invocation, match);
  // A bad selector is reported before any crawling.
  if (remove.length > 0) (await import("../../extract/removal.ts")).compileRemoval({ remove });
  const runQuery = async (site: StoredCrawl): Promise<void> => {
    const passages = await site.search(words.join(" "), {
      top: given.top ?? limit ?? top,
      ...selection,
      remove,
      allPages,
      onLeftOut: leftOutLogger(log),
      duplicates,
      onWarning: log.warn,
      onProgress: queryProgress(log),
      onIndexing: (count) => log.info(`Indexing ${plural(count, "page")} first.`),
    });
    const lines = passages.flatMap(({ url, title, heading, anchor, page, snippet }) => {
      return [
        [title, title?.includes(heading ?? "") ? null : heading, page && `page ${page}`].filter(Boolean).join(" › "),
        `  ${withAnchor(url, anchor)}`,
        `  ${snippet}`,
        "",
      ];
    });
    await writeOutput(json ? asJson(passages) : asLines(lines), output, terminal.stdout);
    if (passages.length === 0) log.info("Nothing matches.");
  };
  return withCrawl(invocation, runQuery, { ownFlags: ["limit"] });
}
