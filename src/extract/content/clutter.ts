// What is never content, whichever part of the page is kept: scripts, controls, hidden things and decoration.
import { memoized } from "../../util/bounded-map.ts";
import { addTo } from "../../util/collections.ts";
import {
  type ChildNode,
  type Element,
  findFirst,
  HEADINGS,
  isElement,
  lineOf,
  named,
  type ParentNode,
  rawText,
  setAttribute,
  textNode,
  UNSEEN,
  words,
} from "../dom.ts";
import { isMath } from "../markdown/math.ts";
import { openTemplate } from "../page.ts";
import { isFolded, isForScreenReaders, isHidden } from "../visibility.ts";
import { iconLabelOf } from "./icons.ts";

const CONTROLS = words("input select textarea dialog map meter progress");
const DECORATION =
  /(^|\s)(headerlink|hash-link|permalink|anchorjs-link|viewcode-link|mw-editsection|skip-(link|to)\S*|material-(icons|symbols)\S*|copy-?(button|btn|code)\S*|clipboard|tooltip-?(text|content)|MathJax_Preview|katex-html)(\s|$)/i;
const isDecoration = memoized((classes) => DECORATION.test(classes));
const ANCHOR_SIGN = /^[\s\u200b¶#§🔗]*$/u;
/** A page that shows less text than this, menus aside, is waiting for a script to show the rest. */
const LITTLE_TEXT = 300;

export function removeClutter(root: ParentNode): void {
  const hidden: Element[] = [];
  clean(root, false, hidden);
  if (hidden.length === 0) return;
  const isMenu = ({ name }: Element): boolean => /^(nav|header|footer|aside|a)$/.test(name);
  const shownLength = lengthUpTo(root, LITTLE_TEXT, isMenu);
  if (shownLength >= LITTLE_TEXT) return;
  const restored = new Map<ParentNode, Element[]>();
  for (const element of hidden) {
    if (element.name === "template") openTemplate(element);
    clean(element, false, []);
    const isNotice = /modal|popup|dialog|cookie|consent|error/i.test(
      `${element.attribs.class} ${element.attribs.id} ${element.attribs.role}`,
    );
    if (!isNotice && element.parent && lineOf(element, isMenu).length > Math.max(100, 2 * shownLength))
      addTo(restored, element.parent, element);
  }
  for (const [parent, elements] of restored) parent.children = [...parent.children, ...elements];
}

/** The length of the text under a node, counted no further than needed. */
function lengthUpTo(parent: ParentNode, most: number, isSkipped?: (element: Element) => boolean): number {
  let length = 0;
  for (const child of parent.children) {
    if (length >= most) break;
    if (child.type === "text") length += child.data.trim().length;
    else if (isElement(child) && !isSkipped?.(child)) length += lengthUpTo(child, most - length, isSkipped);
  }
  return length;
}

/** It adds the hidden blocks that it removes to `hidden`. */
function clean(parent: ParentNode, isInCode: boolean, hidden: Element[]): void {
  const { children } = parent;
  // Most elements lose no child, and keep their array.
  let kept: ChildNode[] | null = null;
  for (let index = 0; index < children.length; index++) {
    const child = children[index] as ChildNode;
    if (isElement(child) ? cleanElement(child, isInCode, hidden) : child.type === "text") kept?.push(child);
    else kept ??= children.slice(0, index);
  }
  parent.children = kept ?? children;
}

/** Says whether the element stays. */
function cleanElement(element: Element, isInCode: boolean, hidden: Element[]): boolean {
  const { name } = element;
  if (isMath(element)) return true;
  if (HEADINGS.has(name) || name === "dt") noteAnchor(element);
  if (name === "noscript" && replacesLazyImage(element)) return false;
  if (isClutter(element, isInCode)) {
    if (name === "template" || ((name === "div" || name === "section" || name === "article") && isHidden(element)))
      hidden.push(element);
    return false;
  }
  const isIconCell =
    (name === "td" || name === "th") && element.children.some(isElement) && lengthUpTo(element, 40) < 40;
  const label = isIconCell ? iconLabelOf(element) : null;
  if (label === null) clean(element, isInCode || name === "pre", hidden);
  else element.children = [textNode(label)];
  return true;
}

/** Gives a heading the id that leads to it, which may be on a link that is about to be removed, or on its section. */
function noteAnchor(heading: Element): void {
  const idOf = (element: Element | undefined): string | undefined =>
    element && (element.attribs.id ?? (element.name === "a" ? element.attribs.name : undefined));
  const permalink = findFirst(
    heading,
    ({ attribs }) => /^#./.test(attribs.href ?? "") && /link|anchor/.test(attribs.class ?? ""),
  );
  let id =
    idOf(heading) ??
    permalink?.attribs.href?.slice(1) ??
    idOf(findFirst(heading, (inner) => idOf(inner) !== undefined));
  // It leads a section, perhaps from inside wrappers, or follows an empty anchor.
  for (let at: Element | null = heading, steps = 0; id === undefined && at !== null && steps < 5; steps++) {
    const before = neighbourOf(at, "prev");
    const parent: ParentNode | null = at.parent;
    if (before !== undefined && before.children.length > 0) break;
    at = parent !== null && isElement(parent) && parent.name !== "body" ? parent : null;
    id = idOf(before) ?? idOf(at ?? undefined);
  }
  if (id !== undefined && id !== heading.attribs.id) setAttribute(heading, "id", id);
}

function neighbourOf(element: Element, side: "prev" | "next"): Element | undefined {
  let node = element[side];
  while (node !== null && !isElement(node) && (node.type !== "text" || node.data.trim() === "")) node = node[side];
  return node !== null && isElement(node) ? node : undefined;
}

/** Whether a `noscript` only repeats the image beside it. That image then gets its address, which needs no script. */
function replacesLazyImage(noscript: Element): boolean {
  const plain = findFirst(noscript, named("img"));
  if (plain === undefined || lineOf(noscript) !== "") return false;
  const { src, alt } = plain.attribs;
  const twin = [neighbourOf(noscript, "prev"), neighbourOf(noscript, "next")]
    .map((element) => (element === undefined || element.name === "img" ? element : findFirst(element, named("img"))))
    .find(
      (image) =>
        image &&
        (Object.values(image.attribs).includes(src ?? "") ||
          (alt && image.attribs.alt === alt) ||
          !/^(?!data:)./.test(image.attribs.src ?? "")),
    );
  if (twin !== undefined && src) setAttribute(twin, "data-src", src);
  return twin !== undefined;
}

function isClutter(element: Element, isInCode: boolean): boolean {
  const { name, attribs } = element;
  if (name === "input")
    return (
      attribs.type !== "checkbox" || !(element.parent && isElement(element.parent) && element.parent.name === "li")
    );
  if (
    UNSEEN.has(name) ||
    CONTROLS.has(name) ||
    (attribs.class !== undefined && (isDecoration(attribs.class) || isForScreenReaders(element)))
  )
    return name !== "html" && name !== "body";
  // A button that opens an answer or a tab is its heading.
  if (name === "button")
    return (
      isInCode ||
      !("aria-expanded" in attribs || attribs.role === "tab" || /^(h\d|dt|th)$/.test((element.parent as Element).name))
    );
  if (name === "a" && attribs.href?.includes("#"))
    return ANCHOR_SIGN.test(rawText(element)) && !isInCode && !findFirst(element, named("img"));
  if (name === "noscript") return /javascript/i.test(rawText(element)) && rawText(element).length < 500;
  return name !== "body" && name !== "html" && isHidden(element) && !isFolded(element);
}
