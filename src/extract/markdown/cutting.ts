// Splits a block's Markdown into parts of limited size, between lines or sentences where possible.
import type { Block } from "../blocks/blocks.ts";

/** Matches a Markdown link, code span or formula. Punctuation inside these does not end a sentence. */
const INLINE_SPAN =
  /\[(?:\\.|[^\]\\]){0,500}\]\([^)\s]{0,2000}\)|(`+)[^`]{1,500}\1|\$[^\s$][^$]{0,200}(?<=\S)\$(?!\d)/g;
/** Matches a full stop that does not end a sentence, as in "Dr.", "J. Smith" or the list number "1.". */
const NO_SENTENCE_END = /(?<=^[\s>]{0,40}\d{1,9}|(?:^|[\s.(])(?:\p{L}|\p{Lu}\p{L}{1,3}|vs|cf))\./gmu;
const SENTENCE_END = /[.!?…؟।]["'”’»)*_]{0,4}\s+(?![\s\p{Ll}])|[。！？][」』）”]?|\n/gu;

/** A function that splits text into smaller pieces, such as lines or words. */
type Cut = (text: string) => string[];
const intoLines: Cut = (text) => text.split(/(?<=\n)/);
const intoLikelySentences: Cut = (text) => text.split(/(?<=[.!?]["'”’»)*_]{0,4}\s)(?=\S)/);
const intoWords: Cut = (text) => text.split(/(?<=\s)(?=\S)/);
const intoCharacters: Cut = (text) => [...text];
const PROSE_CUTS = [intoSentences, intoLikelySentences, intoWords, intoCharacters];

function intoSentences(text: string): string[] {
  const masked = text.replace(INLINE_SPAN, (span) => "#".repeat(span.length)).replace(NO_SENTENCE_END, "#");
  const ends = [...masked.matchAll(SENTENCE_END)].map(({ 0: end, index }) => index + end.length);
  return [0, ...ends].map((start, index) => text.slice(start, ends[index]));
}

/**
 * Splits a block into parts of at most `maxBytes`. Each part repeats a code block's fences or a table's header.
 * Where possible, the first part leaves `usedBytes` free for the heading above the block.
 */
export function cutBlock(kind: Block["kind"], markdown: string, maxBytes: number, usedBytes: number): string[] {
  if (kind !== "code" && kind !== "table") return pack(markdown, PROSE_CUTS, maxBytes, usedBytes);
  const byLines = [intoLines, ...PROSE_CUTS];
  const lines = intoLines(markdown);
  const headLength = 1 + lines.findIndex((line) => (kind === "code" ? /```|~~~/ : /^[\s>]*\|[-:| ]+$/m).test(line));
  const head = lines.splice(0, headLength).join("");
  const foot = kind === "code" ? `\n${lines.pop()}` : "";
  const room = maxBytes - Buffer.byteLength(head + foot);
  // The table's header is not repeated in each part if that would force a row to be split.
  const crowdsOut = (line: string): boolean => Buffer.byteLength(line) > room && Buffer.byteLength(line) <= maxBytes;
  if (room < maxBytes / 2 || (kind === "table" && lines.some(crowdsOut)))
    return pack(markdown, byLines, maxBytes, usedBytes);
  return pack(lines.join(""), byLines, room, usedBytes).map((part) => head + part + foot);
}

function pack(text: string, cuts: readonly Cut[], maxBytes: number, usedBytes: number): string[] {
  const parts = [""];
  let bytes = usedBytes;
  const add = (piece: string, level: number): void => {
    const [size, cut] = [Buffer.byteLength(piece.trimEnd()), cuts[level]];
    if (size > maxBytes && cut !== undefined) {
      for (const smaller of cut(piece)) add(smaller, level + 1);
      return;
    }
    if (size > 0 && bytes + size > maxBytes) {
      parts.push("");
      bytes = 0;
    }
    parts[parts.length - 1] += piece;
    bytes += Buffer.byteLength(piece);
  };
  add(text, 0);
  return parts.map((part) => part.trimEnd()).filter(Boolean);
}
