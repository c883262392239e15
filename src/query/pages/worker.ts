import { parentPort, workerData } from "node:worker_threads";
import { CrawlReader } from "../../store/reader.ts";
import { runnerOf, type Task, type TaskPage } from "./tasks.ts";

const { folder, task } = workerData as { folder: string; task: Task };

void runnerOf(CrawlReader.open(folder), task).then((run) => {
  parentPort?.on("message", (pages: TaskPage[]) => parentPort?.postMessage(pages.map(run)));
});
