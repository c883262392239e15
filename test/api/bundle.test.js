import fs from "node:fs";
import { createRequire } from "node:module";
import { expect, test } from "vitest";

const require = createRequire(import.meta.url);
const sources = fs
  .readdirSync("src", { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => fs.readFileSync(`src/${file}`, "utf8"));
const names = sources.flatMap((source) =>
  [...source.matchAll(/= lazyModule<.*?>\(\s*"([^"]+)"/gs)].map(([, name]) => name),
);

test.each([...new Set(names)].filter((name) => !/^(node:|playwright-core)/.test(name)))(
  "the bundle of %s has the module's exports",
  (name) => {
    const bundled = require(`../../dist/vendor/${name.replace("@", "").replace(/\W/g, "-")}.cjs`);
    const missing = Object.keys(require(name)).filter(
      (key) => !(key in bundled) && !/^(default|__esModule)$/.test(key),
    );
    expect(missing).toEqual([]);
  },
);
