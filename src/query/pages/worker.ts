import { workerData } from "node:worker_threads";
import { CrawlReader } from "../../store/reader.ts";
import { serveJobs } from "../../util/thread-pool.ts";
import { runnerOf, type Task } from "./tasks.ts";

const { folder, task } = workerData as { folder: string; task: Task };

void runnerOf(CrawlReader.open(folder), task).then(serveJobs);
