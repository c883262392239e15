// What a reader does not see, as far as the markup tells. Style sheets are not read.
import { memoized } from "../util/bounded-map.ts";
import { type AnyNode, type Element, findFirst, isElement, lineOf } from "./dom.ts";

const FOR_SCREEN_READERS = /(^|\s)(sr-only|(u-)?visually-?hidden|screen-?reader-?(text|only)|a11y-hidden)(\s|$)/i;
const namesScreenReaders = memoized((classes) => FOR_SCREEN_READERS.test(classes));
const HIDING_CLASS = /(^|\s)(hidden|hide|d-none|is-hidden|u-hidden)(\s|$)/;
/** As in "hidden md:block" and "d-none d-lg-flex". */
const SHOWN_ON_WIDE_SCREENS = /(:|\sd-\w\w-)(block|flex|grid|inline|table)/;
/** Class names of content that is hidden until the reader opens it. */
const FOLDED =
  /tab-?(panel|pane|content|item)|tabs?[-_]\w{0,30}(panel|content)|tabbed|accordion|collaps|faq|answer|toggle|spoiler/i;

export function isHidden({ attribs }: Element): boolean {
  const { hidden, style } = attribs;
  return (
    (hidden !== undefined && hidden !== "until-found") ||
    (style !== undefined && /(display\s*:\s*none|visibility\s*:\s*hidden)/i.test(style))
  );
}

export function hasHidingClass({ attribs: { class: names = "" } }: Element): boolean {
  return HIDING_CLASS.test(names) && !SHOWN_ON_WIDE_SCREENS.test(names);
}

export function isForScreenReaders({ attribs }: Element): boolean {
  return attribs.class !== undefined && namesScreenReaders(attribs.class);
}

/** Whether a hidden element is one that the reader can open, or that a script shows at once. */
export function isFolded(element: Element): boolean {
  const { attribs } = element;
  if (attribs.role === "tabpanel" || attribs.role === "region" || FOLDED.test(`${attribs.class} ${attribs.id}`))
    return true;
  return findFirst(element, ({ name }) => name === "pre" || name === "h1" || name === "main") !== undefined;
}

function isUnseen(element: Element): boolean {
  return (isHidden(element) || hasHidingClass(element)) && element.name !== "body" && !isFolded(element);
}

/** Gives the function that tells whether an element, or one around it, is hidden. */
export function hiddenTest(): (element: Element) => boolean {
  const known = new Map<Element, boolean>();
  return function test(element): boolean {
    const { parent } = element;
    const isOutOfSight =
      known.get(element) ?? (isUnseen(element) || (parent !== null && isElement(parent) && test(parent)));
    known.set(element, isOutOfSight);
    return isOutOfSight;
  };
}

export function isNotShown(element: Element): boolean {
  return isUnseen(element) || isForScreenReaders(element);
}

/** The text that a reader sees in a node, on one line. If there is none, it is what a screen reader says. */
export function shownText(node: AnyNode): string {
  return lineOf(node, isNotShown) || lineOf(node, isUnseen);
}
