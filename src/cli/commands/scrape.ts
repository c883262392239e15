import { checkSchema, type Preset } from "../../extract/scrape/schema.ts";
import { formatTable } from "../../query/formats.ts";
import type { FillRates } from "../../query/scrape/scrape.ts";
import { usageError } from "../../util/errors.ts";
import { formatNumber, plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { schemaOf } from "../options/schema-options.ts";
import { leftOutLogger } from "../output/left-out.ts";
import type { Log } from "../output/log.ts";
import { queryProgress } from "../output/progress.ts";
import { chooseFormat, keepingResult, TABLE_ENDINGS, writeOutput } from "../output/write.ts";
import { selectionOf, withCrawl } from "../running/source.ts";
import { EXIT } from "../terminal.ts";

export function scrapeCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.scrape.options);
  const { match, duplicates, output } = options;
  const { log, terminal } = invocation;
  const schema = schemaOf(options, log);
  if (schema === null)
    throw usageError("Say what to scrape, with --preset product or article, --field NAME=SELECTOR, or --schema FILE.");
  const selection = selectionOf(invocation, match);
  const { preset, fields } = checkSchema(schema);
  const columns = [...new Set(["url", ...fields.map(({ name }) => name)])];
  return withCrawl(invocation, async (site) => {
    let rates: FillRates | undefined;
    const records = keepingResult(
      site.scrape(schema, {
        ...selection,
        duplicates,
        onLeftOut: leftOutLogger(log),
        onWarning: log.warn,
        onProgress: queryProgress(log, output === null && invocation.terminal.stdout.isTTY === true),
      }),
      (result) => (rates = result),
    );
    await writeOutput(formatTable(records, chooseFormat(options, TABLE_ENDINGS), columns), output, terminal.stdout);
    return rates === undefined ? EXIT.done : reportRates(rates, preset, log);
  });
}

function reportRates({ pages, records, fields }: FillRates, preset: Preset | null, log: Log): number {
  log.info(`${plural(records, "record")} from ${plural(pages, "page")}.`);
  const cause =
    preset === null
      ? 'The "each" selector matches nothing on those pages.'
      : `No ${preset} was found on those pages. If scripts add the content, crawl with --render auto; or give selectors with --field alone.`;
  if (records === 0) log.warn(pages === 0 ? "No page matches." : cause);
  const width = Math.max(...fields.map(({ name }) => name.length));
  for (const { name, found, missingOn } of records === 0 ? [] : fields) {
    const share = `${String(Math.floor((100 * found) / records)).padStart(3)}%  ${formatNumber(found)}/${formatNumber(records)}`;
    log.info(`  ${name.padEnd(width)}  ${share}${missingOn === null ? "" : `  missing on ${missingOn}`}`);
  }
  const lost = fields.filter(({ required, found }) => required && found === 0);
  for (const { name } of lost)
    log.error(`The required field "${name}" was never found. If the site's layout has changed, fix its selector.`);
  return lost.length > 0 ? EXIT.failed : EXIT.done;
}
