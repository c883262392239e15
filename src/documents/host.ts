// The main thread of a converter process only enforces limits. The work runs on a worker thread, which may hang.
import { Worker } from "node:worker_threads";
import { codeOf } from "../util/errors.ts";
import { packageFile } from "../util/package.ts";
import type { ConversionLimits } from "./converter.ts";

const CHECK_EVERY_MS = 50;

const limits: ConversionLimits = JSON.parse(process.argv[2] as string);
const resourceLimits = { maxOldGenerationSizeMb: limits.memoryBytes / 1024 ** 2 / 2 };
const worker = new Worker(packageFile("dist/lib/document-worker.js"), { workerData: limits, resourceLimits });
const die = (): unknown => process.kill(process.pid, "SIGKILL");

worker.on("message", (conversion) => process.send?.(conversion));
worker.on("error", (error) => (codeOf(error) === "ERR_WORKER_OUT_OF_MEMORY" ? die() : process.exit(1)));
worker.on("exit", () => process.exit(1));
process.on("message", (job) => worker.postMessage(job));
// Total memory is checked too, since a zip bomb fills buffers, which the heap limit does not cover.
setInterval(() => process.memoryUsage.rss() > limits.memoryBytes && die(), CHECK_EVERY_MS);
// Signals are ignored, since Ctrl-C also reaches this process, and the crawl still needs the current document.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
process.on("disconnect", die);
