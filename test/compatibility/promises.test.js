import fs from "node:fs";
import path from "node:path";
import Sqlite from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { COMMANDS } from "../../src/cli/catalogue.ts";
import * as library from "../../src/index.ts";
import { CRAWL_OPTIONS, LOG_OPTIONS } from "../../src/options/declarations.ts";
import { flagOf } from "../../src/options/resolve.ts";
import { startPostgres } from "../support/postgres.js";
import { crawled, opened, scratch, sitewalk } from "../support/run.js";
import { hub } from "../support/server.js";
import { readWhole } from "./read-whole.js";

const HERE = "test/compatibility";

test.each(fs.readdirSync(HERE).filter((name) => name.startsWith("format-")))(
  "a crawl in %s opens whole",
  async (name) => {
    const copy = scratch();
    fs.cpSync(path.join(HERE, name), copy, { recursive: true });
    const expected = JSON.parse(fs.readFileSync(path.join(copy, "expected.json"), "utf8"));
    expect(await readWhole(await opened(copy))).toMatchObject(expected);
  },
);

test.each(fs.readdirSync(HERE).filter((name) => name.startsWith("shared-format-")))(
  "a crawl in %s is pulled whole",
  async (name) => {
    const [server, out] = [await startPostgres(), scratch()];
    onTestFinished(() => server.stop());
    const read = (file) => fs.readFileSync(path.join(HERE, name, file), "utf8");
    await server.query(read("crawl.sql"));
    expect(await sitewalk(["pull", "--db", server.url, "--name", "sample", "--out", out])).toMatchObject({ code: 0 });
    expect(await readWhole(await opened(out))).toMatchObject(JSON.parse(read("expected.json")));
  },
);

test("the public names are those in the snapshot, which may only grow", async () => {
  const { out, stored, summary, record } = await crawled(hub(1));
  const db = new Sqlite(path.join(out, "crawl.db"), { readonly: true });
  onTestFinished(() => db.close());
  const columnsOf = (view) => db.pragma(`table_info(${view})`).map(({ name }) => name);
  const flagsOf = (table) => Object.entries(table).map(([key, { short }]) => flagOf(key) + (short ? ` -${short}` : ""));
  const groups = {
    export: Object.keys(library),
    record: Object.keys(record("/")),
    summary: Object.keys(summary),
    explanation: Object.keys(await stored.explain("/")),
    "sql pages": columnsOf("pages"),
    "sql links": columnsOf("links"),
    flag: flagsOf({ ...CRAWL_OPTIONS, ...LOG_OPTIONS }),
    ...Object.fromEntries(
      Object.entries(COMMANDS).map(([name, { options }]) => [`sitewalk ${name}`, flagsOf(options)]),
    ),
  };
  const lines = Object.entries(groups).flatMap(([group, names]) => names.map((name) => `${group} ${name}\n`));
  await expect(lines.sort().join("")).toMatchFileSnapshot("public-names.txt");
});

const types = () => fs.readFileSync("dist/lib/index.d.ts", "utf8");

test("the library's signatures are those in the snapshot, which may only grow", async () => {
  const bare = types()
    .replace(/\/\*\*[\s\S]*?\*\//g, "")
    .replace(/\s+$/gm, "");
  await expect(`${bare.trim()}\n`).toMatchFileSnapshot("public-types.txt");
});

test("the types promise the values that the library has, and need no other package", () => {
  expect(
    types()
      .match(/(?<=^export declare (function|class|const) )\w+/gm)
      .sort(),
  ).toEqual(Object.keys(library).sort());
  expect(types()).not.toMatch(/^import |import\(/m);
});

test("the dependencies are the packages that the built code loads", () => {
  const code = fs
    .readdirSync("dist/lib")
    .filter((name) => name.endsWith(".js"))
    .map((name) => fs.readFileSync(`dist/lib/${name}`, "utf8"));
  const loaded = code.join("\n").match(/(?<=(^import .*|import\(|lazyModule\()")(?!node:)(@[\w-]+\/)?\w[\w-]*/gm);
  const { dependencies } = JSON.parse(fs.readFileSync("package.json", "utf8"));
  expect([...new Set(loaded)].sort()).toEqual(Object.keys(dependencies).sort());
});
