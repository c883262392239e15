/** Tracks whether an element is still open, by counting the start and end tags with its name. */
export class OpenElement {
  wasOpened = false;
  #tag = 0;
  #depth = 0;

  get isOpen(): boolean {
    return this.#depth > 0;
  }

  open(tag: number): void {
    if (this.isOpen || tag === 0) return;
    [this.#tag, this.#depth, this.wasOpened] = [tag, 1, true];
  }

  pass(tag: number, isStart: boolean): void {
    if (this.isOpen && tag === this.#tag) this.#depth += isStart ? 1 : -1;
  }
}
