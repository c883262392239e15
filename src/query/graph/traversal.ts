import { usageError } from "../../util/errors.ts";
/** An object or `Map` from each node to its neighbours, or a square adjacency matrix in which 0 means no edge. */
export type Graph<Node> =
  | ReadonlyMap<Node, Iterable<Node>>
  | (Node extends PropertyKey ? { readonly [node: PropertyKey]: Iterable<Node> | undefined } : never)
  | (Node extends number ? ReadonlyArray<ArrayLike<number | boolean>> : never);

export interface Edges<Node> {
  next(node: Node): Iterable<Node>;
  /** Returns the node that `node` leads to at no cost, such as the target of a redirect. */
  free?(node: Node): Node | undefined;
}

/** Maps each reached node, in breadth-first order, to its parent on a shortest path. A start node maps to itself. */
export function breadthFirst<Node>(starts: Iterable<Node>, edges: Edges<Node>, goal?: Node): Map<Node, Node> {
  const parents = new Map<Node, Node>();
  const reach = (first: Node, firstParent: Node): void => {
    let parent = firstParent;
    for (let node: Node | undefined = first; node !== undefined && !parents.has(node); node = edges.free?.(node)) {
      parents.set(node, parent);
      parent = node;
    }
  };
  for (const start of starts) reach(start, start);
  // A Map's iterator visits entries added during the loop, so the map doubles as the queue.
  for (const node of parents.keys()) {
    if (goal !== undefined && parents.has(goal)) break;
    for (const neighbour of edges.next(node)) reach(neighbour, node);
  }
  return parents;
}

/** Returns the path from a start node to `last`, which must be in `parents`. */
export function routeTo<Node>(parents: ReadonlyMap<Node, Node>, last: Node): Node[] {
  const route = [last];
  for (let node = last; !Object.is(parents.get(node), node); route.push(node)) node = parents.get(node) as Node;
  return route.reverse();
}

function edgesOf<Node>(graph: Graph<Node>, start: Node): Edges<Node> {
  if (typeof graph !== "object" || graph === null || start === undefined)
    throw usageError("Give a graph, as an object, a Map or a matrix, and the node to start at.");
  if (graph instanceof Map) return { next: (node) => graph.get(node) ?? [] };
  if (Array.isArray(graph)) {
    if (graph.some((row) => row?.length !== graph.length))
      throw usageError(
        "An array is read as an adjacency matrix, which must be square. Give lists of neighbours in an object or a Map.",
      );
    return {
      next: (node) => Array.from(graph[node as number] ?? []).flatMap((edge, index) => (edge ? (index as Node) : [])),
    };
  }
  const lists = graph as Record<PropertyKey, Iterable<Node> | undefined>;
  return { next: (node) => (Object.hasOwn(lists, node as PropertyKey) ? lists[node as PropertyKey] : undefined) ?? [] };
}

/** Returns the nodes reachable from `start`, including `start`, in breadth-first order. */
export function reachable<Node>(graph: Graph<Node>, start: Node): Node[] {
  return [...breadthFirst([start], edgesOf(graph, start)).keys()];
}

/** Maps each node reachable from `start` to a shortest path. Very long paths are built lazily, when they are read. */
export function shortestPaths<Node>(graph: Graph<Node>, start: Node): Map<Node, Node[]> {
  const parents = breadthFirst([start], edgesOf(graph, start));
  const paths = new Map<Node, Node[]>();
  let budget = 1_000_000 + 16 * parents.size;
  for (const [node, parent] of parents) {
    const path = [...(paths.get(parent) ?? []), node];
    budget -= path.length;
    if (budget < 0) return new LazyPaths(parents);
    paths.set(node, path);
  }
  return paths;
}

/** Builds each path on demand, because all paths along a chain of n nodes would hold n² / 2 nodes in total. */
class LazyPaths<Node> extends Map<Node, Node[]> {
  readonly #parents: ReadonlyMap<Node, Node>;

  constructor(parents: ReadonlyMap<Node, Node>) {
    super();
    this.#parents = parents;
    for (const node of parents.keys()) this.set(node, UNBUILT);
  }

  override get(node: Node): Node[] | undefined {
    const path = super.get(node);
    return path === UNBUILT ? routeTo(this.#parents, node) : path;
  }

  override *entries(): MapIterator<[Node, Node[]]> {
    for (const node of this.keys()) yield [node, this.get(node) as Node[]];
  }

  override *values(): MapIterator<Node[]> {
    for (const [, path] of this.entries()) yield path;
  }

  override [Symbol.iterator](): MapIterator<[Node, Node[]]> {
    return this.entries();
  }

  override forEach(visit: (path: Node[], node: Node, map: Map<Node, Node[]>) => void, self?: unknown): void {
    for (const [node, path] of this.entries()) visit.call(self, path, node, this);
  }
}

const UNBUILT: never[] = [];
