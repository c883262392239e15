import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const fromBench = (file) => fileURLToPath(new URL(`../${file}`, import.meta.url));
export const sitewalk = (...words) => [process.execPath, fromBench("../bin/sitewalk.js"), ...words.map(String)];
export const FLAT_OUT = ["--delay", 0, "--limit", 0, "--concurrency", 16, "--quiet"];

// Emptied only at the end: on ext4, making files is slow for a while after many were deleted.
const root = fs.mkdtempSync(path.join(os.tmpdir(), "sitewalk-bench-"));
fs.chmodSync(root, 0o755);
process.on("exit", () => fs.rmSync(root, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit(130));

let folderCount = 0;
export function freshFolder() {
  const folder = path.join(root, String(++folderCount));
  fs.mkdirSync(folder);
  return folder;
}

/** Runs a whole process under GNU time. Gives wall and CPU seconds, and peak resident megabytes. */
export async function measure(argv, { cwd = freshFolder(), okCodes = [0], env = {} } = {}) {
  const report = path.join(freshFolder(), "time");
  const startedAt = performance.now();
  const child = spawn("/usr/bin/time", ["-q", "-o", report, "-f", "%U %S %M", ...argv], {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", "ignore", "inherit"],
  });
  const code = await new Promise((resolve, reject) => child.on("error", reject).on("close", resolve));
  const seconds = (performance.now() - startedAt) / 1000;
  if (!okCodes.includes(code)) throw new Error(`${argv.join(" ")} exited with ${code}`);
  const [user, system, kilobytes] = fs.readFileSync(report, "utf8").split(" ").map(Number);
  return { seconds, cpu: user + system, megabytes: kilobytes / 1024 };
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function medians(runs) {
  return Object.fromEntries(Object.keys(runs[0]).map((key) => [key, median(runs.map((run) => run[key]))]));
}

export async function repeated(count, run) {
  const runs = [];
  for (let round = 0; round < count; round++) runs.push(await run());
  return medians(runs);
}
