import { count, data, home, shortUrl } from "./site.ts";

export interface TreeNode {
  id: string;
  name: string;
  parent: TreeNode | null;
  children: TreeNode[];
  /** The index in `data.pages`, or null for a folder. */
  page: number | null;
  /** The number of URLs in this subtree. `broken` is how many of them are broken. */
  total: number;
  broken: number;
}

/** A folder with more children than this is split into groups, so that opening it does not overcrowd the map. */
const MAX_CHILDREN = { root: 80, other: 36 };
/** When the map first loads, folders are opened until it shows up to this many pages and closed folders. */
const MAX_INITIAL_LEAVES = 80;

let nodeCount = 0;
function createNode(name: string, parent: TreeNode | null, page: number | null = null): TreeNode {
  const node = { id: `n${nodeCount++}`, name, parent, children: [], page, total: 0, broken: 0 };
  parent?.children.push(node);
  return node;
}

export const leaves: TreeNode[] = [];
export const root = normalize(buildTree());

function buildTree(): TreeNode {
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

/** Sorts a folder's children and counts its URLs. A folder with one child is merged with it, giving "docs/intro". */
function normalize(node: TreeNode): TreeNode {
  const sorted = node.children
    .map(normalize)
    .sort((a, b) => Number(a.page !== null) - Number(b.page !== null) || (a.name < b.name ? -1 : 1));
  setChildren(node, sorted);
  if (node.page !== null) [node.total, node.broken] = [1, Number(data.pages[node.page]?.health === "broken")];
  const [only] = sorted;
  if (only && sorted.length === 1 && node.parent !== null)
    return Object.assign(only, { name: node.name + only.name.replace("(index)", "") });
  const max = node.parent === null ? MAX_CHILDREN.root : MAX_CHILDREN.other;
  while (node.children.length > max) setChildren(node, grouped(node.children, max));
  return node;
}

function setChildren(node: TreeNode, children: TreeNode[]): TreeNode {
  for (const child of children) child.parent = node;
  node.children = children;
  node.total = children.reduce((sum, child) => sum + child.total, 0);
  node.broken = children.reduce((sum, child) => sum + child.broken, 0);
  return node;
}

/** Bundles a long list of children into groups. Subfolders stay outside the groups if there are few of them. */
function grouped(children: TreeNode[], max: number): TreeNode[] {
  const folders = children.filter(({ page }) => page === null);
  const kept = folders.length <= max / 2 ? folders : [];
  const rest = children.slice(kept.length);
  const size = Math.min(max, Math.max(20, Math.ceil(rest.length / (max / 2))));
  const groups = Array.from({ length: Math.ceil(rest.length / size) }, (_, index) =>
    rest.slice(index * size, (index + 1) * size),
  );
  return [
    ...kept,
    ...groups.map((members) => setChildren(createNode(`${members[0]?.name.replace(/ …$/, "")} …`, null), members)),
  ];
}

export function firstOpen(): Set<TreeNode> {
  const open = new Set([root]);
  let shown = root.children.length;
  for (const parent of open) {
    for (const folder of parent.children.toSorted((a, b) => a.children.length - b.children.length)) {
      if (folder.page !== null || shown + folder.children.length - 1 > MAX_INITIAL_LEAVES) continue;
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

/** Returns each node's position. Pages and closed folders lie on the outer ring, and open folders lie further in. */
export function layOut(open: ReadonlySet<TreeNode>): Map<TreeNode, Position> {
  const places = new Map<TreeNode, Position>();
  let [slots, maxLevel] = [0, 1];
  const place = (node: TreeNode, level: number): number => {
    const angles = open.has(node) ? node.children.map((child) => place(child, level + 1)) : [slots++];
    const angle = ((angles[0] ?? 0) + (angles.at(-1) ?? 0)) / 2;
    places.set(node, { angle, radius: level });
    maxLevel = Math.max(maxLevel, level);
    return angle;
  };
  place(root, 0);
  const rim = Math.max(130, (slots * 17) / (2 * Math.PI), 50 * maxLevel);
  for (const [node, { angle, radius }] of places) {
    places.set(node, {
      angle: (2 * Math.PI * angle) / Math.max(slots, 1) - Math.PI / 2,
      radius: open.has(node) ? (rim * radius) / maxLevel : rim,
    });
  }
  return places;
}
