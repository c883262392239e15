// Reads the sheets of an .xlsx workbook (ECMA-376), and streams their rows as text.
import { StringDecoder } from "node:string_decoder";
import { type Handler, Parser } from "htmlparser2";
import { detach } from "../util/text.ts";
import { linkOfFormula } from "./link-formula.ts";
import type { Row } from "./seed-rows.ts";

/** Returns the bytes of a file in the workbook's ZIP archive. */
export type ReadPart = (path: string) => Uint8Array | undefined;

export interface Sheet {
  name: string;
  rows(): Generator<Row>;
}

const PIECE_BYTES = 256 * 1024;
const MAX_LINKED_ROWS = 10_000;
const MAX_COLUMNS = 16_384;

export function sheetsOf(read: ReadPart): Sheet[] {
  const targets = relationshipsOf(read("xl/_rels/workbook.xml.rels"));
  const strings = sharedStrings(read("xl/sharedStrings.xml"));
  return elementsOf(read("xl/workbook.xml"), "sheet")
    .filter(({ state }) => state === undefined || state === "visible")
    .map((sheet) => {
      const path = (targets.get(relationshipId(sheet)) ?? "").replace(/^(\/?xl)?\/?/, "xl/");
      const links = path.replace(/([^/]+)$/, "_rels/$1.rels");
      return { name: sheet.name ?? "", rows: () => rowsOf(read(path), strings, relationshipsOf(read(links))) };
    });
}

