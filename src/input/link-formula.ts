// Evaluates the URL in a spreadsheet's HYPERLINK formula, if it is a string or a concatenation of strings and cells.

const OPERAND = String.raw`"(?:[^"]|"")*"|\$?[A-Z]{1,3}\d+`;
const SPACED = String.raw`\s*(?:${OPERAND})\s*`;
const JOIN = String.raw`(${SPACED}(?:&${SPACED})*)|\s*(?:_xlfn\.)?CONCAT(?:ENATE)?\((${SPACED}(?:[,;]${SPACED})*)\)\s*`;
const LINK = new RegExp(String.raw`HYPERLINK\((?:${JOIN})[,;)]`, "i");

/** Returns the URL of a HYPERLINK formula, or null if it cannot be evaluated. `textAt` returns a cell's text. */
export function linkOfFormula(formula: string, textAt: (reference: string) => string | undefined): string | null {
  const [, joined, listed] = LINK.exec(formula) ?? [];
  const parts = (joined ?? listed)
    ?.match(new RegExp(OPERAND, "gi"))
    ?.map((operand) =>
      operand.startsWith('"')
        ? operand.slice(1, -1).replaceAll('""', '"')
        : textAt(operand.replace("$", "").toUpperCase()),
    );
  return parts === undefined || parts.includes(undefined) ? null : parts.join("");
}
