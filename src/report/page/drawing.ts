import type { ElementDefinition, StylesheetJson } from "cytoscape";
import { ancestorsOf, labelOf, layOut, leaves, root, type TreeNode } from "./folders.ts";
import { clickPath, linksIn, pageAt } from "./site.ts";

const FONT = { family: "system-ui, sans-serif", size: 12 };
const ruler = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;
ruler.font = `${FONT.size}px ${FONT.family}`;

export function elementsOf(open: ReadonlySet<TreeNode>, selected: number | null): ElementDefinition[] {
  const elements: ElementDefinition[] = [];
  for (const [node, { angle, radius }] of layOut(open)) {
    const isOpen = open.has(node);
    const label = labelOf(node, isOpen);
    const size = node.page !== null ? 9 : isOpen ? 10 : Math.min(16, 8 + 2.2 * Math.log10(node.total + 1));
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    // Labels on the outer ring point outward. Labels on the left half are rotated 180° so they are not upside down.
    const offset = size / 2 + 6 + ruler.measureText(label).width / 2;
    const text = isOpen
      ? { dx: 0, dy: -15, turn: 0 }
      : { dx: cos * offset, dy: sin * offset, turn: cos < 0 ? angle + Math.PI : angle };
    const kind =
      node.page !== null ? pageAt(node.page).health : `folder ${isOpen ? "open" : node.broken > 0 ? "ailing" : ""}`;
    const classes = `${kind} ${node.page !== null && node.page === selected ? "chosen" : ""} ${node === root ? "root" : ""}`;
    elements.push({
      data: { id: node.id, node, label, size, ...text },
      position: { x: cos * radius, y: sin * radius },
      classes,
    });
    if (node.parent) elements.push({ data: { id: `to ${node.id}`, source: node.parent.id, target: node.id } });
  }
  return selected === null ? elements : [...elements, ...linksOf(selected, open)];
}

/** Returns the edges for the selected page's links. An edge to a page in a closed folder ends at the folder. */
function linksOf(selected: number, open: ReadonlySet<TreeNode>): ElementDefinition[] {
  const edges = new Map<string, ElementDefinition>();
  const shownFor = (index: number): string => {
    const leaf = leaves[index] as TreeNode;
    return (ancestorsOf(leaf).find((folder) => !open.has(folder)) ?? leaf).id;
  };
  const add = (from: number, to: number, classes: string): void => {
    const [source, target] = [shownFor(from), shownFor(to)];
    if (source !== target)
      edges.set(`${source} ${target}`, {
        data: { id: `${source} ${target}`, source, target },
        classes: `link ${classes}`,
      });
  };
  for (const from of linksIn[selected] ?? []) add(from, selected, "in");
  for (const to of pageAt(selected).links) add(selected, to, "out");
  const path = clickPath(selected);
  for (const [step, to] of path.slice(1).entries()) add(path[step] as number, to, "path");
  return [...edges.values()];
}

/** Returns the map's styles in the current theme's colours. Call it again when the theme changes. */
export function styleSheet(): StylesheetJson {
  const colour = (name: string): string =>
    getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  const rules: Record<string, Record<string, unknown>> = {
    node: {
      label: "data(label)",
      width: "data(size)",
      height: "data(size)",
      color: colour("text"),
      "font-family": FONT.family,
      "font-size": FONT.size,
      "text-valign": "center",
      "text-margin-x": "data(dx)",
      "text-margin-y": "data(dy)",
      "text-rotation": "data(turn)",
      "text-events": "yes",
      "background-color": colour("ok"),
    },
    ".redirect": { "background-color": colour("redirect") },
    ".broken": { "background-color": colour("broken"), color: colour("broken") },
    ".folder": { "background-color": colour("accent") },
    ".ailing": { "border-width": 3, "border-color": colour("broken") },
    ".open": {
      "background-color": colour("card"),
      "border-width": 2,
      "border-color": colour("accent"),
      "font-weight": 600,
    },
    ".open, .root": {
      "text-background-color": colour("card"),
      "text-background-opacity": 0.85,
      "text-background-padding": 2,
    },
    ".chosen": {
      "font-weight": 700,
      "underlay-color": colour("accent"),
      "underlay-opacity": 0.35,
      "underlay-padding": 6,
      "underlay-shape": "ellipse",
    },
    ".cursor": { "outline-width": 3, "outline-color": colour("text"), "outline-offset": 3 },
    edge: { width: 1, "line-color": colour("twig"), "curve-style": "straight", events: "no" },
    ".link": { "curve-style": "unbundled-bezier", "control-point-distances": 30, opacity: 0.45 },
    ".in": { "line-color": colour("in") },
    ".out": { "line-color": colour("out") },
    ".path": {
      width: 2.5,
      opacity: 1,
      "line-color": colour("text"),
      "target-arrow-shape": "triangle",
      "target-arrow-color": colour("text"),
    },
  };
  return Object.entries(rules).map(([selector, style]) => ({ selector, style }));
}
