// Puts the pieces of a line with right-to-left text into reading order. PDF.js orders the text within each piece.

export const RIGHT_TO_LEFT = /[\p{Script=Hebrew}\p{Script=Arabic}\p{Script=Syriac}\p{Script=Thaana}](?<!\p{N})/u;
const LETTER_OR_DIGIT = /[\p{L}\p{N}]/u;

/**
 * Joins a line's `parts` in reading order. They are given in the order that they appear, from left to right.
 * Hebrew or Arabic words are put in reverse order, but numbers and Latin phrases among them are not.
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

/** Moves a combining mark, such as an Arabic vowel sign, from after a space to the end of the previous word. */
export function withMarksAttached(line: string): string {
  return line.replace(/ (\p{M}+)/gu, "$1 ");
}

/** Reverses each run of `isIn` parts. Only an `ends` part breaks a run, so a run can include spaces. */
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
