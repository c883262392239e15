import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { runCommandLine } from "../../src/cli/program.ts";
import { crawl, openCrawl } from "../../src/index.ts";
import { serve } from "./server.js";

export const COMMAND = fileURLToPath(new URL("../../bin/sitewalk.js", import.meta.url));

export function scratch() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "sitewalk-test-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export function scratchFile(name, content) {
  const file = path.join(scratch(), name);
  fs.writeFileSync(file, content);
  return file;
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export async function until(condition) {
  for (const deadline = Date.now() + 120_000; !condition(); await sleep(5)) {
    if (Date.now() > deadline) throw new Error(`Never came true: ${condition}`);
  }
}

/** Opens a stored crawl until the test ends. */
export async function opened(folder) {
  const stored = await openCrawl(folder);
  onTestFinished(() => stored.close());
  return stored;
}

/** Crawls a site, or routes that it first serves, and gives what was stored. `record` takes a path or a URL. */
export async function crawled(siteOrRoutes, { seed = "/", ...options } = {}) {
  const site = siteOrRoutes.origin ? siteOrRoutes : await serve(siteOrRoutes);
  const out = options.out ?? scratch();
  const events = [];
  const absolute = (target) => new URL(target, site.origin).href;
  const pages = crawl([seed].flat().map(absolute), {
    delay: 0,
    onEvent: (event) => events.push(event),
    ...options,
    out,
  });
  let step = await pages.next();
  while (!step.done) step = await pages.next();
  const stored = await opened(out);
  const records = await collect(stored.records({ all: true }));
  const record = (target) => records.find(({ url }) => url === absolute(target));
  return { site, out, events, stored, records, record, summary: step.value };
}

/** Runs a command line in this process. */
export async function sitewalk(words, { env = {}, isTTY = false } = {}) {
  const output = { stdout: "", stderr: "" };
  const stream = (name) => new PassThrough({ encoding: "utf8" }).on("data", (text) => (output[name] += text));
  const terminal = {
    stdout: stream("stdout"),
    stderr: Object.assign(stream("stderr"), { isTTY }),
    env,
    onInterrupt: () => () => {},
  };
  const code = await runCommandLine(words.map(String), terminal);
  await sleep(0);
  return { code, ...output };
}

/** Starts the built command as a process of its own. `prefix` is shell code to run first, such as a `ulimit`. */
export function start(words, { prefix, ...options } = {}) {
  const argv = [process.execPath, COMMAND, ...words.map(String)];
  const [file, ...args] = prefix ? ["sh", "-c", `${prefix}; exec "$@"`, "sh", ...argv] : argv;
  const child = spawn(file, args, options);
  onTestFinished(() => void child.kill("SIGKILL"));
  return finishing(child);
}

/** A promise of the process's exit code and output, which also has the `child` and its `output` so far. */
export function finishing(child) {
  const output = { stdout: "", stderr: "" };
  for (const name of Object.keys(output)) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  const ended = new Promise((resolve) => child.on("close", (code) => resolve({ code, ...output })));
  return Object.assign(ended, { child, output });
}

/** A repeatable stream of numbers from 0 up to 1. */
export function seededRandom(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/** Made-up prose that differs for each seed. */
export function prose(seed, wordCount = 40) {
  const random = seededRandom(Math.imul(seed + 1, 2_654_435_761));
  const word = () => Array.from({ length: 6 }, () => String.fromCharCode(97 + Math.floor(random() * 26))).join("");
  return Array.from({ length: wordCount }, word).join(" ");
}
