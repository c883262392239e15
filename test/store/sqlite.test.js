import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Database } from "../../src/store/sqlite/driver.ts";
import { crawled, scratch } from "../support/run.js";
import { hub } from "../support/server.js";

function open(file = "", options = {}) {
  const db = new Database(file, options);
  onTestFinished(() => db.close());
  return db;
}

test("values come back the same on every binding", () => {
  const values = ["a\0b", undefined, Buffer.from([1, 2]), Buffer.from(new ArrayBuffer(0)), 1.5, 2 ** 40];
  expect(
    open()
      .prepare("SELECT ?, ?, ?, ?, ?, ?")
      .raw()
      .get(...values),
  ).toStrictEqual(["a\uFFFDb", null, ...values.slice(2)]);
});

test("named parameters may hold more than the statement uses, and rows are plain objects", () => {
  const statement = open().prepare("SELECT @a AS a, @b AS b");
  expect([...statement.iterate({ a: "x", b: undefined, c: 3 })]).toStrictEqual([{ a: "x", b: null }]);
});

test("a transaction that fails changes nothing, and one inside another is undone alone", () => {
  const db = open();
  db.exec("CREATE TABLE t (n UNIQUE)");
  const add = (...numbers) => db.transaction(() => numbers.map((n) => db.prepare("INSERT INTO t VALUES (?)").run(n)));
  expect(() => add(1, 1)).toThrow(expect.objectContaining({ code: "SQLITE_CONSTRAINT" }));
  db.transaction(() => {
    add(2);
    expect(() => add(3, 2)).toThrow(/UNIQUE/);
  });
  expect([db.inTransaction, db.prepare("SELECT n FROM t").pluck().all()]).toEqual([false, [2]]);
});

test("errors have SQLite's codes", () => {
  const file = path.join(scratch(), "a.db");
  expect(() => open(file, { readonly: true })).toThrow(expect.objectContaining({ code: "SQLITE_CANTOPEN" }));
  open(file).exec("BEGIN EXCLUSIVE");
  expect(() => open(file, { timeout: 0 }).exec("BEGIN EXCLUSIVE")).toThrow(
    expect.objectContaining({ code: "SQLITE_BUSY" }),
  );
});

test("closing releases the lock and empties the log, even while a statement is still referenced", () => {
  const file = path.join(scratch(), "a.db");
  const db = open(file);
  db.exec("PRAGMA journal_mode = WAL; CREATE TABLE t (n); BEGIN IMMEDIATE");
  const statement = db.prepare("INSERT INTO t VALUES (1)");
  statement.run();
  db.close();
  expect(fs.statSync(`${file}-wal`, { throwIfNoEntry: false })?.size ?? 0).toBe(0);
  const next = open(file, { timeout: 0 });
  next.exec("BEGIN IMMEDIATE");
  expect(next.prepare("SELECT n FROM t").all()).toEqual([]);
  expect(() => statement.run()).toThrow();
});

test("loading the binding prints no warning, and leaves the program's own warnings on", async () => {
  const { out } = await crawled(hub(1));
  const program = `import { openCrawl } from "./dist/lib/index.js";
    process.on("warning", ({ message }) => console.log(message));
    await (await openCrawl(process.argv[1])).close();
    process.emitWarning("mine");`;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", program, out], { stdio: "pipe" });
  expect(String(output)).toBe("mine\n");
});
