import fs from "node:fs";

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...fs
    .readdirSync("docs", { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
