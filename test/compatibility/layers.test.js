import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";

const LAYERS =
  "util url parse documents fetch archive store options input crawl extract query report cluster watch api mcp cli".split(
    " ",
  );
/** Beyond their order: a query on a stored crawl needs no crawler, and a crawl on one machine needs no cluster. */
const FORBIDDEN = { extract: ["fetch", "store", "crawl"], query: ["crawl"], report: ["crawl"], api: ["cluster"] };
const SHARED_CRAWL_API = "api/shared-crawls.ts";
const CRAWL_FOLDERS = "rules content discovery backend frontier session middleware pipeline importing".split(" ");

/** Each file's imports, as paths under src/. */
const IMPORTS = new Map(
  fs
    .readdirSync("src", { recursive: true })
    .filter((file) => /\.tsx?$/.test(file))
    .map((file) => {
      const statements = fs
        .readFileSync(`src/${file}`, "utf8")
        .matchAll(/(?:(?:import|export) (type )?[^;"]*?from |import\()"(\.[^"]+)"/g);
      const imports = [...statements].map(([, type, target]) => ({
        target: path.join(path.dirname(file), target),
        isType: Boolean(type),
      }));
      return [file, imports];
    }),
);

const folderOf = (file, level = 0) => file.split(path.sep)[level];

/** The imports that `isWrong` picks, each as "file: target". */
const importsWhere = (isWrong) =>
  [...IMPORTS].flatMap(([file, imports]) =>
    imports.filter((each) => isWrong(file, each)).map(({ target }) => `${file}: ${target}`),
  );

test.each(LAYERS)("src/%s imports only from the folders before it", (layer) => {
  const allowed = LAYERS.slice(0, LAYERS.indexOf(layer) + 1).filter((other) => !FORBIDDEN[layer]?.includes(other));
  const isException = (file, target) => file === SHARED_CRAWL_API && folderOf(target) === "cluster";
  expect(
    importsWhere(
      (file, { target }) =>
        folderOf(file) === layer && !allowed.includes(folderOf(target)) && !isException(file, target),
    ),
  ).toEqual([]);
});

test("every folder has its place", () => {
  expect(fs.readdirSync("src").sort()).toEqual([...LAYERS, "index.ts"].sort());
  expect(
    fs
      .readdirSync("src/crawl")
      .filter((name) => !name.endsWith(".ts"))
      .sort(),
  ).toEqual(CRAWL_FOLDERS.toSorted());
});

test("a folder in src/crawl imports only from those before it, and never the files that build the crawl", () => {
  const rankOf = (file) => (folderOf(file) === "crawl" ? CRAWL_FOLDERS.indexOf(folderOf(file, 1)) : -1);
  const isBuilder = (file) => /^crawl.(crawl|run|request-path|link-checker)\.ts$/.test(file);
  expect(
    importsWhere((file, { target }) => rankOf(file) >= 0 && (rankOf(target) > rankOf(file) || isBuilder(target))),
  ).toEqual([]);
});

test("the command and the MCP server crawl and read only through src/api", () => {
  const isBelowApi = (target) => ["fetch", "store", "crawl", "cluster", "watch", "report"].includes(folderOf(target));
  expect(importsWhere((file, { target, isType }) => /^(cli|mcp)/.test(file) && !isType && isBelowApi(target))).toEqual(
    [],
  );
});

/** One cycle among the files, or null. */
function cycleIn(imports) {
  const finished = new Set();
  function visit(file, route) {
    if (route.includes(file)) return [...route.slice(route.indexOf(file)), file];
    for (const { target } of finished.has(file) ? [] : (imports.get(file) ?? [])) {
      const cycle = visit(target, [...route, file]);
      if (cycle !== null) return cycle;
    }
    finished.add(file);
    return null;
  }
  return [...imports.keys()].reduce((cycle, file) => cycle ?? visit(file, []), null);
}

test("no files import one another in a circle, not even for types", () => {
  expect(cycleIn(IMPORTS)).toBeNull();
  const withCycle = new Map(IMPORTS).set(path.join("util", "errors.ts"), [{ target: "index.ts" }]);
  expect(cycleIn(withCycle)).toContain("index.ts");
});

test("only src/store runs SQL on a crawl's database", () => {
  const runsSql = (file) => /reader\.(get|all|stream)[<(]/.test(fs.readFileSync(`src/${file}`, "utf8"));
  expect(new Set([...IMPORTS.keys()].filter(runsSql).map((file) => folderOf(file)))).toEqual(new Set(["store"]));
});
