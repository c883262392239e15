// Works out the address in a spreadsheet's HYPERLINK formula, where it is a text or a join of texts and cells.

const OPERAND = String.raw`"(?:[^"]|"")*"|\$?[A-Z]{1,3}\d+`;
const SPACED = String.raw`\s*(?:${OPERAND})\s*`;
const JOIN = String.raw`(${SPACED}(?:&${SPACED})*)|\s*(?:_xlfn\.)?CONCAT(?:ENATE)?\((${SPACED}(?:[,;]${SPACED})*)\)\s*`;
const LINK = new RegExp(String.raw`HYPERLINK\((?:${JOIN})[,;)]`, "i");

/** Null if the formula is anything else, or names a cell whose text `textAt` does not know. */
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
