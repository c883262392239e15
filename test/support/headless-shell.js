import fs from "node:fs";
import os from "node:os";
import path from "node:path";

/**
 * Puts Chromium's headless shell first among the browsers that the tests and their child processes find. It is the same
 * engine, and starts in a third of the processor time. Set FULL_BROWSER to test with the browser that users have.
 */
export default function preferHeadlessShell() {
  const shell = process.env.PATH.split(path.delimiter)
    .map((folder) => path.join(folder, "chromium-headless-shell"))
    .find((file) => fs.existsSync(file));
  if (shell === undefined || process.env.FULL_BROWSER) return;
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "sitewalk-browser-"));
  fs.symlinkSync(shell, path.join(folder, "google-chrome-stable"));
  process.env.PATH = `${folder}${path.delimiter}${process.env.PATH}`;
  return () => fs.rmSync(folder, { recursive: true });
}
