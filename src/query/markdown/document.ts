import { randomUUID } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { CrawlReader } from "../../store/reader.ts";
import { storageError } from "../../store/storage-error.ts";
import { plural } from "../../util/format.ts";
import {
  asText,
  contentsLine,
  type MarkdownPage,
  type MarkdownTotals,
  markdownPages,
  type SiteMarkdownOptions,
} from "./pages.ts";

/** The table of contents comes first and is known last, so the pages wait in a file. `onPage` sees each as it is made. */
export async function* markdownDocument(
  reader: CrawlReader,
  options: SiteMarkdownOptions,
  onPage?: (page: MarkdownPage) => void,
): AsyncGenerator<string, MarkdownTotals> {
  const spoolPath = path.join(os.tmpdir(), `sitewalk-${randomUUID()}.md`);
  const pages = markdownPages(reader, options);
  let spool: number | undefined;
  try {
    spool = fs.openSync(spoolPath, "wx+", 0o600);
    fs.rmSync(spoolPath); // The file stays usable while it is open, and so cannot be left behind.
    const contents: string[] = [];
    let siteTitle: string | undefined;
    let step = await pages.next();
    for (; !step.done; step = await pages.next()) {
      const { title, url, markdown } = step.value;
      siteTitle ??= title;
      contents.push(contentsLine(title, url));
      fs.writeFileSync(spool, `\n---\n\n${markdown}`);
      onPage?.(step.value);
    }
    const { leftOut } = step.value;
    const note = leftOut.length === 0 ? "" : `\nLeft out for length: ${plural(leftOut.length, "more page")}.\n`;
    yield `# ${asText(siteTitle ?? "No pages")}\n\n## Contents\n\n${contents.join("\n")}\n${note}`;
    const [decoder, chunk] = [new TextDecoder(), Buffer.allocUnsafe(256 * 1024)];
    for (let position = 0, length = -1; length !== 0; position += length) {
      length = fs.readSync(spool, chunk, 0, chunk.length, position);
      yield decoder.decode(chunk.subarray(0, length), { stream: true });
    }
    return step.value;
  } catch (error) {
    throw storageError(error, os.tmpdir());
  } finally {
    await pages.return({ pages: 0, tokens: 0, leftOut: [] });
    if (spool !== undefined) fs.closeSync(spool);
  }
}
