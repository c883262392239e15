/** The most turns taken before the event loop gets to breathe, as when robots.txt refuses thousands in a row. */
const TURNS_AT_ONCE = 500;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface LoopParts {
  now(): number;
  /** Starts one thing if it can. Otherwise gives the time at which it may, or `Infinity` if that is up to an event. */
  step(): "again" | number;
  /** Whether all is over, asked when nothing can be started. `taskCount` is the number of tasks still running. */
  isOver(taskCount: number): boolean;
}

/** Calls `step` whenever something may have changed, until the work is over or a task fails. */
export class Loop {
  readonly done: Promise<void>;
  readonly #parts: LoopParts;
  #resolve!: () => void;
  #reject!: (error: unknown) => void;
  #taskCount = 0;
  #isAwake = false;
  #hasEnded = false;
  #timer: NodeJS.Timeout | undefined;
  #timerAt = Infinity;

  constructor(parts: LoopParts) {
    this.#parts = parts;
    this.done = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  readonly wake = (): void => {
    if (this.#isAwake) return;
    this.#isAwake = true;
    // After all the answers that have come in together, so that their successors leave together.
    setImmediate(this.#run);
  };

  /** The loop fails if the task does, and wakes when it ends. */
  spawn(task: Promise<void>): void {
    this.#taskCount++;
    task.then(this.#taskEnded, this.fail);
  }

  readonly fail = (error: unknown): void => {
    this.#reject(error);
    this.end();
  };

  /** Ends at once, whatever is running. */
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
    this.#isAwake = false;
    try {
      for (let turns = 0; !this.#hasEnded; turns++) {
        const next = turns < TURNS_AT_ONCE ? this.#parts.step() : this.#parts.now();
        if (next === "again") continue;
        if (next === Infinity && this.#parts.isOver(this.#taskCount)) this.end();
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
    this.#timer = setTimeout(wakeUp, Math.min(Math.max(1, Math.ceil(time - this.#parts.now())), LONGEST_TIMER_MS));
  }
}
