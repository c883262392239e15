// What is never content, whichever part of the page is kept: scripts, controls, hidden things and decoration.
import { type Element, findFirst, isElement, named, type ParentNode, rawText, UNSEEN, words } from "../dom.ts";
import { isMath } from "./math.ts";

const CONTROLS = words("input select textarea dialog map meter progress");
const DECORATION =
  /(^|\s)(headerlink|hash-link|permalink|anchorjs-link|viewcode-link|mw-editsection|sr-only|visually-?hidden|screen-reader-(text|only)|skip-(link|to)\S*|material-(icons|symbols)\S*|copy-?(button|btn|code)\S*|clipboard|tooltip-?(text|content)|MathJax_Preview|katex-html)(\s|$)/i;
const ANCHOR_SIGN = /^[\s\u200b¶#§🔗]*$/u;
/** Class names of content that is hidden until the reader opens it. */
const FOLDED =
  /tab-?(panel|pane|content|item)|tabs?[-_]+\w*(panel|content)|tabbed|accordion|collaps|faq|answer|toggle|spoiler/i;

export function removeClutter(parent: ParentNode, isInCode = false): void {
  parent.children = parent.children.filter((child) => {
    if (!isElement(child)) return child.type === "text";
    if (isMath(child)) return true;
    if (isClutter(child, isInCode)) return false;
    removeClutter(child, isInCode || child.name === "pre");
    return true;
  });
}

function isClutter(element: Element, isInCode: boolean): boolean {
  const { name, attribs } = element;
  if (name === "input")
    return (
      attribs.type !== "checkbox" || !(element.parent && isElement(element.parent) && element.parent.name === "li")
    );
  if (UNSEEN.has(name) || CONTROLS.has(name) || DECORATION.test(attribs.class ?? ""))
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

function isHidden({ attribs }: Element): boolean {
  return (
    ("hidden" in attribs && attribs.hidden !== "until-found") ||
    /(display\s*:\s*none|visibility\s*:\s*hidden)/i.test(attribs.style ?? "")
  );
}

function isFolded(element: Element): boolean {
  const { attribs } = element;
  if (attribs.role === "tabpanel" || attribs.role === "region" || FOLDED.test(`${attribs.class} ${attribs.id}`))
    return true;
  // Pages also hide all their content until a script has run.
  return findFirst(element, ({ name }) => name === "pre" || name === "h1" || name === "main") !== undefined;
}
