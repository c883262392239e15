/**
 * Writes the Markdown delimiters for emphasis, code and links. Whether "*" opens or closes depends on its neighbours
 * (CommonMark §6.2), which are known only once the line is complete. So each delimiter starts as a placeholder control
 * character. The page's own control characters have been removed by then.
 */
export const MARKS = {
  strong: { open: "\x01", close: "\x02" },
  emphasis: { open: "\x03", close: "\x04" },
  strike: { open: "\x05", close: "\x06" },
  code: { open: "\x0e", close: "\x0f" },
};
/** The placeholder for the bracket that opens a link. */
export const LINK = "\x07";

const WRITTEN = ["", "**", "**", "*", "*", "~~", "~~"];
const ANY_MARK = /[\x01-\x07\x0e]/;
const STAR = /[\x01-\x04]/;
const CLOSED_AND_OPENED = /\x02\x01|\x04\x03|\x06\x05/g;
/** Matches punctuation that is not Markdown syntax, and so can be moved from inside "**" to outside. */
const PUNCTUATION = String.raw`(?:[.,:;?"']|(?![\0-~])\p{P})+`;
const PUNCTUATION_AFTER_OPENING = new RegExp(String.raw`(?<=[\p{L}\p{N}])([\x01\x03\x05]+)(${PUNCTUATION})`, "gu");
const PUNCTUATION_BEFORE_CLOSING = new RegExp(
  String.raw`(?<!\p{P})(${PUNCTUATION})([\x02\x04\x06]+)(?=[\p{L}\p{N}])`,
  "gu",
);
/** Matches a line that is entirely bold. Wrapping such a line in "**" is always valid Markdown. */
const ALL_BOLD = /^\x01[^\x01-\x06\s][^\x01-\x06]*(?<!\s)\x02$/;

export function writeMarks(line: string): string {
  if (!ANY_MARK.test(line)) return line;
  const text = /[\x01-\x06]/.test(line) ? writeEmphasis(line) : line;
  const withCode = text.includes(MARKS.code.open) ? writeCode(text.replaceAll("\x0f\x0e", "")) : text;
  return withCode.includes(LINK) ? withCode.replaceAll(`!${LINK}`, "\\![").replaceAll(LINK, "[") : withCode;
}

function writeCode(text: string): string {
  if (!text.includes("`")) return text.replace(/\x0e([^\x0f]*)\x0f/g, "`$1`");
  return text.replace(/\x0e([^\x0f]*)\x0f/g, (_span, code: string) => codeSpan(code));
}

function writeEmphasis(line: string): string {
  if (ALL_BOLD.test(line)) return `**${line.slice(1, -1)}**`;
  let text = line;
  for (let before = ""; text !== before; ) {
    before = text;
    text = withoutUnreadableMarks(
      text
        .replace(CLOSED_AND_OPENED, "")
        .replace(PUNCTUATION_AFTER_OPENING, "$2$1")
        .replace(PUNCTUATION_BEFORE_CLOSING, "$2$1"),
    );
  }
  return text.replace(/[\x01-\x06]/g, (mark) => WRITTEN[mark.charCodeAt(0)] as string);
}

/** Removes each pair of emphasis markers that a Markdown parser would misread. The text between them is kept. */
function withoutUnreadableMarks(text: string): string {
  const open: number[] = [];
  const dropped = new Set<number>();
  for (const { index } of text.matchAll(/[\x01-\x06]/g)) {
    if (text.charCodeAt(index) % 2 === 1) {
      open.push(index);
      continue;
    }
    const start = open.pop() ?? 0;
    const [opening, closing] = [sidesOf(text, start), sidesOf(text, index)];
    const canOpen = flanks(opening.after, opening.before) && !/[\x02\x04]/.test(text[start - 1] ?? "");
    // In nested emphasis such as "*a*b*c*", Markdown would read the inner opening "*" as closing the outer emphasis.
    const isInStars = STAR.test(text[start] ?? "") && open.some((at) => at !== start - 1 && STAR.test(text[at] ?? ""));
    const isAmbiguous = isInStars && flanks(opening.before, opening.after);
    if (!canOpen || isAmbiguous || !flanks(closing.before, closing.after) || index === start + 1)
      dropped.add(start).add(index);
  }
  return dropped.size === 0 ? text : text.replace(/[\x01-\x06]/g, (mark, index) => (dropped.has(index) ? "" : mark));
}

type Side = "space" | "punctuation" | "letter";

function flanks(inner: Side, outer: Side): boolean {
  return inner === "letter" || (inner === "punctuation" && outer !== "letter");
}

function sidesOf(text: string, index: number): { before: Side; after: Side } {
  const run = STAR.test(text[index] ?? "") ? STAR : /[\x05\x06]/;
  let [start, end] = [index, index];
  while (run.test(text[start - 1] ?? "")) start--;
  while (run.test(text[end] ?? "")) end++;
  return {
    before: sideOf([...text.slice(Math.max(0, start - 2), start)].at(-1)),
    after: sideOf([...text.slice(end, end + 2)][0]),
  };
}

function sideOf(character = " "): Side {
  return /\s/.test(character) ? "space" : /[\p{P}\p{S}\x01-\x0f]/u.test(character) ? "punctuation" : "letter";
}

function codeSpan(code: string): string {
  const fence = fenceFor(code, 1);
  return fence.length > 1 ? `${fence} ${code} ${fence}` : fence + code + fence;
}

export function fenceFor(code: string, min: number): string {
  return "`".repeat((code.match(/`+/g) ?? []).reduce((max, run) => Math.max(max, run.length + 1), min));
}
