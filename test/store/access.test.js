import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { rolldown } from "rolldown";
import { expect, test } from "vitest";
import { openForWriting } from "../../src/store/folder/database.ts";
import { Database } from "../../src/store/sqlite/driver.ts";
import { readWhole } from "../compatibility/read-whole.js";
import { COMMAND, crawled, finishing, opened, prose, scratch, until } from "../support/run.js";
import { served } from "../support/server.js";

const IS_ROOT = process.getuid() === 0;
const NOBODY = 65_534;

function firstFormat() {
  const copy = scratch();
  fs.cpSync("test/compatibility/format-1", copy, { recursive: true });
  return copy;
}

const FOLDERS = {
  1: async () => firstFormat(),
  async 2() {
    const { out, stored } = await crawled({
      "/": served("text/html", `<p>kettle ${prose(1)}`, { "set-cookie": "a=b" }),
    });
    await stored.close();
    return out;
  },
};

/** Root may write anywhere, so there the command gives up its rights first. */
function asReader(words) {
  const temporary = scratch();
  fs.chmodSync(temporary, 0o777);
  const flags = IS_ROOT ? ["--import", `data:text/javascript,process.setuid(${NOBODY})`] : [];
  return finishing(
    spawn(process.execPath, [...flags, COMMAND, ...words], { env: { ...process.env, TMPDIR: temporary } }),
  );
}

test.each(
  [1, 2].flatMap((format) => [[format, "read-only", 0o555], ...(IS_ROOT ? [[format, "another user's", 0o777]] : [])]),
)("a crawl in format %d is read in a folder that is %s, and nothing is left there", async (format, _, mode) => {
  const folder = await FOLDERS[format]();
  const before = fs.readdirSync(folder, { recursive: true });
  fs.chmodSync(folder, mode);
  const results = [];
  for (const words of [["status"], ["export"], ["search", "kettle"], ["check", "--resources", "--fail-on", "never"]])
    results.push(await asReader([words[0], folder, ...words.slice(1), "--quiet"]));
  fs.chmodSync(folder, 0o700);
  expect(results.map(({ code, stderr }) => [code, stderr])).toEqual(results.map(() => [0, ""]));
  expect([results[1].stdout, fs.readdirSync(folder, { recursive: true })]).toEqual([
    expect.stringContaining('"done"'),
    before,
  ]);
});

test("a finished crawl leaves no journal that a later garbage collection would remove", async () => {
  expect(fs.readdirSync(await FOLDERS[2]()).filter((name) => name.startsWith("cookies"))).toEqual(["cookies.db"]);
});

test("a migration that is killed leaves the first format, whole", async () => {
  const [folder, bundle] = [firstFormat(), path.resolve("dist/lib", `migration-${process.pid}.tmp.mjs`)];
  const sources = ["folder/database", "migrations/001-initial", "migrations/002-second-format"].map((name) =>
    path.resolve(`src/store/${name}.ts`),
  );
  const entry = path.join(scratch(), "entry.mjs");
  // Its last step never ends, and writes more than the cache holds, so that the log gets uncommitted pages.
  const endless =
    "CREATE TABLE big AS WITH n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT zeroblob(8000) FROM n WHERE i < 6000 OR i < 0";
  fs.writeFileSync(
    entry,
    `import { openForWriting } from "${sources[0]}"; import { initial } from "${sources[1]}"; import { secondFormat } from "${sources[2]}";
    openForWriting(process.argv[2], [initial, secondFormat + "${endless}"]);`,
  );
  const isExternal = (id) => !/^[./]/.test(id);
  await (await rolldown({ input: entry, platform: "node", external: isExternal })).write({ file: bundle });
  const running = finishing(spawn(process.execPath, [bundle, folder]));
  await until(() => fs.statSync(`${folder}/crawl.db-wal`, { throwIfNoEntry: false })?.size > 1e6).finally(() => {
    running.child.kill("SIGKILL");
    fs.rmSync(bundle);
  });
  await running;

  const db = new Database(`${folder}/crawl.db`, { readonly: true });
  expect(db.prepare("SELECT user_version FROM pragma_user_version").pluck().get()).toBe(1);
  db.close();
  const expected = JSON.parse(fs.readFileSync(`${folder}/expected.json`, "utf8"));
  expect(await readWhole(await opened(folder))).toMatchObject(expected);
  openForWriting(folder).close();
  expect(await readWhole(await opened(folder))).toMatchObject(expected);
});
