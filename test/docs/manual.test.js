import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/options/catalogue.ts";
import { CRAWL_OPTIONS, LOG_OPTIONS } from "../../src/options/declarations.ts";
import { flagOf } from "../../src/options/resolve.ts";
import { sitewalk } from "../support/run.js";
import { PAGES } from "./pages.js";

const read = (file) => fs.readFileSync(file, "utf8");

function optionRow([key, { short, placeholder, help, defaultText, default: value }]) {
  const flag = `${short ? `-${short}, ` : ""}${flagOf(key)}${placeholder ? ` <${placeholder}>` : ""}`;
  const shown = defaultText ?? (typeof value === "object" || value === false ? "" : value);
  const plain = (text) => String(text).replace(/[*<_]/g, "\\$&");
  return `| \`${flag}\` | ${plain(shown)} | ${plain(help)} |\n`;
}

test("the option reference is current; npm run docs rewrites it", async () => {
  const MARK = "<!-- Below this line, npm run docs writes the page. -->\n";
  const options = Object.entries({ ...CRAWL_OPTIONS, ...LOG_OPTIONS });
  const sections = [...new Set(options.map(([, { group }]) => group))].map((title) => {
    const rows = options.filter(([, { group }]) => group === title).map(optionRow);
    return `\n## ${title}\n\n| Flag | Default | Meaning |\n|---|---|---|\n${rows.join("")}`;
  });
  const endings = `\n## Endings ignored by default\n\n${CRAWL_OPTIONS.ignoreTypes.default.join(" ")}\n`;
  await expect(read("docs/options.md").split(MARK)[0] + MARK + sections.join("") + endings).toMatchFileSnapshot(
    "../../docs/options.md",
  );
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
    (read(page).match(/(?<=`)[a-z/]+\/[\w-]+\.ts(?=`)/g) ?? []).filter((file) => !fs.existsSync(`src/${file}`)),
  ).toEqual([]);
});
