import path from "node:path";
import type { StoredCrawl } from "../../api/stored-crawl.ts";
import { formatTable } from "../../query/formats.ts";
import type { Selection } from "../../query/selection.ts";
import { sitemapIndex } from "../../query/sitemap/xml.ts";
import { originOf } from "../../url/resolve.ts";
import { usageError } from "../../util/errors.ts";
import { plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import type { Log } from "../output/log.ts";
import { chooseFormat, writeFile, writeOutput } from "../output/write.ts";
import { selectionOf, withCrawl } from "../running/source.ts";

export function sitemapCommand(invocation: Invocation): Promise<number> {
  const options = invocation.options(COMMANDS.sitemap.options);
  const { json, match, output } = options;
  const selection = selectionOf(invocation, match);
  const format = chooseFormat(options, { xml: "xml" });
  const { stdout } = invocation.terminal;
  if (json && format === "xml") throw usageError("--json and --format xml do not go together. Take one away.");
  return withCrawl(invocation, (site) => {
    if (format === "xml") return writeXml(site, selection, output, invocation);
    if (!json) return writeOutput(site.sitemap({ format, ...selection }), output, stdout);
    const rows: AsyncIterable<object> = format === "tree" ? site.tree(selection) : site.pageLinks(selection);
    return writeOutput(formatTable(rows, "json", []), output, stdout);
  });
}

/** Writes a sitemap per host. The first is written to `output`, and the others to files named after their hosts. */
async function writeXml(
  site: StoredCrawl,
  selection: Selection,
  output: string | null,
  { log, terminal }: Invocation,
): Promise<void> {
  const hosts = byOrigin(site.sitemap({ format: "xml", ...selection, onWarning: log.warn }));
  const others: string[] = [];
  let isFirst = true;
  for await (const [origin, documents] of hosts) {
    if (!isFirst) others.push(origin);
    if (origin === "") log.warn("No page belongs in a sitemap: each redirects, says noindex or is a copy.");
    if (output !== null && output !== "-") {
      await writeHost(origin, documents, isFirst ? output : withSuffix(output, origin.replace(/[^\w.-]+/g, "-")), log);
    } else if (isFirst && documents.length > 1) {
      throw usageError(
        "A sitemap holds at most 50,000 URLs, and this site has more. Add --output sitemap.xml to get parts and an index.",
      );
    } else if (isFirst) {
      await writeOutput(documents, null, terminal.stdout);
    }
    isFirst = false;
  }
  if (others.length === 0) return;
  const lead = `A sitemap may list only one host, and the crawl has ${plural(others.length, "other")}, such as ${others[0]}.`;
  if (output === null || output === "-") log.warn(`${lead} Add --output sitemap.xml to get a file for each.`);
  else log.info(`${lead} Each has a file of its own beside ${output}.`);
}

/** Groups consecutive sitemap documents by the origin of their URLs. An empty sitemap has the origin "". */
async function* byOrigin(documents: AsyncIterable<string>): AsyncGenerator<[origin: string, documents: string[]]> {
  let current: [string, string[]] | undefined;
  for await (const document of documents) {
    const origin = originOf(/<loc>([^<]+)/.exec(document)?.[1] ?? "");
    if (current !== undefined && current[0] !== origin) yield current;
    if (current?.[0] !== origin) current = [origin, []];
    current[1].push(document);
  }
  if (current !== undefined) yield current;
}

/** Writes a host's sitemap to `file`. A large sitemap is split into numbered files, and `file` becomes the index. */
async function writeHost(origin: string, documents: readonly string[], file: string, log: Log): Promise<void> {
  if (documents.length === 1) return writeFile(documents, file);
  const urls: string[] = [];
  for (const document of documents) {
    const part = withSuffix(file, String(urls.length + 1));
    urls.push(`${origin}/${encodeURIComponent(path.basename(part))}`);
    await writeFile([document], part);
  }
  await writeFile([sitemapIndex(urls)], file);
  log.info(`Wrote ${urls.length} parts and their index, ${file}, which expects them at ${origin}/.`);
}

function withSuffix(file: string, suffix: string): string {
  const { dir, name, ext } = path.parse(file);
  return path.join(dir, `${name}-${suffix}${ext}`);
}
