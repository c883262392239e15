/** An interruptible sleep. If `ring` is called before `wait`, that wait ends immediately. */
export class Alarm {
  #hasRung = false;
  #wake = (): void => {};

  readonly ring = (): void => {
    this.#hasRung = true;
    this.#wake();
  };

  async wait(milliseconds: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      timer = setTimeout(resolve, this.#hasRung ? 0 : milliseconds);
    });
    clearTimeout(timer);
    this.#hasRung = false;
  }
}
