import fs from "node:fs";
import path from "node:path";
import { freshFolder } from "./measure.mjs";

function packaged(name, folder) {
  if (!fs.existsSync(folder)) throw new Error(`${folder} is missing; install Debian's ${name}`);
  return folder;
}

export const SITES = {
  jdk: () => packaged("openjdk-17-doc", "/usr/share/doc/openjdk-17-jre-headless/api"),
  python: () => packaged("python3.11-doc", "/usr/share/doc/python3.11/html"),
  postgresql: () => packaged("postgresql-doc-15", "/usr/share/doc/postgresql-doc-15/html"),
  sqlite: () => packaged("sqlite3-doc", "/usr/share/doc/sqlite3"),
  generated() {
    const folder = freshFolder();
    fs.mkdirSync(path.join(folder, "p"));
    for (let number = 0; number <= 10_000; number++)
      fs.writeFileSync(path.join(folder, pathOf(number)), generatedPage(number, 10_001));
    return folder;
  },
};

const pathOf = (number) => (number === 0 ? "/index.html" : `/p/${number}.html`);

function mix(value) {
  const half = Math.imul(value ^ (value >>> 16), 0x45d9f3b);
  return Math.imul(half ^ (half >>> 16), 0x45d9f3b) >>> 8;
}

const word = (seed) => (mix(seed % 5000) + 36 ** 4).toString(36).replace(/\d/g, (digit) => "aeiouaeiou"[digit]);
const PARAGRAPHS = Array.from({ length: 4096 }, (_, index) => {
  return `<p>${Array.from({ length: 98 }, (_, position) => word(mix(index * 128 + position))).join(" ")}</p>\n`;
});

/** About 14 KB with 40 links: ten to its children, so that every page is reached, and thirty to pages anywhere. */
export function generatedPage(number, pageCount) {
  let html = `<!doctype html><meta charset="utf-8"><title>Page ${number}</title><h1>Page ${number}</h1>\n`;
  for (let slot = 0; slot < 40; slot++) {
    const child = 10 * number + slot + 1;
    const target = slot < 10 && child < pageCount ? child : mix(number * 64 + slot) % pageCount;
    if (slot % 2 === 0) html += PARAGRAPHS[mix(number * 64 + slot + 1) % PARAGRAPHS.length];
    html += `<a href="${target === 0 ? "/" : pathOf(target)}">Page ${target}</a>\n`;
  }
  return html;
}
