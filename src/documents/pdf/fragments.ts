// A PDF draws text in small pieces. This file joins them into fragments, which are parts of a line with no wide gap.
import { addTo } from "../../util/collections.ts";
import type { TextLink } from "../links.ts";
import { inReadingOrder, RIGHT_TO_LEFT, withMarksAttached } from "./bidi.ts";

/** Coordinates are in points. `left` and `right` are measured along the text, and `baseline` from the page's top. */
export interface Fragment {
  text: string;
  left: number;
  right: number;
  baseline: number;
  /** `size` and `font` come from the longest piece of text in the fragment. */
  size: number;
  font: string;
  isMonospace: boolean;
  links: TextLink[];
}

export interface PageText {
  height: number;
  /** Each layer holds the fragments of one text direction. The layer with the most text comes first. */
  layers: Fragment[][];
  links: string[];
}

export interface LinkArea {
  url: string;
  rect: number[];
}

export interface Piece {
  str: string;
  transform: number[];
  width: number;
  fontName: string;
}

interface TextContent {
  items: ReadonlyArray<Piece | object>;
  styles: Record<string, { fontFamily: string }>;
}

/** Thresholds for gaps and baseline shifts, as multiples of the font size. */
export const SPACING = { word: 0.13, widest: 1.2, sameLine: 0.5 };
/** A superscript number, such as a footnote's, is less than this fraction of its line's font size. */
const SMALL_PRINT = 0.85;
/** Matches Arabic and Hebrew presentation forms. They are converted to ordinary letters so that search finds them. */
const SHAPED_LETTERS = /[\ufb1d-\ufdff\ufe70-\ufefc]+/g;
const ACCENTS: Record<string, string> = {
  "´": "\u0301",
  "`": "\u0300",
  "¨": "\u0308",
  ˆ: "\u0302",
  "˜": "\u0303",
  ˇ: "\u030c",
};

export function pageTextOf({ items, styles }: TextContent, areas: readonly LinkArea[], view: number[]): PageText {
  const [, bottom = 0, , top = 0] = view;
  const layers = new Map<number, Fragment[]>();
  const piecesOf = new Map<Fragment, Fragment[]>();
  let last: { fragment: Fragment; angle: number; longest: number; previous: Fragment } | undefined;
  for (const piece of items.filter((item) => "str" in item)) {
    const text = piece.str.replace(/[\0-\x08\x0e-\x1f]/g, "").replace(SHAPED_LETTERS, (run) => run.normalize("NFKC"));
    if (text.trim() === "") continue;
    const [a = 1, b = 0, c = 0, d = 1, x = 0, y = 0] = piece.transform;
    const angle = Math.round((Math.atan2(b, a) * 36) / Math.PI);
    const [cos, sin] = [Math.cos((angle * Math.PI) / 36), Math.sin((angle * Math.PI) / 36)];
    const left = x * cos + y * sin;
    const next: Fragment = {
      text,
      left,
      right: left + piece.width,
      baseline: top - (y * cos - x * sin),
      size: Math.round(2 * Math.hypot(c, d)) / 2,
      font: piece.fontName,
      isMonospace: styles[piece.fontName]?.fontFamily === "monospace",
      links: linksOn(piece, areas),
    };
    if (last !== undefined && isOverprint(last.previous, next)) continue;
    if (last?.angle === angle && continues(last.fragment, next)) {
      append(last.fragment, next, text.length > last.longest);
      Object.assign(last, { longest: Math.max(last.longest, text.length), previous: next });
    } else {
      last = { fragment: { ...next }, angle, longest: text.length, previous: next };
      addTo(layers, angle, last.fragment);
    }
    addTo(piecesOf, last.fragment, next);
  }
  for (const [fragment, pieces] of piecesOf)
    if (RIGHT_TO_LEFT.test(fragment.text)) fragment.text = withMarksAttached(inReadingOrder(withSpaces(pieces)));
  const lengthOf = (layer: Fragment[]): number => layer.reduce((sum, { text }) => sum + text.length, 0);
  return {
    height: top - bottom,
    layers: [...layers.values()].sort((a, b) => lengthOf(b) - lengthOf(a)),
    links: areas.map(({ url }) => url),
  };
}

function withSpaces(pieces: Fragment[]): string[] {
  return pieces
    .sort((a, b) => a.left - b.left)
    .flatMap(({ text, left, size }, at) =>
      at > 0 && left - (pieces[at - 1] as Fragment).right > SPACING.word * size ? [" ", text] : text,
    );
}

/** Returns true if the same text is drawn twice at one position, which is how some programs make bold text. */
function isOverprint(before: Fragment, next: Fragment): boolean {
  return before.text === next.text && Math.hypot(before.left - next.left, before.baseline - next.baseline) < 1;
}

function continues(fragment: Fragment, next: Fragment): boolean {
  const size = Math.max(fragment.size, next.size);
  const isNear = (gap: number): boolean => gap > -size && gap < SPACING.widest * size;
  if (Math.abs(fragment.baseline - next.baseline) >= SPACING.sameLine * size) return false;
  // In right-to-left text, the next piece may be drawn to the left of the fragment as well as to its right.
  const isBeside = next.right > fragment.left - SPACING.widest * size && next.left < fragment.right;
  return isNear(next.left - fragment.right) || (isBeside && RIGHT_TO_LEFT.test(fragment.text + next.text));
}

function append(fragment: Fragment, next: Fragment, isLongest: boolean): void {
  const gap = (next.left - fragment.right) / Math.max(fragment.size, next.size);
  // TeX draws an accent and its letter as two overlapping pieces, which are combined here.
  const accent = gap < -SPACING.word ? ACCENTS[fragment.text.at(-1) ?? ""] : undefined;
  const startsFootnote =
    /^\d+$/.test(fragment.text) && fragment.size < SMALL_PRINT * next.size && /^\p{Lu}\p{Ll}/u.test(next.text);
  if (accent) fragment.text = fragment.text.slice(0, -1) + (next.text[0] + accent).normalize() + next.text.slice(1);
  else fragment.text += (gap > SPACING.word || startsFootnote ? " " : "") + next.text;
  if (RIGHT_TO_LEFT.test(fragment.text)) fragment.left = Math.min(fragment.left, next.left);
  fragment.right = Math.max(fragment.right, next.right);
  fragment.isMonospace &&= next.isMonospace;
  fragment.links = fragment.links.concat(next.links);
  if (isLongest) Object.assign(fragment, { size: next.size, font: next.font, baseline: next.baseline });
}

/** Returns the links over a piece of text. The linked words are estimated by assuming letters of equal width. */
function linksOn(
  { str, transform: [, , , size = 0, x = 0, y = 0], width }: Piece,
  areas: readonly LinkArea[],
): TextLink[] {
  return areas.flatMap(({ url, rect: [left = 0, bottom = 0, right = 0, top = 0] }) => {
    const middle = y + size / 3;
    if (middle < bottom || middle > top || Math.min(right, x + width) - Math.max(left, x) < size / 2) return [];
    const [from, to] = [left, right].map((edge) => ((edge - x) / width) * str.length) as [number, number];
    const words = [...str.matchAll(/\S+/g)].filter(({ index, 0: word }) => {
      const centre = index + word.length / 2;
      return centre > from && centre < to;
    });
    return words.length === 0 ? [] : { url, text: words.map(([word]) => word).join(" ") };
  });
}
