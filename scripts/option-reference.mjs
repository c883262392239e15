// Writes the tables in docs/options.md from the declarations. A test fails when they differ.
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { CRAWL_OPTIONS, LOG_OPTIONS } from "../dist/options/declarations.js";
import { flagOf } from "../dist/options/resolve.js";

export const FILE = fileURLToPath(new URL("../docs/options.md", import.meta.url));
const MARK = "<!-- Below this line, npm run docs writes the page. -->\n";

function rowOf([key, { short, placeholder, help, defaultText, default: value }]) {
  const flag = `${short ? `-${short}, ` : ""}${flagOf(key)}${placeholder ? ` <${placeholder}>` : ""}`;
  const shown = defaultText ?? (typeof value === "object" || value === false ? "" : value);
  const plain = (text) => String(text).replace(/[*<_]/g, "\\$&");
  return `| \`${flag}\` | ${plain(shown)} | ${plain(help)} |\n`;
}

export function optionReference() {
  const options = Object.entries({ ...CRAWL_OPTIONS, ...LOG_OPTIONS });
  const sections = [...new Set(options.map(([, { group }]) => group))].map((title) => {
    const rows = options.filter(([, { group }]) => group === title).map(rowOf);
    return `\n## ${title}\n\n| Flag | Default | Meaning |\n|---|---|---|\n${rows.join("")}`;
  });
  const endings = `\n## Endings ignored by default\n\n${CRAWL_OPTIONS.ignoreTypes.default.join(" ")}\n`;
  return fs.readFileSync(FILE, "utf8").split(MARK)[0] + MARK + sections.join("") + endings;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) fs.writeFileSync(FILE, optionReference());
