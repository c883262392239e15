/** The loop yields to Node's event loop after this many steps, so that skipping many URLs does not block I/O. */
const STEPS_AT_ONCE = 500;
const MAX_TIMER_MS = 2 ** 31 - 1;

export interface LoopDriver {
  /** Starts one task and returns "again". If none can start, returns the time to try next, or `Infinity` if unknown. */
  step(loop: Loop): "again" | number;
  isOver(loop: Loop): boolean;
}

/** Calls `LoopDriver.step` repeatedly to start tasks, and sleeps when none can start. A failed task ends the loop. */
export class Loop {
  readonly done: Promise<void>;
  readonly now: () => number;
  #driver: LoopDriver | null = null;
  #resolve!: () => void;
  #reject!: (error: unknown) => void;
  #taskCount = 0;
  #isAwake = false;
  #hasEnded = false;
  #timer: NodeJS.Timeout | undefined;
  #timerAt = Infinity;

  constructor(now = (): number => performance.now()) {
    this.now = now;
    this.done = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  get isIdle(): boolean {
    return this.#taskCount === 0;
  }

  start(driver: LoopDriver): void {
    this.#driver = driver;
    this.wake();
  }

  readonly wake = (): void => {
    if (this.#isAwake) return;
    this.#isAwake = true;
    // `setImmediate` runs after all responses that arrived together, so the next requests are sent together too.
    setImmediate(this.#run);
  };

  /** Tracks a background task. The loop runs again when the task ends, and fails if the task rejects. */
  spawn(task: Promise<unknown>): void {
    this.#taskCount++;
    task.then(this.#taskEnded, this.fail);
  }

  readonly fail = (error: unknown): void => {
    this.#reject(error);
    this.end();
  };

  /** Ends the loop without waiting for running tasks. */
  end(): void {
    this.#hasEnded = true;
    clearTimeout(this.#timer);
    this.#resolve();
  }

  readonly #taskEnded = (): void => {
    this.#taskCount--;
    this.wake();
  };

  readonly #run = (): void => {
    const driver = this.#driver;
    this.#isAwake = false;
    try {
      for (let steps = 0; driver !== null && !this.#hasEnded; steps++) {
        const next = steps < STEPS_AT_ONCE ? driver.step(this) : this.now();
        if (next === "again") continue;
        if (next === Infinity && driver.isOver(this)) this.end();
        else this.#sleepUntil(next);
        return;
      }
    } catch (error) {
      this.fail(error);
    }
  };

  #sleepUntil(time: number): void {
    if (time >= this.#timerAt) return;
    clearTimeout(this.#timer);
    this.#timerAt = time;
    const wakeUp = (): void => {
      this.#timerAt = Infinity;
      this.wake();
    };
    this.#timer = setTimeout(wakeUp, Math.min(Math.max(1, Math.ceil(time - this.now())), MAX_TIMER_MS));
  }
}
