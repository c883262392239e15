import { parentPort, workerData } from "node:worker_threads";
import { CrawlReader } from "../store/reader.ts";
import { runnerOf, type Task } from "./page-tasks.ts";

const { folder, task } = workerData as { folder: string; task: Task };

void runnerOf(CrawlReader.open(folder), task).then((run) => {
  parentPort?.on("message", (pages: Array<{ id: number; url: string }>) => parentPort?.postMessage(pages.map(run)));
});
