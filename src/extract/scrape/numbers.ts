import { type AnyNode, BLOCKS, type Element, isElement, isText, lineOf, UNSEEN } from "../dom.ts";
import { isNotShown } from "../visibility.ts";

/** Matches a number such as "1,202.50", "1 202", "1'202" or ".5". */
const NUMBER =
  /(?:\d{1,3}(?:[ '’]\d{3}(?!\d)){1,6}|\d{1,30}(?:[.,]\d{2,3}(?=[.,]\d)){0,8})(?:[.,]\d{1,20})?|(?<![\p{L}.])\.\d{1,20}/u;
/** This placeholder stands for a decimal mark that a page shows only by layout, as with superscript cents. */
const POINT = "\u2396";
const CURRENCY = String.raw`(?:\p{Sc}|\b(?:[A-Z]{2,3}|zł|kr|Kč|lei|руб|грн)(?![\p{L}]))`;
/** Matches the separator before the cents in "118, 99 TL", "€ 12 ,50" and "13€27". */
const SPLIT_CENTS = new RegExp(
  String.raw`(?<=\d)(?: ?[.,] | [.,])(?=\d\d ?${CURRENCY})|(?<=${CURRENCY} ?[\d.,]{0,12}\d)(?: ?[.,] | [.,])(?=\d\d(?!\d))|(?<=\d) ?€ ?(?=\d\d(?![.,]?\d| ?[%€]))|(?<=^\d{1,9})(?:[.,] | [.,])(?=\d\d$)`,
  "u",
);
const MINUS_BEFORE = /(^|[\s(:])[-−–]\p{Sc}?$|\p{Sc} ?[-−]$/u;

/**
 * Parses the first number in a text, in formats such as "$1,202.50", "1.202,50 €", "1 202 kr" and "CHF 1'202.–". A
 * single "." or "," before exactly three digits is a thousands separator, unless it equals `decimal`.
 */
export function parseNumber(text: string, decimal?: "." | ","): number | null {
  const plain = text
    .replace(/(?<=\d)[⁰¹²³⁴-⁹]+/, raisedDigits)
    .normalize("NFKC")
    .replace(/\s+/g, " ")
    .trim()
    .replace(SPLIT_CENTS, POINT);
  const match = NUMBER.exec(plain);
  if (match === null) return null;
  const written = match[0].replace(/[ '’]/g, "");
  const mark = decimal ?? decimalMarkOf(written, written !== match[0]);
  const digits = written.replace(/[.,]/g, (found) => (found === mark ? "." : ""));
  const end = match.index + match[0].length;
  const value = Number(
    plain[end] === POINT && !digits.includes(".") ? `${digits}.${plain.slice(end + 1, end + 3)}` : digits,
  );
  if (Number.isNaN(value)) return null;
  return MINUS_BEFORE.test(plain.slice(Math.max(0, match.index - 4), match.index)) ? -value : value;
}

function decimalMarkOf(written: string, hasSpacedGroups: boolean): string | null {
  const marks = written.match(/[.,]/g) ?? [];
  const last = marks.at(-1) ?? null;
  if (marks.length > 1) return marks[0] === last ? null : last;
  return /^[1-9]\d{0,2}[.,]\d{3}$/.test(written) && !hasSpacedGroups ? null : last;
}

/** Treats two superscript digits as cents, as in "12⁹⁹". Other superscripts, such as "12¹", become a space. */
function raisedDigits(digits: string): string {
  return digits.length === 2 ? POINT + digits : " ";
}

/** Returns an element's visible text for `parseNumber`, with `POINT` before cents that are styled separately. */
export function numberTextOf(root: Element): string {
  let text = "";
  const read = (node: AnyNode): void => {
    if (isText(node)) text += node.data;
    if (!isElement(node) || (node !== root && (UNSEEN.has(node.name) || isNotShown(node)))) return;
    const gap = node.children.length <= 3 ? /(?<=\d)\s*[.,]?\s*\p{Sc}?\s*$/u.exec(text.slice(-200))?.[0] : undefined;
    const own = gap === undefined ? "" : lineOf(node);
    const cents = /^\p{Sc}? ?[.,]? ?(\d\d)(?![.,]?\d| ?%)(.{0,20})$/u.exec(own);
    const isMarked =
      /^(sup|small|sub)$/.test(node.name) || /cent|decimal|fraction|minor/i.test(node.attribs.class ?? "");
    if (gap !== undefined && cents !== null && (isMarked || (/^[.,]?$/.test(gap) && /^[.,\d]/.test(own)))) {
      text = `${text.slice(0, text.length - gap.length)}${POINT}${cents[1]} ${gap.replace(/[.,]/, "")}${cents[2]}`;
      return;
    }
    const separator =
      BLOCKS.has(node.name) || node.name === "br" || (node.name === "sup" && /^\d/.test(own)) ? "\n; " : "";
    text += text === "" ? "" : separator;
    for (const child of node.children) read(child);
  };
  read(root);
  return /\d/.test(text) ? text : lineOf(root);
}
