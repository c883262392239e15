import { workerData } from "node:worker_threads";
import { release } from "../../util/release.ts";
import { serveJobs } from "../../util/thread-pool.ts";
import type { ParseSettings } from "./content.ts";
import { createParse } from "./handlers.ts";

serveJobs(createParse(workerData as ParseSettings), (jobs) => release(jobs.map(({ body }) => body)));
