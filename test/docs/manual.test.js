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

/** A flag that several commands declare alike is explained once, and each command lists those that it takes. */
function ownOptionSections(table) {
  const commands = Object.entries(COMMANDS).map(([name, spec]) => [
    `${name} ${spec.arguments}`.trim(),
    Object.entries(spec.options),
  ]);
  const all = commands.flatMap(([, options]) => options);
  const isCommon = (option) => all.filter((other) => optionRow(other) === optionRow(option)).length > 1;
  const common = [...new Map(all.filter(isCommon).map((option) => [optionRow(option), option])).values()];
  const sections = commands.map(([usage, options]) => {
    const flags = options.filter(isCommon).map(([key]) => `\`${flagOf(key)}\``);
    const title = `### \`${usage}\`${flags.length > 0 ? `\n\nCommon flags: ${flags.join(", ")}.` : ""}`;
    const own = options.filter((option) => !isCommon(option));
    return own.length > 0 ? table(title, own) : `\n${title}\n`;
  });
  return [table("## Commands\n\nSeveral commands have these common flags.", common), ...sections];
}

test("the option reference is current; npm run docs rewrites it", async () => {
  const MARK = "<!-- Below this line, npm run docs writes the page. -->\n";
  const table = (title, options) =>
    `\n${title}\n\n| Flag | Default | Meaning |\n|---|---|---|\n${options.map(optionRow).join("")}`;
  const shared = Object.entries({ ...CRAWL_OPTIONS, ...LOG_OPTIONS });
  const inGroup = (title) => shared.filter(([, { group }]) => group === title);
  const sections = [
    ...[...new Set(shared.map(([, { group }]) => group))].map((title) => table(`## ${title}`, inGroup(title))),
    ...ownOptionSections(table),
  ];
  const endings = `\n## Endings ignored by default\n\n${CRAWL_OPTIONS.ignoreTypes.default.join(" ")}\n`;
  await expect(read("docs/options.md").split(MARK)[0] + MARK + sections.join("") + endings).toMatchFileSnapshot(
    "../../docs/options.md",
  );
});

test.each(Object.keys(COMMANDS))("the help of %s has examples, and the reference has all its flags", async (name) => {
  const { code, stdout } = await sitewalk([name, "--help"]);
  expect([code, stdout]).toEqual([0, expect.stringContaining("Examples:")]);
  const manual = read("docs/options.md");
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
