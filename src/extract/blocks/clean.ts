// Removes scripts, controls, hidden elements and decoration from a page's tree.
import { memoized } from "../../util/bounded-map.ts";
import { addTo } from "../../util/collections.ts";
import {
  type ChildNode,
  type Element,
  findAll,
  findFirst,
  HEADINGS,
  isElement,
  lineOf,
  named,
  neighbourOf,
  type ParentNode,
  rawText,
  setAttribute,
  textNode,
  UNSEEN,
  words,
} from "../dom.ts";
import { isGutter } from "../markdown/code.ts";
import { isMath } from "../markdown/math.ts";
import { statesOffer } from "../offer-lines.ts";
import { openTemplate } from "../page.ts";
import { isForScreenReaders, isHidden } from "../visibility.ts";
import { iconLabelOf } from "./icons.ts";
import { labelTabPanels } from "./tabs.ts";

const CONTROLS = words("select textarea dialog map meter progress");
const DECORATION =
  /(^|\s)(headerlink|hash-link|permalink|anchorjs-link|viewcode-link|mw-editsection|skip-(link|to)\S*|material-(icons|symbols)\S*|copy-?(button|btn|code)\S*|clipboard|tooltip-?(text|content)|MathJax_Preview)(\s|$)/i;
const namesDecoration = memoized((classes) => DECORATION.test(classes));
const MAX_LABEL_LENGTH = 40;
const ANCHOR_SIGN = /^[\s\u200b¶#§🔗]*$/u;
/** If a page has fewer visible characters than this outside its menus, its large hidden elements are kept. */
const LITTLE_TEXT = 300;

/** Removes scripts, controls and hidden elements from the tree. Returns the hidden elements that were removed. */
export function clean(root: ParentNode): Element[] {
  const hidden: Element[] = [];
  cleanChildren(root, false, hidden);
  const isMenu = ({ name }: Element): boolean => /^(nav|header|footer|aside|a)$/.test(name);
  const shownLength = hidden.length === 0 ? Infinity : lengthUpTo(root, LITTLE_TEXT, isMenu);
  if (shownLength >= LITTLE_TEXT) return hidden;
  const restored = new Map<ParentNode, Element[]>();
  const stillHidden = hidden.filter((element) => {
    const { name, attribs, parent } = element;
    const isNotice = /modal|popup|dialog|cookie|consent|error/i.test(`${attribs.class} ${attribs.id} ${attribs.role}`);
    if (isNotice || parent === null || !/^(div|section|article|template)$/.test(name)) return true;
    if (name === "template") openTemplate(element);
    cleanChildren(element, false, []);
    if (lineOf(element, isMenu).length <= Math.max(100, 2 * shownLength)) return true;
    addTo(restored, parent, element);
    return false;
  });
  for (const [parent, elements] of restored) parent.children = [...parent.children, ...elements];
  return stillHidden;
}

function lengthUpTo(parent: ParentNode, max: number, isSkipped?: (element: Element) => boolean): number {
  let length = 0;
  for (const child of parent.children) {
    if (length >= max) break;
    if (child.type === "text") length += child.data.trim().length;
    else if (isElement(child) && !isSkipped?.(child)) length += lengthUpTo(child, max - length, isSkipped);
  }
  return length;
}

function cleanChildren(parent: ParentNode, isInCode: boolean, hidden: Element[]): void {
  const { children } = parent;
  // Most elements lose no child, so the array is copied only when one is removed.
  let kept: ChildNode[] | null = null;
  for (let index = 0; index < children.length; index++) {
    const child = children[index] as ChildNode;
    if (isElement(child) ? cleanElement(child, isInCode, hidden) : child.type === "text") kept?.push(child);
    else kept ??= children.slice(0, index);
  }
  parent.children = kept ?? children;
}

/** Cleans an element and its descendants. Returns false if the element itself should be removed. */
function cleanElement(element: Element, isInCode: boolean, hidden: Element[]): boolean {
  const { name } = element;
  if (isMath(element)) return true;
  if (HEADINGS.has(name) || name === "dt") copyAnchorId(element);
  if (name === "noscript" && replacesLazyImage(element)) return false;
  if (name === "svg") return replaceByDescription(element);
  if (name === "template" || isHidden(element)) {
    hidden.push(element);
    return false;
  }
  if (isClutter(element, isInCode) || labelTabPanels(element)) return false;
  const isIconCell =
    (name === "td" || name === "th") && element.children.some(isElement) && lengthUpTo(element, 40) < 40;
  const label = isIconCell ? iconLabelOf(element) : null;
  if (label === null) cleanChildren(element, isInCode || name === "pre", hidden);
  else element.children = [textNode(label)];
  return true;
}

/** Turns an SVG with a description of three or more words into an `img`. Returns false if the SVG is only an icon. */
function replaceByDescription(svg: Element): boolean {
  const title = svg.children.filter(isElement).find(named("title"));
  const alt = (svg.attribs["aria-label"] ?? (title ? rawText(title) : "")).trim();
  const isInControl = /^(a|button|label|summary)$/.test((svg.parent as Element).name);
  if (alt.split(" ").length < 3 || isInControl || svg.attribs["aria-hidden"] === "true") return false;
  Object.assign(svg, { name: "img", attribs: { alt, width: svg.attribs.width }, children: [] });
  return !(Number.parseInt(svg.attribs.width ?? "", 10) <= 32);
}

/** Sets a heading's `id` to the URL fragment that links to it, taken from its permalink or its section if needed. */
function copyAnchorId(heading: Element): void {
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
  // The id may also be on an element that starts with the heading, or on an empty anchor just before the heading.
  for (let at: Element | null = heading, steps = 0; id === undefined && at !== null && steps < 5; steps++) {
    const before = neighbourOf(at, "prev");
    const parent: ParentNode | null = at.parent;
    if (before !== undefined && before.children.length > 0) break;
    at = parent !== null && isElement(parent) && parent.name !== "body" ? parent : null;
    id = idOf(before) ?? idOf(at ?? undefined);
  }
  if (id !== undefined && id !== heading.attribs.id) setAttribute(heading, "id", id);
}

/** Returns true if a `noscript` duplicates the lazy-loaded image beside it. If so, that image gets the real URL. */
function replacesLazyImage(noscript: Element): boolean {
  const plain = findFirst(noscript, named("img"));
  if (plain === undefined || lineOf(noscript) !== "") return false;
  const { src, alt } = plain.attribs;
  const lazyImage = [neighbourOf(noscript, "prev"), neighbourOf(noscript, "next")]
    .map((element) => (element === undefined || element.name === "img" ? element : findFirst(element, named("img"))))
    .find(
      (image) =>
        image &&
        (Object.values(image.attribs).includes(src ?? "") ||
          (alt && image.attribs.alt === alt) ||
          !/^(?!data:)./.test(image.attribs.src ?? "")),
    );
  if (lazyImage !== undefined && src) setAttribute(lazyImage, "data-src", src);
  return lazyImage !== undefined;
}

function isClutter(element: Element, isInCode: boolean): boolean {
  const { name, attribs } = element;
  if (UNSEEN.has(name) || CONTROLS.has(name) || isForScreenReaders(element)) return name !== "body";
  if (name === "input") return !isTaskBox(element);
  if (name === "button") return isInCode || !isTextButton(element);
  if (name === "noscript") return /javascript/i.test(rawText(element)) && rawText(element).length < 500;
  if (name === "a" && attribs.href?.includes("#") && !isInCode && ANCHOR_SIGN.test(rawText(element)))
    return !findFirst(element, named("img"));
  if (attribs.class === undefined || HEADINGS.has(name) || name === "p") return false;
  if (namesDecoration(attribs.class))
    return name === "span" || lengthUpTo(element, MAX_LABEL_LENGTH) < MAX_LABEL_LENGTH;
  const isBesideCode = (): boolean => element.parent?.children.filter(isElement).some(named("pre")) ?? false;
  return name === "div" && isGutter(element) && isBesideCode();
}

/** Returns true for a checkbox in a to-do list. An enabled checkbox with an id is skipped: it often opens a menu. */
function isTaskBox(input: Element): boolean {
  const { type, id, disabled } = input.attribs;
  if (type !== "checkbox" || (id !== undefined && disabled === undefined)) return false;
  let at = input.parent;
  while (at !== null && isElement(at) && /^(p|label|span)$/.test(at.name)) at = at.parent;
  return at !== null && isElement(at) && at.name === "li";
}

/** Returns true if a button's label is content, such as the title of a collapsible panel or a price. */
function isTextButton(button: Element): boolean {
  const { attribs, parent } = button;
  const text = lineOf(button, isForScreenReaders);
  if (text === "" || "aria-haspopup" in attribs) return false;
  if (parent !== null && isElement(parent) && /^(h\d|dt|th)$/.test(parent.name))
    return "aria-expanded" in attribs || lineOf(parent, isForScreenReaders) === text;
  if ("aria-expanded" in attribs || "aria-controls" in attribs || attribs.role === "tab" || statesOffer(text))
    return true;
  const parts = findAll(button, (inner) =>
    inner.children.some((child) => child.type === "text" && child.data.trim() !== ""),
  );
  return parts.some(({ name }) => /^(h\d|p|code)$/.test(name)) || (parts.length >= 2 && text.split(" ").length >= 3);
}
