import { importWarc } from "../../api/import-warc.ts";
import { usageError } from "../../util/errors.ts";
import { formatSize, plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { countLines } from "../output/summary.ts";
import { asJson, writeOutput } from "../output/write.ts";
import { EXIT, shellWord } from "../terminal.ts";

export async function importCommand(invocation: Invocation): Promise<number> {
  const { operands, crawlOptions, log, terminal } = invocation;
  const { json } = invocation.options(COMMANDS.import.options);
  const { out, ...options } = crawlOptions;
  if (!out) throw usageError("Name the folder to import into, as in: sitewalk import site.warc.gz --out data/site");
  const stop = new AbortController();
  const stopListening = terminal.onInterrupt(() => stop.abort());
  try {
    const summary = await importWarc(operands, {
      ...(options as object),
      out,
      signal: stop.signal,
      onWarning: log.warn,
      onProgress: (done, total) => log.setLiveLine(`${formatSize(done)} of ${formatSize(total)} read`),
    }).finally(() => log.setLiveLine(""));
    const { imported, damaged } = summary;
    const loss = damaged.length > 0 ? `, and found ${plural(damaged.length, "damaged record")}` : "";
    const lines = [`Imported ${plural(imported, "response")}${loss}.`, ...countLines(summary), `Saved in ${out}.`];
    for (const line of [...lines, `Try next: sitewalk sitemap ${shellWord(out)}`]) log.info(line);
    if (json) await writeOutput(asJson(summary), null, terminal.stdout);
    return EXIT.done;
  } catch (error) {
    if (error !== stop.signal.reason) throw error;
    log.info("Interrupted. Run the same command to continue.");
    return EXIT.interrupted;
  } finally {
    stopListening();
  }
}
