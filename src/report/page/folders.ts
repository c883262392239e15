// The site as a tree of folders, and that tree laid out in rings.
import { count, data, home, shortUrl } from "./site.ts";

export interface TreeNode {
  id: string;
  name: string;
  parent: TreeNode | null;
  children: TreeNode[];
  /** Its index among the report's pages; null for a folder. */
  page: number | null;
  /** The URLs in and under it, and how many of them are broken. */
  total: number;
  broken: number;
}

/** A folder with more than this is split into groups, so that opening it never floods the picture. */
const MAX_CHILDREN = { root: 80, other: 36 };
/** The picture starts with as many folders open as this many leaves allow. */
const FIRST_LEAVES = 80;

let nodeCount = 0;
function createNode(name: string, parent: TreeNode | null, page: number | null = null): TreeNode {
  const node = { id: `n${nodeCount++}`, name, parent, children: [], page, total: 0, broken: 0 };
  parent?.children.push(node);
  return node;
}

/** Each page's node, by its index. */
export const leaves: TreeNode[] = [];
export const root = tidy(plant());

function plant(): TreeNode {
  const top = createNode(new URL(home).host, null);
  const folders = new Map<string, TreeNode>();
  for (const [index, { url }] of data.pages.entries()) {
    const [, path = "", query = ""] = /^(?:\/|\w+:\/\/)([^?]*)(.*)/s.exec(shortUrl(url)) ?? [];
    const names = path.split("/", 24);
    const file = names.pop() + query;
    let folder = top;
    for (const name of names) {
      const key = `${folder.id} ${name}`;
      folder = folders.get(key) ?? createNode(`${name}/`, folder);
      folders.set(key, folder);
    }
    leaves.push(createNode(file || "(index)", folder, index));
  }
  return top;
}

/** Counts, sorts, groups, and merges each folder that holds one thing into that thing. */
function tidy(node: TreeNode): TreeNode {
  const sorted = node.children
    .map(tidy)
    .sort((a, b) => Number(a.page !== null) - Number(b.page !== null) || (a.name < b.name ? -1 : 1));
  adopt(node, sorted);
  if (node.page !== null) [node.total, node.broken] = [1, Number(data.pages[node.page]?.health === "broken")];
  const [only] = sorted;
  if (only && sorted.length === 1 && node.parent !== null)
    return Object.assign(only, { name: node.name + only.name.replace("(index)", "") });
  const most = node.parent === null ? MAX_CHILDREN.root : MAX_CHILDREN.other;
  while (node.children.length > most) adopt(node, grouped(node.children, most));
  return node;
}

function adopt(node: TreeNode, children: TreeNode[]): TreeNode {
  for (const child of children) child.parent = node;
  node.children = children;
  node.total = children.reduce((sum, child) => sum + child.total, 0);
  node.broken = children.reduce((sum, child) => sum + child.broken, 0);
  return node;
}

/** Pages are grouped before folders are, since folders say more about a site. */
function grouped(children: TreeNode[], most: number): TreeNode[] {
  const folders = children.filter(({ page }) => page === null);
  const kept = folders.length <= most / 2 ? folders : [];
  const rest = children.slice(kept.length);
  const size = Math.min(most, Math.max(20, Math.ceil(rest.length / (most / 2))));
  const groups = Array.from({ length: Math.ceil(rest.length / size) }, (_, index) =>
    rest.slice(index * size, (index + 1) * size),
  );
  return [
    ...kept,
    ...groups.map((members) => adopt(createNode(`${members[0]?.name.replace(/ …$/, "")} …`, null), members)),
  ];
}

/** Level by level, and on each level the smallest folders first. */
export function firstOpen(): Set<TreeNode> {
  const open = new Set([root]);
  let shown = root.children.length;
  for (const parent of open) {
    for (const folder of parent.children.toSorted((a, b) => a.children.length - b.children.length)) {
      if (folder.page !== null || shown + folder.children.length - 1 > FIRST_LEAVES) continue;
      shown += folder.children.length - 1;
      open.add(folder);
    }
  }
  return open;
}

export function ancestorsOf(node: TreeNode): TreeNode[] {
  return node.parent === null ? [] : [...ancestorsOf(node.parent), node.parent];
}

export function labelOf({ name, page, total }: TreeNode, isOpen: boolean): string {
  const short = name.length > 26 ? `${name.slice(0, 15)}…${name.slice(-10)}` : name;
  return page !== null || isOpen ? short : `${short}  ${count(total)}`;
}

export interface Position {
  angle: number;
  radius: number;
}

/** What is not open stands on the outer ring, evenly spaced; an open folder stands further in, amid its children. */
export function layOut(open: ReadonlySet<TreeNode>): Map<TreeNode, Position> {
  const places = new Map<TreeNode, Position>();
  let [slots, deepest] = [0, 1];
  const place = (node: TreeNode, level: number): number => {
    const angles = open.has(node) ? node.children.map((child) => place(child, level + 1)) : [slots++];
    const angle = ((angles[0] ?? 0) + (angles.at(-1) ?? 0)) / 2;
    places.set(node, { angle, radius: level });
    deepest = Math.max(deepest, level);
    return angle;
  };
  place(root, 0);
  const rim = Math.max(130, (slots * 17) / (2 * Math.PI), 50 * deepest);
  for (const [node, { angle, radius }] of places) {
    places.set(node, {
      angle: (2 * Math.PI * angle) / Math.max(slots, 1) - Math.PI / 2,
      radius: open.has(node) ? (rim * radius) / deepest : rim,
    });
  }
  return places;
}
