import { letters, roman } from "../../util/numerals.ts";
import { type ChildNode, type Element, isElement } from "../dom.ts";

/**
 * Returns each item's marker, such as "- " or "3. ". `last` is the final marker of a list directly above this one.
 * When numbers jump, the delimiter changes, as in "1. 2. 7)", since Markdown would renumber "1. 2. 7." as "1. 2. 3.".
 */
export function markersOf(list: Element, kept: readonly ChildNode[], last: string | undefined): string[] {
  if (list.name !== "ol") return kept.map(() => "- ");
  const numbers = numbersOf(list);
  let delimiter = /^\d+([.)])/.exec(last ?? "")?.[1] ?? ")";
  let expected = Number.NaN;
  return kept.map((item) => {
    const number = numbers.get(item);
    const label = number === undefined ? null : labelOf(number, list.attribs.type);
    if (number === undefined || label !== null) {
      expected = Number.NaN;
      return label === null ? "- " : `- ${label}\\. `.replace(/(?<=[a-z])\\/i, "");
    }
    if (number !== expected) delimiter = delimiter === "." ? ")" : ".";
    expected = number + 1;
    return `${number}${delimiter} `;
  });
}

export function labelsOf(list: Element): Map<ChildNode, string> {
  return new Map(
    [...numbersOf(list)].map(([item, number]) => [item, labelOf(number, list.attribs.type) ?? `${number}`]),
  );
}

function numbersOf({ attribs, children }: Element): Map<ChildNode, number> {
  const items = children.filter(isElement).filter(({ name }) => name === "li");
  const step = "reversed" in attribs ? -1 : 1;
  const given = (written = "", otherwise: number): number =>
    /^\s*[-+]?\d/.test(written) ? Number.parseInt(written, 10) : otherwise;
  let number = given(attribs.start, step < 0 ? items.length : 1) - step;
  return new Map(
    items.map((item) => {
      number = given(item.attribs.value, number + step);
      return [item, number];
    }),
  );
}

/** Returns an item's label, such as "b" or "IV", or null if an ordinary Markdown list number will do. */
function labelOf(number: number, type = "1"): string | null {
  if (number < 0 || number > 999_999_999) return String(number);
  if (!/^[ai]$/i.test(type) || number < 1 || number > 3999) return null;
  const label = /a/i.test(type) ? letters(number) : roman(number);
  return type === type.toUpperCase() ? label.toUpperCase() : label;
}
