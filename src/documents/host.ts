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
// The heap's limit does not cover buffers, which is what a compression bomb fills.
setInterval(() => process.memoryUsage.rss() > limits.memoryBytes && die(), CHECK_EVERY_MS);
// Ctrl-C reaches the whole process group, but the crawl still needs the document that is being converted.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
process.on("disconnect", die);
