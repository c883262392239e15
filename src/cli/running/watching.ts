import { watchPasses } from "../../api/watch.ts";
import type { CrawlSummary } from "../../crawl/run.ts";
import { comparisonRulesOf } from "../../query/diff/comparison-rules.ts";
import { toJson } from "../../query/formats.ts";
import { compilePatterns } from "../../url/pattern.ts";
import { formatDuration } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { schemaOf } from "../options/schema-options.ts";
import { leftOutLogger } from "../output/left-out.ts";
import { headline } from "../output/summary.ts";
import { writeToStream } from "../output/write.ts";
import { EXIT } from "../terminal.ts";
import { exitCodeOf, failureOf, prepareInFolder, runPrepared } from "./crawling.ts";

export async function runWatch(urls: readonly string[], out: string | null, invocation: Invocation): Promise<number> {
  const { log, terminal } = invocation;
  const { every, webhook, webhookFormat, match, allPages, when, remove, ...fields } = invocation.options(
    COMMANDS.crawl.options,
  );
  const schema = schemaOf(fields, log) ?? undefined;
  compilePatterns(match); // A wrong pattern is reported before any request.
  comparisonRulesOf({ schema, when, remove });
  const crawl = await prepareInFolder(urls, out, invocation);
  let exitCode: number = EXIT.done;

  async function runPass(): Promise<void> {
    const summary = await runPrepared(crawl, invocation, { refresh: true });
    const failure = failureOf(summary);
    if (failure === null) log.info(`Pass ${summary.pass}. ${headline(summary)}${nextPass(summary, every)}`);
    else log.warn(failure);
    exitCode = exitCodeOf(summary);
  }

  const stop = new AbortController();
  const stopListening = terminal.onInterrupt(() => stop.abort());
  try {
    const watch = {
      folder: crawl.folder,
      everySeconds: every,
      webhook,
      webhookFormat,
      comparison: { schema, when, remove, match, allPages, onLeftOut: leftOutLogger(log, "changes") },
      keep: invocation.crawlOptions.keep,
      threads: invocation.crawlOptions.threads ?? null,
      signal: stop.signal,
      runPass,
      warn: log.warn,
    };
    for await (const change of watchPasses(watch)) {
      const hasReader = await writeToStream([`${toJson(change)}\n`], terminal.stdout);
      // Stop if stdout is closed and there is no webhook. The next run reports the undelivered change again.
      if (!hasReader && webhook === null) break;
    }
    return exitCode;
  } catch (error) {
    if (error === stop.signal.reason) return EXIT.interrupted;
    throw error;
  } finally {
    stopListening();
  }
}

function nextPass({ state, run }: CrawlSummary, everySeconds: number | null): string {
  if (everySeconds === null || state === "interrupted") return "";
  return ` The next starts in ${formatDuration(Math.max(0, 1000 * everySeconds - run.elapsedMs))}.`;
}
