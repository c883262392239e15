// Reads seed URLs from a file, and detects the format from its content.
import zlib from "node:zlib";
import { unzipSync } from "fflate";
import { isGzip } from "../parse/codings.ts";
import { readSitemap } from "../parse/sitemap.ts";
import { parseSeed, redactCredentials, type Seed } from "../url/seed.ts";
import { usageError } from "../util/errors.ts";
import { formatNumber, plural } from "../util/format.ts";
import { clip } from "../util/text.ts";
import {
  peek,
  SAMPLE_SIZE,
  type SeedEntries,
  type SeedEntry,
  type SeedFileOptions,
  tidyCell,
  urlsInCell,
} from "./seed-entry.ts";
import { fromJson, fromJsonLines, tryJson } from "./seed-json.ts";
import { fromMarkdown, isMarkdown } from "./seed-markdown.ts";
import { splitRows } from "./seed-rows.ts";
import { fromRows } from "./seed-table.ts";
import { userLines } from "./text-file.ts";
import { type Sheet, sheetsOf } from "./workbook.ts";

const JSON_COMMENT = /^\s*(#|\/\/\s)/;
const MAX_LINES_NAMED = 10;
const MAX_UNPACKED_BYTES = 1024 ** 3;
const MAX_JSON_LENGTH = 256 * 1024 ** 2;

/** Calls `add` for each seed. Returns a message that names the column, key or sheet used, if there were several. */
export function readSeedFile(bytes: Buffer, options: SeedFileOptions, add: (seed: Seed) => void): string | null {
  const { name, column, warn } = options;
  const { entries, source } = entriesIn(bytes, options);
  const unusable: SeedEntry[] = [];
  let [seedCount, usableCount, unusableCount] = [0, 0, 0];
  for (const entry of entries) {
    const urls = typeof entry.written === "string" ? urlsInCell(entry.written) : [];
    const seeds = urls.flatMap((url) => parseSeed(url) ?? []);
    for (const seed of seeds) add(seed);
    seedCount += seeds.length;
    if (seeds.length > 0) usableCount++;
    else if (++unusableCount <= MAX_LINES_NAMED) unusable.push(entry);
  }
  const inSource = source === undefined ? "" : ` in ${source}`;
  if (usableCount + unusableCount === 0)
    throw usageError(`${name} holds no URL${inSource}. Write one on each line, or in a column named "url".`);
  if (unusableCount > usableCount) {
    const way =
      source === undefined ? "Fix them or take them out." : "Fix them, or name another column with --seed-column.";
    throw usageError(
      `${name}: ${formatNumber(unusableCount)} of the ${plural(usableCount + unusableCount, "entry", "entries")}${inSource} hold no http(s) URL, ${describe(unusable, unusableCount)}. ${way}`,
    );
  }
  if (unusableCount > 0)
    warn(
      `${name}: skipped ${plural(unusableCount, "entry", "entries")} without an http(s) URL, ${describe(unusable, unusableCount)}.`,
    );
  if (source === undefined) return null;
  return `Read ${plural(seedCount, "seed")} from ${source} of ${name}.${column === null ? " --seed-column names another." : ""}`;
}

/** Describes the unusable entries, as in `on lines 3, 9, such as "N/A"`. */
function describe(first: readonly SeedEntry[], count: number): string {
  const lines = [...new Set(first.map(({ line }) => line()))].filter((line) => line > 0);
  const where = `on ${lines.length === 1 ? "line" : "lines"} ${lines.join(", ")}${count > first.length ? " and more" : ""}`;
  const written = first[0]?.written;
  const example =
    typeof written === "string" ? `"${clip(redactCredentials(tidyCell(written)), 80)}"` : "a record without one";
  return lines.length > 0 ? `${where}, such as ${example}` : `such as ${example}`;
}

function entriesIn(bytes: Buffer, options: SeedFileOptions): SeedEntries {
  const { name } = options;
  if (isGzip(bytes))
    return entriesInText(
      unpacking(name, () => zlib.gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED_BYTES })),
      options,
    );
  const start = bytes.toString("latin1", 0, 4);
  if (start === "\xd0\xcf\x11\xe0")
    throw usageError(`${name} is an .xls workbook, or one with a password. Save it as .xlsx without one, or as CSV.`);
  return start === "PK\x03\x04" ? entriesInArchive(bytes, options) : entriesInText(bytes, options);
}

