import { parentPort, workerData } from "node:worker_threads";
import { codeOf, messageOf } from "../../util/errors.ts";
import { release } from "../../util/release.ts";
import { type Analysis, type AnalysisSettings, createAnalyze, type Job } from "./analysis.ts";

export type Outcome = Analysis | { kind: "error"; message: string; code: string };

/** "ready" once, then the outcomes of each batch of jobs, in order. */
export type Reply = "ready" | Outcome[];

const analyze = createAnalyze(workerData as AnalysisSettings);

function outcomeOf(job: Job): Outcome {
  try {
    return analyze(job);
  } catch (error) {
    return { kind: "error", message: messageOf(error), code: codeOf(error) };
  }
}

parentPort?.on("message", (jobs: Job[]) => {
  const outcomes = jobs.map(outcomeOf);
  release(jobs.map(({ body }) => body));
  parentPort?.postMessage(outcomes satisfies Reply);
});
parentPort?.postMessage("ready" satisfies Reply);
