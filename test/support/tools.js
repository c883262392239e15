import { spawnSync } from "node:child_process";
import { test } from "vitest";

/** `test`, if what it needs is there. Otherwise the test is skipped with a word on why; in CI it fails instead. */
export function needing(isThere, what) {
  if (isThere || process.env.CI) return test;
  console.warn(`Skipping the tests that need ${what}, which is not installed.`);
  return test.skip;
}

export const withProgram = (name) => needing(spawnSync(name, ["-V"]).error === undefined, `"${name}"`);
