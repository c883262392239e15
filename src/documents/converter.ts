// Converts documents in child processes, so a file that exhausts memory or hangs does not take the crawl down.
import { type ChildProcess, fork } from "node:child_process";
import { SitewalkError } from "../util/errors.ts";
import { formatDuration, formatSize } from "../util/format.ts";
import { packageFile } from "../util/package.ts";
import { type Conversion, type ConversionJob, unreadable } from "./conversion.ts";

export interface ConversionLimits {
  timeMs: number;
  memoryBytes: number;
}

const LIMITS: ConversionLimits = { timeMs: 60_000, memoryBytes: 1024 ** 3 };
const MAX_PROCESSES = 4;
const HOST_FILE = packageFile("dist/lib/document-host.js");

export class Converter {
  readonly #limits: ConversionLimits;
  readonly #all = new Set<ChildProcess>();
  readonly #idle = new Set<ChildProcess>();
  readonly #queue: Array<() => void> = [];
  #free: number;
  #isClosed = false;

  constructor(maxProcesses: number, limits = LIMITS) {
    this.#free = Math.min(maxProcesses, MAX_PROCESSES);
    this.#limits = limits;
  }

  async convert(job: ConversionJob): Promise<Conversion> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#queue.push(resolve));
    try {
      return await this.#run(job);
    } finally {
      const next = this.#queue.shift();
      if (next) next();
      else this.#free++;
    }
  }

  /** Kills the child processes. Unfinished `convert` calls never settle, so their documents are not stored. */
  close(): void {
    this.#isClosed = true;
    for (const child of this.#all) child.kill("SIGKILL");
  }

  #run(job: ConversionJob): Promise<Conversion> {
    return new Promise((resolve, reject) => {
      if (this.#isClosed) return;
      const { timeMs, memoryBytes } = this.#limits;
      const [child = this.#start()] = this.#idle;
      let problem = `could not be read within ${formatSize(memoryBytes)} of memory`;
      const timer = setTimeout(() => {
        problem = `could not be read within ${formatDuration(timeMs)}`;
        child.kill("SIGKILL");
      }, timeMs);
      const end = (settle: () => void): void => {
        clearTimeout(timer);
        child.off("message", onMessage).off("close", onClose).off("error", onError);
        if (!this.#isClosed) settle();
      };
      const onMessage = (conversion: Conversion): void => {
        this.#idle.add(child);
        end(() => resolve(conversion));
      };
      const onClose = (code: number | null): void =>
        code ? onError(new Error(`it exited with code ${code}`)) : end(() => resolve(unreadable(job.format, problem)));
      const onError = ({ message }: Error): void =>
        end(() =>
          reject(
            new SitewalkError(
              "usage",
              `Documents cannot be read, since their reader failed (${message}). Install Sitewalk again.`,
            ),
          ),
        );
      this.#idle.delete(child);
      // Errors from `send` are ignored. They mean that the process has ended, which `onClose` reports.
      child
        .on("message", onMessage)
        .on("close", onClose)
        .on("error", onError)
        .send(job, () => {});
    });
  }

  #start(): ChildProcess {
    const child = fork(HOST_FILE, [JSON.stringify(this.#limits)], {
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    this.#all.add(child);
    return child.on("exit", () => {
      this.#all.delete(child);
      this.#idle.delete(child);
    });
  }
}
