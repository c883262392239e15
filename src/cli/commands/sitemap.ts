import path from "node:path";
import type { StoredCrawl } from "../../api/stored-crawl.ts";
import { formatTable } from "../../query/formats.ts";
import type { Selection } from "../../query/selection.ts";
import { sitemapIndex } from "../../query/sitemap-xml.ts";
import { originOf } from "../../url/resolve.ts";
import { usageError } from "../../util/errors.ts";
import { COMMANDS } from "../catalogue.ts";
import type { Invocation } from "../invocation.ts";
import { chooseFormat, writeFile, writeOutput } from "../output.ts";
import { selectionOf, withCrawl } from "../source.ts";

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

/** One file if all fits in one; else numbered parts, with an index under the name given. */
async function writeXml(
  site: StoredCrawl,
  selection: Selection,
  output: string | null,
  { log, terminal }: Invocation,
): Promise<void> {
  const documents = site.sitemap({ format: "xml", ...selection });
  const [first, second] = [await documents.next(), await documents.next()];
  if (second.done) return writeOutput([first.value], output, terminal.stdout);
  if (output === null) {
    throw usageError(
      "A sitemap holds at most 50,000 URLs, and this site has more. Add --output sitemap.xml to get parts and an index.",
    );
  }
  const { dir, name, ext } = path.parse(output);
  const origin = originOf(/<loc>([^<]+)/.exec(first.value)?.[1] ?? "");
  const urls: string[] = [];
  const writePart = (document: string): Promise<void> => {
    const part = `${name}-${urls.length + 1}${ext}`;
    urls.push(`${origin}/${encodeURIComponent(part)}`);
    return writeFile([document], path.join(dir, part));
  };
  await writePart(first.value);
  await writePart(second.value);
  for await (const document of documents) await writePart(document);
  await writeFile([sitemapIndex(urls)], output);
  log.info(`Wrote ${urls.length} parts and their index, ${output}, which expects them at ${origin}/.`);
}
