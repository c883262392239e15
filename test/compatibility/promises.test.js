import fs from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { COMMANDS } from "../../src/cli/options/catalogue.ts";
import * as library from "../../src/index.ts";
import { CRAWL_OPTIONS, LOG_OPTIONS } from "../../src/options/declarations.ts";
import { flagOf } from "../../src/options/resolve.ts";
import { openForReading, openForWriting } from "../../src/store/folder/database.ts";
import { Database } from "../../src/store/sqlite/driver.ts";
import { startPostgres } from "../support/postgres.js";
import { crawled, opened, scratch, sitewalk } from "../support/run.js";
import { hub } from "../support/server.js";
import { readWhole } from "./read-whole.js";
import { expectToGrow, signaturesIn } from "./snapshots.js";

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

test.each([1, 2])(
  "a crawl in format %i is read without being changed, and is still whole once a writer has migrated it",
  async (format) => {
    const copy = scratch();
    fs.cpSync(path.join(HERE, `format-${format}`), copy, { recursive: true });
    const [file, expected] = [
      path.join(copy, "crawl.db"),
      JSON.parse(fs.readFileSync(path.join(copy, "expected.json"), "utf8")),
    ];
    const reader = openForReading(copy);
    expect({ file: reader.name, format: reader.pragma("user_version") }).toEqual({ file, format });
    reader.close();
    openForWriting(copy).close();
    expect(await readWhole(await opened(copy))).toMatchObject(expected);
  },
);

test("a title that version 1.0.0 stored with a NUL character is read whole", async () => {
  const copy = scratch();
  fs.cpSync(path.join(HERE, "format-1"), copy, { recursive: true });
  const db = new Database(path.join(copy, "crawl.db"));
  db.exec("UPDATE results SET title = 'a' || char(0) || 'b'");
  db.close();
  expect((await (await opened(copy)).page("/")).title).toBe("a\0b");
});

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
  const db = new Database(path.join(out, "crawl.db"), { readonly: true });
  onTestFinished(() => db.close());
  const columnsOf = (view) => db.prepare("SELECT name FROM pragma_table_info(?)").pluck().all(view);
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
  await expectToGrow(
    "public-names.txt",
    Object.entries(groups).flatMap(([group, names]) => names.map((name) => `${group} ${name}`)),
  );
});

const types = () => fs.readFileSync("dist/lib/index.d.ts", "utf8");

test("the library's signatures are those in the snapshot, which may only grow", async () => {
  await expectToGrow("public-types.txt", signaturesIn(types()));
});

test("a name that is removed fails before any snapshot is written", async () => {
  await expect(expectToGrow("public-names.txt", ["export crawl"])).rejects.toThrow("may not be removed");
});

test("the types promise the values that the library has, and need no package but Playwright", () => {
  expect(
    types()
      .match(/(?<=^export declare (function|class|const) )\w+/gm)
      .sort(),
  ).toEqual(Object.keys(library).sort());
  expect(types().match(/^import .*|import\(.*/gm)).toEqual([
    expect.stringMatching(/^import type .* from .playwright-core.;$/),
  ]);
});

test("the dependencies are the packages that the built code loads", () => {
  const code = fs
    .readdirSync("dist/lib")
    .filter((name) => name.endsWith(".js"))
    .map((name) => fs.readFileSync(`dist/lib/${name}`, "utf8"));
  const loaded = code.join("\n").match(/(?<=(^import .*|import\(|lazyModule\()")(?!node:)(@[\w-]+\/)?\w[\w-]*/gm);
  const { dependencies } = JSON.parse(fs.readFileSync("package.json", "utf8"));
  expect([...new Set(loaded)].filter((name) => !isBuiltin(name)).sort()).toEqual(Object.keys(dependencies).sort());
});
