import { memoized } from "../../util/bounded-map.ts";
import { type Element, isElement, lineOf } from "../dom.ts";

const KIND = /(?:^|[_-])(note|tip|hint|important|warning|warn|caution|danger|attention|seealso)$/i;
/** Matches ambiguous class names such as "info". These mark a note box only beside a `BOX` class such as "alert". */
const WEAK_KIND = /(?:^|[_-])(info|error|success|question|example|bug|failure|abstract|idea|todo|deprecated)$/i;
const BOX = /(?:^|[_-])(admonition|admonitionblock|callout|alert|aside|custom-block)$/i;
/** Matches a style such as "--callout-color: var(--warning)". In some themes, only this marks a box as a warning. */
const STYLE_VARIABLE = /--(admonition|callout|alert)[\w-]{0,20}:\s*var\(([\w-]+)/;

const kindOf = memoized((names): string | null => {
  const all = names.split(/\s+/);
  const isBox = all.some((name) => BOX.test(name));
  const [kind] = (isBox ? [KIND, WEAK_KIND] : [KIND]).flatMap((pattern) =>
    all.flatMap((name) => pattern.exec(name)?.[1] ?? []),
  );
  if (kind === undefined) return all.some((name) => BOX.test(name) && !/aside|custom/.test(name)) ? "" : null;
  return kind
    .toLowerCase()
    .replace("seealso", "see also")
    .replace(/^warn$/, "warning");
});

export interface Admonition {
  title: Element | undefined;
  /** A label such as "Warning". It is "" if the kind is unknown, or if the box's text already starts with it. */
  kind: string;
}

export function admonitionOf({ name, attribs, children }: Element): Admonition | null {
  if ((name !== "div" && name !== "aside" && name !== "details") || attribs.class === undefined) return null;
  // Issue trackers call each reply a "note" and number it, which does not make it an admonition.
  if (/^note[-_]\d+$/.test(attribs.id ?? "")) return null;
  const stated = attribs["data-callout"] ?? attribs["data-type"];
  const styled = STYLE_VARIABLE.exec(attribs.style ?? "")
    ?.slice(1)
    .join(" ");
  const kind = kindOf([attribs.class, stated, styled].join(" "));
  // Some themes give every `details` element the "info" style, so such an element is not treated as a note box.
  if (kind === null || (name === "details" && kind === "info")) return null;
  const first = children.find((child) => lineOf(child) !== "");
  const startsWithKind = first !== undefined && lineOf(first).toLowerCase().startsWith(kind);
  return {
    title: first && isElement(first) && isTitle(first) ? first : undefined,
    kind: startsWithKind ? "" : kind.replace(/^./, (letter) => letter.toUpperCase()),
  };
}

function isTitle({ name, attribs }: Element): boolean {
  return /title|heading/i.test(attribs.class ?? "") || name === "summary";
}
