/** A binary min-heap. Items of equal priority are popped in insertion order. */
export class Heap<T> {
  readonly #nodes: Node<T>[] = [];
  #pushed = 0;

  get top(): T | undefined {
    return this.#nodes[0]?.item;
  }

  /** The smallest priority, or `Infinity` if the heap is empty. */
  get least(): number {
    return this.#nodes[0]?.priority ?? Infinity;
  }

  push(item: T, priority: number): void {
    const node = { item, priority, order: this.#pushed++ };
    let index = this.#nodes.length;
    while (index > 0) {
      const parentIndex = (index - 1) >> 1;
      const parent = this.#nodes[parentIndex] as Node<T>;
      if (!precedes(node, parent)) break;
      this.#nodes[index] = parent;
      index = parentIndex;
    }
    this.#nodes[index] = node;
  }

  pop(): T | undefined {
    const top = this.#nodes[0];
    const node = this.#nodes.pop();
    if (!node || node === top) return top?.item;
    let index = 0;
    for (;;) {
      const left = this.#nodes[2 * index + 1];
      const right = this.#nodes[2 * index + 2];
      const child = left && right && precedes(right, left) ? right : left;
      if (!child || !precedes(child, node)) break;
      this.#nodes[index] = child;
      index = 2 * index + (child === left ? 1 : 2);
    }
    this.#nodes[index] = node;
    return top?.item;
  }
}

interface Node<T> {
  item: T;
  priority: number;
  order: number;
}

function precedes<T>(a: Node<T>, b: Node<T>): boolean {
  return a.priority < b.priority || (a.priority === b.priority && a.order < b.order);
}
