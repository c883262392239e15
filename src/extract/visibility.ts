// Decides what a reader sees, as far as the markup tells. Style sheets are not read.
import { memoized } from "../util/bounded-map.ts";
import { type AnyNode, type Element, findFirst, isElement, lineOf } from "./dom.ts";

const FOR_SCREEN_READERS = /(^|\s)(sr-only|(u-)?visually-?hidden|screen-?reader-?(text|only)|a11y-hidden)(\s|$)/i;
const HIDING_CLASS = /(^|\s)(hidden|hide|d-none|is-hidden|u-hidden)(\s|$)/;
/** Matches responsive classes, as in "hidden md:block" and "d-none d-lg-flex". */
const SHOWN_ON_WIDE_SCREENS = /(\b(sm|md|lg|\d?xl|\]):!?|\bd-(sm|md|lg|x?xl)-)(block|flex|grid|inline|table|contents)/;
/** Matches the class names of content that is hidden until the reader opens it. */
const FOLDED =
  /tab-?(panel|pane|content|item)|tabs?[-_]\w{0,30}(panel|content)|tabbed|accordion|collaps|faq|answer|toggle|spoiler/i;

const namesScreenReaders = memoized((classes) => FOR_SCREEN_READERS.test(classes));
const namesHiding = memoized((classes) => HIDING_CLASS.test(classes) && !SHOWN_ON_WIDE_SCREENS.test(classes));

/** Returns true if the markup hides the element. Closed tabs, accordions and the like do not count as hidden. */
export function isHidden(element: Element): boolean {
  const { hidden, style, class: classes } = element.attribs;
  const isMarked =
    (hidden !== undefined && hidden !== "until-found") ||
    (style !== undefined && /(display\s*:\s*none|visibility\s*:\s*hidden)/i.test(style)) ||
    (classes !== undefined && namesHiding(classes));
  return isMarked && element.name !== "body" && element.name !== "html" && !isFolded(element);
}

function isFolded(element: Element): boolean {
  const { attribs } = element;
  if (attribs.role === "tabpanel" || attribs.role === "region" || FOLDED.test(`${attribs.class} ${attribs.id}`))
    return true;
  return findFirst(element, ({ name }) => name === "pre" || name === "h1" || name === "main") !== undefined;
}

export function isForScreenReaders({ attribs }: Element): boolean {
  return attribs.class !== undefined && namesScreenReaders(attribs.class);
}

export function hiddenTest(): (element: Element) => boolean {
  const known = new Map<Element, boolean>();
  return function test(element): boolean {
    const { parent } = element;
    const isOutOfSight =
      known.get(element) ?? (isHidden(element) || (parent !== null && isElement(parent) && test(parent)));
    known.set(element, isOutOfSight);
    return isOutOfSight;
  };
}

export function isNotShown(element: Element): boolean {
  return isHidden(element) || isForScreenReaders(element);
}

/** Returns a node's visible text as one line, or its screen reader text if nothing is visible. */
export function shownText(node: AnyNode): string {
  return lineOf(node, isNotShown) || lineOf(node, isHidden);
}
