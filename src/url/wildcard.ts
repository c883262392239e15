/** Whether `text` contains `parts` in order. `anchored.start` and `anchored.end` act like `^` and `$` in a regex. */
export function matchesParts(
  text: string,
  parts: readonly string[],
  anchored: { start: boolean; end: boolean },
): boolean {
  let position = 0;
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index] as string;
    const mustStart = anchored.start && index === 0;
    if (mustStart && !text.startsWith(part)) return false;
    if (anchored.end && index === parts.length - 1) {
      return mustStart ? text.length === part.length : text.length - part.length >= position && text.endsWith(part);
    }
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return true;
}
