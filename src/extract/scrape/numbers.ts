/** Digits, with marks or spaces only where a number can have them. */
const NUMBER =
  /(?:\d{1,3}(?:[ '’]\d{3}(?!\d)){1,6}|\d{1,30}(?:[.,]\d{2,3}(?=[.,]\d)){0,8})(?:[.,]\d{1,20})?|(?<![\p{L}.])\.\d{1,20}/u;
const MINUS_BEFORE = /(^|[\s(:])[-−–]\p{Sc}?$|\p{Sc} ?[-−]$/u;

/**
 * The first number in a text, as shops write them: "$1,202.50", "1.202,50 €", "1 202 kr", "CHF 1'202.–".
 * A lone mark before exactly three digits separates thousands, unless it is `decimal`.
 */
export function parseNumber(text: string, decimal?: "." | ","): number | null {
  const plain = text.normalize("NFKC").replace(/\s+/g, " ");
  const match = NUMBER.exec(plain);
  if (match === null) return null;
  const written = match[0].replace(/[ '’]/g, "");
  const mark = decimal ?? decimalMarkOf(written, written !== match[0]);
  const value = Number(written.replace(/[.,]/g, (found) => (found === mark ? "." : "")));
  if (Number.isNaN(value)) return null;
  return MINUS_BEFORE.test(plain.slice(Math.max(0, match.index - 4), match.index)) ? -value : value;
}

function decimalMarkOf(written: string, hasSpacedGroups: boolean): string | null {
  const marks = written.match(/[.,]/g) ?? [];
  const last = marks.at(-1) ?? null;
  if (marks.length > 1) return marks[0] === last ? null : last;
  return /^[1-9]\d{0,2}[.,]\d{3}$/.test(written) && !hasSpacedGroups ? null : last;
}
