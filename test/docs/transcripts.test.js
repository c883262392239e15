// Runs the commands in the manual's `console` blocks against the example shop. `npm run docs` rewrites their output.
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { workplace } from "../support/examples.js";
import { PAGES } from "./pages.js";

const BLOCK = /(?<=^```console\n)([\s\S]*?)(?=^```$)/m;

/** Times differ from run to run, and so does the order of what is fetched at the same time. */
const comparable = (output) =>
  output
    .replace(/\d+(\.\d+)? s\b|\d{4}-\d\d-\d\dT[\d:.]+Z/g, "TIME")
    .replace(/missing on \S+/g, "missing on URL")
    .split("\n")
    .sort()
    .join("\n");

async function withActualOutput(block, shell) {
  let result = "";
  for (const [, command, shown] of block.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const { stdout } = await shell(`exec 2>&1; ${command}`);
    const output = stdout.replace(/^.* done, .* queued, .*\n/gm, "");
    result += `$ ${command}\n${comparable(output) === comparable(shown) ? shown : output}`;
  }
  return result;
}

test.each(PAGES.filter((page) => BLOCK.test(fs.readFileSync(page, "utf8"))))(
  "the commands in %s print what it shows",
  async (page) => {
    const { shell, cwd, env } = await workplace();
    delete env.SITEWALK_DELAY;
    fs.symlinkSync(path.resolve("examples"), path.join(cwd, "examples"));
    const parts = fs.readFileSync(page, "utf8").split(BLOCK);
    for (let index = 1; index < parts.length; index += 2) parts[index] = await withActualOutput(parts[index], shell);
    await expect(parts.join("")).toMatchFileSnapshot(path.resolve(page));
  },
);
