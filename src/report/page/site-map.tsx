import cytoscape from "cytoscape";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { elementsOf, styleSheet } from "./drawing.ts";
import { ancestorsOf, firstOpen, labelOf, leaves, root, type TreeNode } from "./folders.ts";
import type { Select } from "./site.ts";

const LEGEND = [
  ["ok", "Page"],
  ["redirect", "Redirect"],
  ["broken", "Broken"],
  ["folder", "Folder"],
  ["ailing", "Folder with broken pages"],
];
const LINK_LEGEND = [
  ["line path", "Click path"],
  ["line in", "Links in"],
  ["line out", "Links out"],
];
const FIRST_OPEN = firstOpen();

export function SiteMap({
  selected,
  onSelect,
  isDark,
}: {
  selected: number | null;
  onSelect: Select;
  isDark: boolean;
}): JSX.Element {
  const container = useRef<HTMLDivElement>(null);
  const graph = useRef<cytoscape.Core>(null);
  const [open, setOpen] = useState<ReadonlySet<TreeNode>>(FIRST_OPEN);
  const [cursor, setCursor] = useState<TreeNode | null>(null);

  /** Opens the folders that lead to `node`, and closes all other folders. */
  const reveal = (node: TreeNode): void =>
    setOpen(new Set([...ancestorsOf(node), ...(node.page === null ? [node] : [])]));
  const choose = (node: TreeNode): void => {
    if (node.page !== null) onSelect(node.page);
    else if (node === root) setOpen(FIRST_OPEN);
    else if (open.has(node)) setOpen(new Set([...open].filter((other) => other !== node)));
    else reveal(node);
  };
  const fit = (): void => void graph.current?.fit(undefined, 12).zoom(Math.min(graph.current.zoom(), 1.2)).center();
  const zoom = (factor: number): void => {
    const cy = graph.current;
    cy?.zoom({ level: cy.zoom() * factor, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
  };

  useEffect(() => {
    // Zooming is off until the map is clicked, so that the mouse wheel scrolls the report.
    graph.current = cytoscape({
      container: container.current,
      autoungrabify: true,
      autounselectify: true,
      userZoomingEnabled: false,
      minZoom: 0.1,
      maxZoom: 4,
    });
    graph.current.on("tapstart", () => container.current?.focus({ preventScroll: true }));
    graph.current.on("resize", fit);
  }, []);
  useEffect(() => void graph.current?.style(styleSheet()), [isDark]);
  useEffect(() => {
    const leaf = leaves[selected ?? -1];
    if (leaf && !ancestorsOf(leaf).every((folder) => open.has(folder))) reveal(leaf);
  }, [selected]);
  useEffect(() => {
    graph.current?.elements().remove();
    graph.current
      ?.add(elementsOf(open, selected))
      .nodes()
      .on("tap", (event) => choose(event.target.data("node")));
  }, [open, selected]);
  useEffect(fit, [open]);
  useEffect(
    () =>
      void graph.current
        ?.nodes()
        .removeClass("cursor")
        .getElementById(cursor?.id ?? "")
        .addClass("cursor"),
    [cursor, open, selected],
  );

  const onKeyDown = (event: KeyboardEvent): void => {
    const at = cursor ?? root;
    const siblings = at.parent?.children ?? at.children;
    const step = (by: number): void => setCursor(siblings.at((siblings.indexOf(at) + by) % siblings.length) ?? at);
    const descend = (): void => {
      if (at.page === null && !open.has(at)) reveal(at);
      setCursor(at.children[0] ?? at);
    };
    const actions: Record<string, () => void> = {
      ArrowRight: () => step(1),
      ArrowLeft: () => step(-1),
      ArrowUp: () => setCursor(at.parent ?? at),
      ArrowDown: descend,
      Enter: () => choose(at),
      "+": () => zoom(1.4),
      "-": () => zoom(1 / 1.4),
    };
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]?.();
  };

  return (
    <div class="map">
      <div
        ref={container}
        class="canvas"
        role="application"
        aria-label="Map of the site. Arrow keys move, Enter chooses."
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes keys of its own.
        tabIndex={0}
        onKeyDown={onKeyDown}
        onFocus={() => graph.current?.userZoomingEnabled(true)}
        onBlur={() => graph.current?.userZoomingEnabled(false)}
      />
      <p class="unseen" aria-live="polite">
        {cursor && labelOf(cursor, false)}
      </p>
      <div class="zoom">
        <button type="button" aria-label="Zoom in" onClick={() => zoom(1.4)}>
          +
        </button>
        <button type="button" aria-label="Zoom out" onClick={() => zoom(1 / 1.4)}>
          −
        </button>
        <button type="button" onClick={() => (open === FIRST_OPEN ? fit() : setOpen(FIRST_OPEN))}>
          Reset
        </button>
      </div>
      <ul class="legend">
        {[...LEGEND, ...(selected === null ? [] : LINK_LEGEND)].map(([kind, label]) => (
          <li key={kind}>
            <i class={kind} /> {label}
          </li>
        ))}
      </ul>
    </div>
  );
}
