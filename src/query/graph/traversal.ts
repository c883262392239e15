import { usageError } from "../../util/errors.ts";
/** Neighbours by node, as an object or a `Map`; or a matrix, whose nodes are its indexes and whose edges are not 0. */
export type Graph<Node> =
  | ReadonlyMap<Node, Iterable<Node>>
  | (Node extends PropertyKey ? { readonly [node: PropertyKey]: Iterable<Node> | undefined } : never)
  | (Node extends number ? ReadonlyArray<ArrayLike<number | boolean>> : never);

export interface Edges<Node> {
  next(node: Node): Iterable<Node>;
  /** An edge that costs nothing, as a redirect costs no click. */
  free?(node: Node): Node | undefined;
}

/** Each node reached, in breadth-first order, with the node before it on a shortest route. A start is its own parent. */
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
  // A Map's iterator sees what is added meanwhile, so the map is its own queue.
  for (const node of parents.keys()) {
    if (goal !== undefined && parents.has(goal)) break;
    for (const neighbour of edges.next(node)) reach(neighbour, node);
  }
  return parents;
}

/** From a start to `last`, which must have been reached. */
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

/** The nodes that can be reached from `start`, itself included, in breadth-first order. */
export function reachable<Node>(graph: Graph<Node>, start: Node): Node[] {
  return [...breadthFirst([start], edgesOf(graph, start)).keys()];
}

/** A shortest path from `start` to each node that can be reached. Where paths are very long, each is built when read. */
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

/** The paths along a chain of n nodes hold n² / 2 nodes in all, which no linear algorithm can write out. */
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
