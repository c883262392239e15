import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { COMMAND, scratch } from "./run.js";

/** Serves the example shop until the test ends, and gives its URL. */
export async function startShop() {
  const shop = spawn(process.execPath, ["examples/shop/shop.mjs"], { env: { PORT: "0" } });
  onTestFinished(() => void shop.kill());
  const [line] = await once(shop.stdout, "data");
  return line.toString().trim();
}

/** Runs a file from examples/ in an empty folder, with `sitewalk` on the path. */
export async function runExample(file, ...args) {
  const [cwd, bin] = [scratch(), scratch()];
  fs.symlinkSync(COMMAND, path.join(bin, "sitewalk"));
  const env = {
    ...process.env,
    PATH: [bin, path.dirname(process.execPath), process.env.PATH].join(path.delimiter),
    SITEWALK_DELAY: "0",
  };
  const program = file.endsWith(".sh") ? "sh" : process.execPath;
  const output = await promisify(execFile)(program, [path.resolve("examples", file), ...args], { cwd, env });
  return { ...output, read: (name) => fs.readFileSync(path.join(cwd, name), "utf8") };
}
