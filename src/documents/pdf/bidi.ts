// Puts the pieces of a line with right-to-left text into reading order. PDF.js has already done so within each piece.

export const RIGHT_TO_LEFT = /[\p{Script=Hebrew}\p{Script=Arabic}\p{Script=Syriac}\p{Script=Thaana}](?<!\p{N})/u;
const LETTER_OR_DIGIT = /[\p{L}\p{N}]/u;

/**
 * `parts` are the pieces and the spaces between them, from left to right. A mostly right-to-left line is reversed,
 * except within runs of numbers and other scripts. In any other line only the right-to-left runs are reversed.
 */
export function inReadingOrder(parts: readonly string[]): string {
  const isRightToLeft = (part: string): boolean => RIGHT_TO_LEFT.test(part);
  const isLeftToRight = (part: string): boolean => !isRightToLeft(part) && LETTER_OR_DIGIT.test(part);
  const lengthOf = (test: (part: string) => boolean): number =>
    parts.filter(test).join("").replace(/\P{L}/gu, "").length;
  if (lengthOf(isRightToLeft) < lengthOf(isLeftToRight))
    return withRunsReversed(parts, isRightToLeft, isLeftToRight).join("");
  return withRunsReversed(parts, isLeftToRight, isRightToLeft).reverse().join("");
}

/** A vowel sign is drawn before its letter, so reversing can leave a word's last vowel sign after the space. */
export function withMarksAttached(line: string): string {
  return line.replace(/ (\p{M}+)/gu, "$1 ");
}

/** A run starts at a part that passes `isIn`, and stops at the last such part before a part that passes `ends`. */
function withRunsReversed(
  parts: readonly string[],
  isIn: (part: string) => boolean,
  ends: (part: string) => boolean,
): string[] {
  const result = [...parts];
  let [first, last] = [-1, -1];
  for (let at = 0; at <= parts.length; at++) {
    const part = parts[at];
    if (part !== undefined && isIn(part)) [first, last] = [first < 0 ? at : first, at];
    else if (first >= 0 && (part === undefined || ends(part))) {
      for (let index = first; index <= last; index++) result[index] = parts[first + last - index] as string;
      first = -1;
    }
  }
  return result;
}
