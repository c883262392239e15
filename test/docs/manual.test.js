import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { FILE, optionReference } from "../../scripts/option-reference.mjs";
import { COMMANDS } from "../../src/cli/catalogue.ts";
import { sitewalk } from "../support/run.js";

const PAGES = [
  "README.md",
  ...fs
    .readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (file) => fs.readFileSync(file, "utf8");

test("the option reference is current (npm run docs)", () => {
  expect(read(FILE)).toBe(optionReference());
});

test.each(Object.keys(COMMANDS))("the help of %s has examples, and the manual has its own flags", async (name) => {
  const { code, stdout } = await sitewalk([name, "--help"]);
  expect([code, stdout]).toEqual([0, expect.stringContaining("Examples:")]);
  const manual = PAGES.map(read).join();
  expect(stdout.match(/--[a-z-]+/g).filter((flag) => !manual.includes(flag))).toEqual([]);
});

test.each(PAGES)("%s points only to files and headings that exist", (page) => {
  const headingsOf = (file) =>
    read(file)
      .match(/(?<=^#+ ).*/gm)
      .map((title) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
  const isBroken = (link) => {
    const [target, heading] = link.split("#");
    const file = target === "" ? page : path.join(path.dirname(page), target);
    return !fs.existsSync(file) || (heading !== undefined && !headingsOf(file).includes(heading));
  };
  const prose = read(page).replace(/^```[\s\S]*?^```|`[^`\n]*`/gm, "");
  expect((prose.match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []).filter(isBroken)).toEqual([]);
  expect(
    (read(page).match(/(?<=`)[a-z]+\/[\w-]+\.ts(?=`)/g) ?? []).filter((file) => !fs.existsSync(`src/${file}`)),
  ).toEqual([]);
});
