import { looksLikeUrl, parseSeed, redactCredentials, type Seed } from "../url/seed.ts";
import { usageError } from "../util/errors.ts";
import { clip } from "../util/text.ts";
import { tidyCell } from "./seed-entry.ts";
import { fromJson } from "./seed-json.ts";
import { fromTable } from "./seed-table.ts";

/** "#1" starts a row, not a comment. */
const COMMENT = /^\s*(#(?!\d+[,;\t|])|\/\/\s)/;

/** Reads seed URLs from a list, a table, JSON or JSON Lines; the content tells which. `name` is for messages. */
export function parseSeedFile(text: string, name: string): Seed[] {
  const lines = text.split("\n").map((line) => (COMMENT.test(line) ? "" : line));
  const content = lines.join("\n");
  const entries = /^\s*(\{|\[\s*["'{\]])/.test(content) ? fromJson(content, lines, name) : fromTable(lines, name);
  if (entries.length === 0)
    throw usageError(`${name} holds no URL. Write one on each line, or in a column named "url".`);
  return entries.map(({ written, line }) => {
    const cell = typeof written === "string" ? tidyCell(written) : "";
    const seed = looksLikeUrl(cell) ? parseSeed(cell) : null;
    if (seed !== null) return seed;
    const problem =
      cell === ""
        ? 'expected a URL, or a record with a "url"'
        : `"${clip(redactCredentials(cell), 80)}" is not an http(s) URL`;
    throw usageError(`${name}, line ${line()}: ${problem}. Mend it or take it out.`);
  });
}
