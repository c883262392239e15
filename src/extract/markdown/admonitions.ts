import { memoized } from "../../util/bounded-map.ts";
import { type Element, isElement, lineOf } from "../dom.ts";

const ADMONITION =
  /(?:^|[\s_-])(note|tip|hint|important|warning|caution|danger|attention|seealso|admonition|callout|alert)(?:\s|$)/i;
/** Class names that mark an admonition without naming its kind. */
const GENERIC = /admonition|callout|alert/;

const kindsIn = memoized((classes) =>
  classes.split(/\s+/).flatMap((word) => ADMONITION.exec(word)?.[1]?.toLowerCase() ?? []),
);

/** A note, warning or the like. */
export interface Admonition {
  title: Element | undefined;
  /** Used as its title; "" if the kind is unknown, or if its text already names the kind. */
  label: string;
}

export function admonitionOf({ name, attribs, children }: Element): Admonition | null {
  if ((name !== "div" && name !== "aside") || attribs.class === undefined) return null;
  const kinds = kindsIn(attribs.class);
  if (kinds.length === 0) return null;
  const kind = kinds.find((word) => !GENERIC.test(word)) ?? "";
  const first = children.find((child) => lineOf(child) !== "");
  const saysItself = first !== undefined && lineOf(first).toLowerCase().startsWith(kind);
  return {
    title: first && isElement(first) && isTitle(first) ? first : undefined,
    label: saysItself ? "" : kind.replace(/^./, (letter) => letter.toUpperCase()),
  };
}

function isTitle({ name, attribs }: Element): boolean {
  return /title|heading/i.test(attribs.class ?? "") || /^h\d$/.test(name);
}