/** Reads seeds from a ZIP archive, which is either an .xlsx workbook or a single zipped file such as a CSV. */
function entriesInArchive(bytes: Buffer, options: SeedFileOptions): SeedEntries {
  const paths: string[] = [];
  let isTooLarge = false;
  const unzip = (isWanted: (path: string) => boolean): Record<string, Uint8Array> =>
    unpacking(options.name, () =>
      unzipSync(bytes, {
        filter({ name, originalSize }) {
          isTooLarge ||= originalSize > MAX_UNPACKED_BYTES;
          return isWanted(name) && !isTooLarge;
        },
      }),
    );
  unzip((path) => paths.push(path) < 0);
  if (isTooLarge) throw usageError(`${options.name} has a part of more than 1 GB. Unpack it, or save it as CSV.`);
  const read = (wanted: string): Uint8Array | undefined => unzip((path) => path === wanted)[wanted];
  if (paths.includes("xl/workbook.xml")) return entriesInSheets(sheetsOf(read), options);
  const [only, other] = paths.filter((path) => !/\/$|^__MACOSX\/|(^|\/)\./.test(path));
  if (only !== undefined && other === undefined) return entriesInText(Buffer.from(read(only) ?? []), options);
  throw usageError(
    `${options.name} is neither an .xlsx workbook nor an archive of one file. Save the list as .xlsx or CSV.`,
  );
}

/** Picks the sheet with the most URLs near its top. If the user named a column, the sheet must have it. */
function entriesInSheets(sheets: readonly Sheet[], options: SeedFileOptions): SeedEntries {
  let firstError: unknown;
  const found = sheets.flatMap((sheet) => {
    try {
      const { entries, source } = fromRows(sheet.rows(), options);
      const [first, all] = peek(entries, SAMPLE_SIZE);
      const count = first.filter(({ written }) => urlsInCell(String(written)).length > 0).length;
      const sheetName = sheets.length > 1 ? `the sheet "${sheet.name}"` : undefined;
      return { entries: all, source: [source, sheetName].filter(Boolean).join(" in ") || undefined, count };
    } catch (error) {
      firstError ??= error;
      return [];
    }
  });
  const [best] = found.sort((a, b) => b.count - a.count);
  if (firstError !== undefined && !best?.count) throw firstError;
  return best ?? { entries: [] };
}

function entriesInText(bytes: Buffer, options: SeedFileOptions): SeedEntries {
  const [sample, lines] = peek(userLines(bytes, options.name, options.warn), SAMPLE_SIZE);
  const content = sample.filter((line) => line.trim() !== "" && !JSON_COMMENT.test(line));
  const start = content
    .slice(0, 20)
    .map((line) => clip(line, 1000))
    .join("\n");
  if (/^\s*<(\?xml|!--|(\w+:)?(urlset|sitemapindex|rss|feed)\b)/i.test(start))
    return entriesInSitemap([...lines].join("\n"), options);
  if (!/^\s*(\{|\[\s*(["'{\]]|\[\s*["'\d]))/.test(start))
    return isMarkdown(sample) ? { entries: fromMarkdown(lines) } : fromRows(splitRows(lines, options.name), options);
  function* withoutComments(): Generator<string> {
    for (const line of lines) yield JSON_COMMENT.test(line) ? "" : line;
  }
  const [firstLine = ""] = content;
  if (content.length > 1 && (/^\s*\{.*\},? *$/.test(firstLine) || tryJson(firstLine) !== undefined))
    return fromJsonLines(withoutComments(), options);
  if (bytes.length > MAX_JSON_LENGTH)
    throw usageError(`${options.name} is too large for JSON. Save it as JSON Lines or CSV.`);
  return fromJson([...withoutComments()].join("\n"), options);
}

/** Returns the URLs in a sitemap or feed. For a sitemap index, it returns the URLs of the listed sitemaps. */
function entriesInSitemap(text: string, { name, warn }: SeedFileOptions): SeedEntries {
  const { pages, sitemaps, cutBy } = readSitemap(Buffer.from(text), "file:///");
  if (cutBy !== null) warn(`${name}: ${cutBy}. Split it, or give its URLs as a plain list.`);
  return { entries: [...sitemaps, ...pages].map((written) => ({ written, line: () => 0 })) };
}

function unpacking<T>(name: string, unpack: () => T): T {
  try {
    return unpack();
  } catch {
    throw usageError(`${name} is damaged, or unpacks to more than 1 GB. Save or download it again.`);
  }
}
