import type { StoredCrawl } from "../../api/stored-crawl.ts";
import { comparisonRulesOf } from "../../query/diff/comparison-rules.ts";
import type { Diff } from "../../query/diff/diff.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { schemaOf } from "../options/schema-options.ts";
import { leftOutLogger } from "../output/left-out.ts";
import { asJson, asLines, writeOutput } from "../output/write.ts";
import { selectionOf, withCrawl } from "../running/source.ts";
import { EXIT } from "../terminal.ts";

export function diffCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.diff.options);
  const { since, when, remove, match, allPages, exitCode, json, output } = options;
  const { log, terminal } = invocation;
  const schema = schemaOf(options, log) ?? undefined;
  comparisonRulesOf({ schema, when, remove }); // This throws for invalid options before any crawling.
  const selection = selectionOf(invocation, match);
  const runQuery = async (site: StoredCrawl): Promise<number> => {
    const diff = await site.diff({
      since: since ?? undefined,
      schema,
      when,
      remove,
      ...selection,
      allPages,
      onLeftOut: leftOutLogger(log, "changes"),
      onWarning: log.warn,
    });
    await writeOutput(json ? asJson(diff) : asLines(diffLines(diff)), output, terminal.stdout);
    const { added, changed, removed } = diff;
    const { pass } = await site.status();
    const passes = pass === 1 ? "" : ` from pass ${since ?? pass - 1} to pass ${pass}`;
    log.info(`${added.length} added, ${changed.length} changed, ${removed.length} removed${passes}.`);
    return exitCode && added.length + changed.length + removed.length > 0 ? EXIT.failed : EXIT.done;
  };
  return withCrawl(invocation, runQuery, { tellsOfPending: true });
}

function* diffLines({ added, changed, removed }: Diff): Generator<string> {
  for (const url of added) yield `added    ${url}`;
  for (const url of removed) yield `removed  ${url}`;
  for (const { url, patch } of changed) {
    yield `changed  ${url}`;
    yield* patch.split("\n");
  }
}
