// Writers of the output formats. Each gives its text in pieces, and keeps a site's text from being read as syntax.
import { lazyModule } from "../util/lazy.ts";

const csv = lazyModule<typeof import("csv-stringify/sync")>("csv-stringify/sync");

export type Pieces = Iterable<string> | AsyncIterable<string>;
export type TableFormat = "jsonl" | "json" | "csv";

/** JSON that is also safe to print: `JSON.stringify` lets through the control characters above 0x7e. */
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
  // Where a spreadsheet splits on semicolons or tabs, what follows one in a bare cell would start a cell of its own.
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
  // A spreadsheet would run such a cell as a formula.
  return /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(clean) ? `'${clean}` : clean;
}

/** Safe in an element or a quoted attribute. Characters that XML 1.0 forbids are replaced. */
export function escapeXml(text: string): string {
  const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&apos;" };
  return text.replace(
    /[&<>"'\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]/g,
    (character) => entities[character] ?? "\ufffd",
  );
}
