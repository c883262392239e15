import { type Element, findAll, type ParentNode } from "../dom.ts";

/** How far above a list of tabs its panels are sought. */
const MOST_STEPS_UP = 3;

function withRole(root: ParentNode, role: string): Element[] {
  return findAll(root, ({ attribs }) => attribs.role === role);
}

/** Adds each tab of `list` to `tabsByPanel`. False if its panels cannot be found; the list is then converted as it is. */
export function pairTabs(list: Element, tabsByPanel: Map<Element, Element>): boolean {
  if (withRole(list, "tabpanel").length > 0) return false;
  const tabs = withRole(list, "tab");
  let around = list.parent;
  for (let steps = 0; around && steps < MOST_STEPS_UP; steps++, around = around.parent) {
    const panels = withRole(around, "tabpanel").filter((panel) => !tabsByPanel.has(panel));
    if (panels.length === 0) continue;
    if (panels.length < tabs.length) return true; // They only filter one panel.
    const siblings = panels.filter(({ parent }) => parent === panels[0]?.parent);
    for (const [index, tab] of tabs.entries()) {
      const controlled = panels.find(({ attribs }) => attribs.id && attribs.id === tab.attribs["aria-controls"]);
      const panel = controlled ?? siblings[index] ?? panels[index];
      if (panel) tabsByPanel.set(panel, tab);
    }
    return true;
  }
  return false;
}
