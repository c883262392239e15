import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";

const LAYERS = "util url parse fetch store options input crawl extract query report cluster watch api mcp cli".split(
  " ",
);
/** Beyond their order: asking a stored crawl needs no crawler, and a crawl on one machine no cluster. */
const FORBIDDEN = { extract: ["fetch", "store", "crawl"], query: ["crawl"], report: ["crawl"], api: ["cluster"] };

test.each(LAYERS)("src/%s imports only from the folders before it", (layer) => {
  const allowed = LAYERS.slice(0, LAYERS.indexOf(layer) + 1).filter((other) => !FORBIDDEN[layer]?.includes(other));
  const files = fs.readdirSync(`src/${layer}`, { recursive: true }).filter((file) => /\.tsx?$/.test(file));
  const wrong = files.flatMap((file) => {
    const imports = fs.readFileSync(`src/${layer}/${file}`, "utf8").match(/(?<=(from |import\()")\.[^"]+/g) ?? [];
    const layerOf = (target) => path.join(layer, path.dirname(file), target).split(path.sep)[0];
    return imports.filter((target) => !allowed.includes(layerOf(target))).map((target) => `${file}: ${target}`);
  });
  expect(wrong).toEqual([]);
});

test("every folder has its place", () => {
  expect(fs.readdirSync("src").sort()).toEqual([...LAYERS, "index.ts"].sort());
});