function* rowsOf(
  xml: Uint8Array | undefined,
  strings: readonly string[],
  targets: ReadonlyMap<string, string>,
): Generator<Row> {
  // A hyperlink's URL is not stored in its cell, but in a list after the rows.
  const links = targets.size === 0 ? [] : elementsOf(xml, "hyperlink");
  const linkByCell = new Map(
    links.flatMap((link) => cellsIn(link.ref ?? "").map((name) => [name, targets.get(relationshipId(link)) ?? ""])),
  );
  /** Formulas by their shared id. A formula that was copied down a column is stored only in its first cell. */
  const sharedFormulas = new Map<string, { formula: string; line: number }>();
  let formulas: Array<{ column: number; formula: string; line: number }> = [];
  const finished: Row[] = [];
  let row: Row = { cells: [], line: 0 };
  let cell = { reference: "", type: "", text: "", formula: "", sharedId: "" };
  let open = "";
  const endRow = (): void => {
    const cells = Array.from(row.cells, (text = "") => text);
    for (const { column, formula, line } of formulas) {
      const textAt = (reference: string): string | undefined =>
        /\D(\d+)$/.exec(reference)?.[1] === String(line) ? (row.cells[columnOf(reference) ?? -1] ?? "") : undefined;
      const [link, shown = ""] = [linkOfFormula(formula, textAt), cells[column]];
      // A formula that cannot be evaluated is kept as text, so that it is reported like any entry without a URL.
      cells[column] = link !== null ? linkOrLabel(link, shown) : looksLikeAddress(shown) ? shown : `=${formula}`;
    }
    formulas = [];
    finished.push({ ...row, cells });
  };
  const handler: Partial<Handler> = {
    onopentag(tag, { r, t = "", si = "" }) {
      // Phonetic guides (`rPh`) are not part of the cell's text.
      open = open === "rPh" ? open : localName(tag);
      if (open === "row") row = { cells: [], line: Number(r ?? row.line + 1) };
      else if (open === "c") cell = { reference: r ?? "", type: t, text: "", formula: "", sharedId: "" };
      else if (open === "f") cell.sharedId = si;
    },
    ontext(text) {
      if (open === "v" || open === "t") cell.text += text;
      else if (open === "f") cell.formula += text;
    },
    onclosetag(tag) {
      const name = localName(tag);
      if (open !== "rPh" || name === "rPh") open = "";
      if (name === "row") endRow();
      if (name !== "c") return;
      const shown = cell.type === "s" ? (strings[Number(cell.text)] ?? "") : cell.text;
      const column = columnOf(cell.reference) ?? row.cells.length;
      row.cells[column] = linkOrLabel(linkByCell.get(cell.reference) ?? "", shown);
      const own = { formula: cell.formula, line: row.line };
      if (cell.sharedId !== "" && cell.formula !== "") sharedFormulas.set(cell.sharedId, own);
      const source = sharedFormulas.get(cell.sharedId) ?? own;
      if (/HYPERLINK\(/i.test(source.formula)) formulas.push({ column, ...source });
    },
  };
  for (const _ of parsing(xml, handler)) yield* finished.splice(0);
}

/** Chooses between a cell's hyperlink and its text. Text that is a URL wins, since the link may be out of date. */
function linkOrLabel(link: string, shown: string): string {
  return /^https?:/i.test(link) && !looksLikeAddress(shown) ? link : shown;
}

/** Returns true if the text looks like a whole URL or host name. "J.Mossley" and "example.com/a…" do not. */
function looksLikeAddress(shown: string): boolean {
  return /^(https?:\/\/|www\.|[a-z\d.-]+\.[a-z]{2,}(?=[/:?]|$))\S*(?<!\.\.\.|…)$/.test(
    shown.trim().replace(/^(https?|www)/i, (start) => start.toLowerCase()),
  );
}

/** Expands a range such as "C2" or "C2:C9" into its cells. Only the range's first column is used. */
function cellsIn(range: string): string[] {
  const [, letters, from, to = from] = /^([A-Z]+)(\d+)(?::[A-Z]+(\d+))?$/.exec(range) ?? [];
  const length = Math.min(Number(to) - Number(from) + 1, MAX_LINKED_ROWS);
  return letters === undefined ? [] : Array.from({ length }, (_, index) => `${letters}${Number(from) + index}`);
}

function sharedStrings(xml: Uint8Array | undefined): string[] {
  const strings: string[] = [];
  let [text, isInText, isInGuide] = ["", false, false];
  parse(xml, {
    onopentag(tag) {
      isInGuide ||= localName(tag) === "rPh";
      isInText = localName(tag) === "t" && !isInGuide;
    },
    ontext(piece) {
      if (isInText) text += piece;
    },
    onclosetag(tag) {
      isInText = false;
      isInGuide &&= localName(tag) !== "rPh";
      if (localName(tag) !== "si") return;
      strings.push(detach(text.replaceAll("_x000D_", "")));
      text = "";
    },
  });
  return strings;
}

function relationshipsOf(xml: Uint8Array | undefined): Map<string, string> {
  return new Map(elementsOf(xml, "Relationship").map(({ Id = "", Target = "" }) => [Id, Target]));
}

function relationshipId(attributes: Record<string, string>): string {
  return Object.entries(attributes).find(([name]) => name.endsWith(":id"))?.[1] ?? "";
}

function elementsOf(xml: Uint8Array | undefined, name: string): Array<Record<string, string>> {
  const found: Array<Record<string, string>> = [];
  parse(xml, { onopentag: (tag, attributes) => void (localName(tag) === name && found.push(attributes)) });
  return found;
}

function parse(xml: Uint8Array | undefined, handler: Partial<Handler>): void {
  Array.from(parsing(xml, handler));
}

/** Yields after each piece of the XML is parsed, so that the caller can stream the results. */
function* parsing(xml: Uint8Array = new Uint8Array(), handler: Partial<Handler>): Generator<void> {
  const [parser, decoder] = [new Parser(handler, { xmlMode: true }), new StringDecoder()];
  for (let start = 0; start < xml.length; start += PIECE_BYTES) {
    parser.write(decoder.write(Buffer.from(xml.subarray(start, start + PIECE_BYTES))));
    yield;
  }
}

function localName(tag: string): string {
  return tag.slice(tag.indexOf(":") + 1);
}

/** Returns the zero-based column of a cell reference, such as 2 for "C7". */
function columnOf(reference: string): number | undefined {
  const letters = /^[A-Z]{1,3}/.exec(reference)?.[0];
  const number = letters && [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0);
  return number && number <= MAX_COLUMNS ? number - 1 : undefined;
}
