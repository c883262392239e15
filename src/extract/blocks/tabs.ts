// Moves each tab's label into its panel, since Markdown has no other way to show which panel a label belongs to.
import {
  type Element,
  findAll,
  findFirst,
  isElement,
  lineOf,
  named,
  neighbourOf,
  type ParentNode,
  setChildren,
  textNode,
} from "../dom.ts";
import { isForScreenReaders } from "../visibility.ts";

const MAX_STEPS_UP = 3;
const NAMES_TABS = /(^|[\s_-])(tabs?|tabbed|tablist|tabbar)($|[\s_-])/i;

/** Copies a tab list's labels into their panels. Returns true if all were copied, so the list can be removed. */
export function labelTabPanels(list: Element): boolean {
  const tabs = tabsIn(list);
  const panels = tabs.length === 0 ? [] : panelsFor(tabs, list);
  if (panels.every((panel) => panel === undefined)) return false;
  const labels = tabs.map((tab) => lineOf(tab, isForScreenReaders));
  let labelledCount = 0;
  for (const [index, panel] of panels.entries()) {
    if (panel === undefined || (lineOf(panel) === "" && !findFirst(panel, named("img")))) continue;
    labelledCount++;
    const text = textNode(labels[index] as string);
    const label: Element = { ...panel, name: "summary", attribs: {}, parent: panel, children: [text] };
    // The panel is wrapped in a new element, since a panel that is a `pre` or a table cannot hold the label.
    const content: Element = { ...panel, parent: panel, attribs: { ...panel.attribs, role: "tabpanel" } };
    Object.assign(panel, { name: "div", attribs: { role: "tabpanel" }, children: [label, content] });
    setChildren(content, content.children);
  }
  // The tab bar becomes plain text, such as "npm · yarn", so that tabs whose panels are missing are still named.
  setChildren(list, [textNode(labels.join(" · "))]);
  return labelledCount === tabs.length;
}

function tabsIn(list: Element): Element[] {
  const { name, attribs, children } = list;
  if (attribs.role === "tablist") {
    const inner = findAll(list, (element) => /^tab(panel)?$/.test(element.attribs.role ?? ""));
    if (inner.length > 0) return inner.every((element) => element.attribs.role === "tab") ? inner : [];
  } else if ((name !== "div" && name !== "ul" && name !== "nav") || children.length < 2) {
    return [];
  }
  const items = children.filter(isElement).filter((child) => child.name !== "input");
  if (items.length < 2) return [];
  if (items.every((item) => item.name === "label" && "for" in item.attribs)) return followsRadio(list) ? items : [];
  if (attribs.role !== "tablist" && !NAMES_TABS.test(attribs.class ?? "")) return [];
  const isTab = ({ name: tag, attribs: { href } }: Element): boolean =>
    tag === "button" || (href?.startsWith("#") ?? false);
  const tabs = items.flatMap((item) => (isTab(item) ? item : item.name === "li" ? (findFirst(item, isTab) ?? []) : []));
  return tabs.length === items.length ? tabs : [];
}

/** Returns true if a radio button starts or precedes the list, as in tabs that are built with CSS alone. */
function followsRadio(list: Element): boolean {
  const [first] = list.children.filter(isElement);
  return [first, neighbourOf(list, "prev")].some((element) => element?.attribs.type === "radio");
}

/** Returns each tab's panel, matched by id or else by order. A panel that is not in the HTML is undefined. */
function panelsFor(tabs: readonly Element[], list: Element): Array<Element | undefined> {
  let [at, around]: [Element, ParentNode | null] = [list, list.parent];
  for (let steps = 0; around !== null && steps < MAX_STEPS_UP; steps++) {
    const later = around.children
      .slice(around.children.indexOf(at) + 1)
      .filter(isElement)
      .slice(0, tabs.length + 1);
    const near = later.flatMap((element) => [element, ...element.children.filter(isElement)]);
    const byName = tabs.map((tab) => near.find((panel) => controls(tab, panel)));
    if (byName.some(Boolean)) return byName;
    const marked = near.filter(({ attribs }) => attribs.role === "tabpanel");
    const inBox = later[0]?.children.filter(isElement) ?? [];
    const isPanel = ({ name }: Element): boolean => /^(div|section|pre|figure)$/.test(name);
    const byOrder = [marked, inBox, later].find((panels) => panels.length === tabs.length && panels.every(isPanel));
    if (byOrder !== undefined) return byOrder;
    if (!isElement(around)) break;
    [at, around] = [around, around.parent];
  }
  return [];
}

function controls({ attribs: tab }: Element, { attribs: panel }: Element): boolean {
  const target = tab["aria-controls"] ?? (tab["data-bs-target"] ?? tab["data-target"] ?? tab.href)?.slice(1);
  return (target !== undefined && target === panel.id) || (tab.id !== undefined && tab.id === panel["aria-labelledby"]);
}
