import { parentPort, workerData } from "node:worker_threads";
import { codeOf, messageOf } from "../util/errors.ts";
import { type Analysis, type AnalysisSettings, createAnalyze, type Job } from "./analysis.ts";

/** Replies come in the order of the jobs. */
export type Reply = "ready" | Analysis | { kind: "error"; message: string; code: string };

const analyze = createAnalyze(workerData as AnalysisSettings);

function reply(message: Reply, transfer: ArrayBuffer[] = []): void {
  parentPort?.postMessage(message, transfer);
}

parentPort?.on("message", (job: Job) => {
  try {
    const analysis = analyze(job);
    reply(analysis, "links" in analysis ? [analysis.links.details.buffer as ArrayBuffer] : []);
  } catch (error) {
    reply({ kind: "error", message: messageOf(error), code: codeOf(error) });
  }
});
reply("ready");
