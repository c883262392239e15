import fs from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { nameOnPlatform, replaceFile } from "../../src/util/files.ts";
import { scratchFile } from "../support/run.js";

test.each([
  ["aux.example.com", "_aux.example.com"],
  ["NUL", "_NUL"],
  ["example.com.", "example.com_"],
  ["console.example.com", "console.example.com"],
])("on Windows, the folder for %s is %s", (name, expected) => {
  expect([nameOnPlatform(name, "win32"), nameOnPlatform(name, "linux")]).toEqual([expected, name]);
});

test("on Windows, a rename is tried again while another program has the file open", () => {
  const [from, to] = [scratchFile("new", "new"), scratchFile("old", "old")];
  // Linux never refuses for this reason, so the refusal is simulated.
  const rename = vi.spyOn(fs, "renameSync").mockImplementationOnce(() => {
    throw Object.assign(new Error("refused"), { code: "EPERM" });
  });
  onTestFinished(() => rename.mockRestore());
  replaceFile(from, to, "win32");
  expect(fs.readFileSync(to, "utf8")).toBe("new");
});
