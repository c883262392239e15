// Writes the output formats in chunks, escaping a site's text so that it is never interpreted as syntax.
import { lazyModule } from "../util/lazy.ts";

const csv = lazyModule<typeof import("csv-stringify/sync")>("csv-stringify/sync");

export type Pieces = Iterable<string> | AsyncIterable<string>;
export type TableFormat = "jsonl" | "json" | "csv";

/** Returns JSON that is safe to print. `JSON.stringify` alone leaves control characters above 0x7e unescaped. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(/[\x7f-\x9f\u2028\u2029]/g, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

export async function* formatTable<Row>(
  rows: Iterable<Row> | AsyncIterable<Row>,
  format: TableFormat,
  columns: ReadonlyArray<keyof Row & string>,
): AsyncGenerator<string> {
  let count = 0;
  if (format === "csv") yield csvLine(columns);
  for await (const row of rows) {
    if (format === "csv") yield csvLine(columns.map((column) => row[column]));
    else yield format === "jsonl" ? `${toJson(row)}\n` : `${count++ === 0 ? "[" : ","}\n${toJson(row)}`;
  }
  if (format === "json") yield count === 0 ? "[]\n" : "\n]\n";
}

function csvLine(values: readonly unknown[]): string {
  // Some spreadsheets split on semicolons or tabs, so cells that contain them are quoted.
  return csv().stringify([values.map(csvCell)], { quoted_match: /[;\t]/ });
}

function csvCell(value: unknown): string | number {
  if (typeof value === "number") return value;
  const isPlainList = Array.isArray(value) && value.every((item) => typeof item !== "object");
  const text = isPlainList
    ? value.join("; ")
    : typeof value === "object" && value !== null
      ? toJson(value)
      : String(value ?? "");
  const clean = text.replace(/[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]/g, "\ufffd");
  // A leading apostrophe keeps a spreadsheet from running text that starts with =, +, - or @ as a formula.
  return /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(clean) ? `'${clean}` : clean;
}

/** Escapes text for an element or a quoted attribute, and replaces the characters that XML 1.0 forbids. */
export function escapeXml(text: string): string {
  const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&apos;" };
  return text.replace(
    /[&<>"'\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]/g,
    (character) => entities[character] ?? "\ufffd",
  );
}
