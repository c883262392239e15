import { parentPort, workerData } from "node:worker_threads";
import { codeOf, messageOf } from "../../util/errors.ts";
import { release } from "../../util/release.ts";
import type { ParseJob, ParseResult, ParseSettings } from "./content.ts";
import { createParse } from "./handlers.ts";

export type JobResult = ParseResult | { kind: "error"; message: string; code: string };

/** "ready" once, then the results of each batch of jobs, in order. */
export type WorkerMessage = "ready" | JobResult[];

const parse = createParse(workerData as ParseSettings);

function resultOf(job: ParseJob): JobResult {
  try {
    return parse(job);
  } catch (error) {
    return { kind: "error", message: messageOf(error), code: codeOf(error) };
  }
}

parentPort?.on("message", (jobs: ParseJob[]) => {
  const results = jobs.map(resultOf);
  release(jobs.map(({ body }) => body));
  parentPort?.postMessage(results satisfies WorkerMessage);
});
parentPort?.postMessage("ready" satisfies WorkerMessage);
