import { type Element, findAll, lineOf, rawText } from "../dom.ts";
import { isForScreenReaders, isNotShown } from "../visibility.ts";

const YES = /(^|[^a-z])(check|tick|checkmark|yes|done|included)([^a-z]|$)/i;
const NO = /(^|[^a-z])(cross|times|xmark|close|no|x|minus|dash|cancel|excluded)([^a-z]|$)/i;

/** Returns text such as "✓" for a table cell that shows only an icon, or null for any other cell. */
export function iconLabelOf(cell: Element): string | null {
  const isIconFont = ({ attribs }: Element): boolean => /material-(icons|symbols)/.test(attribs.class ?? "");
  if (lineOf(cell, (element) => isNotShown(element) || isIconFont(element)) !== "") return null;
  const elements = [cell, ...findAll(cell, () => true)];
  if (elements.some(({ name }) => name === "img")) return null;
  for (const element of elements) {
    const { name, attribs } = element;
    const isSpoken = isForScreenReaders(element) || name === "title" || isIconFont(element);
    const label = (isSpoken ? rawText(element) : (attribs["aria-label"] ?? attribs.title))?.trim();
    if (label) return label;
    if (name === "input" && attribs.type === "checkbox") return "checked" in attribs ? "✓" : "✗";
  }
  const icons = elements.filter(({ name }) => /^(i|svg|use|span)$/.test(name));
  const names = icons.map(({ attribs }) => `${attribs.class} ${attribs.href} ${attribs["data-icon"]}`).join(" ");
  // Layout classes such as "gap-x-2" and "no-wrap" are filtered out, since their "x" or "no" would be read as "✗".
  const own = names
    .split(" ")
    .filter((word) => /icon|^#|^(fa|bi|mdi|lucide)-|^[a-z]+$/.test(word))
    .join(" ");
  return YES.test(own) ? "✓" : NO.test(own) ? "✗" : null;
}
