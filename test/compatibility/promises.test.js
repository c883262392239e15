import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/catalogue.ts";
import * as library from "../../src/index.ts";
import { CRAWL_OPTIONS, LOG_OPTIONS } from "../../src/options/declarations.ts";
import { flagOf } from "../../src/options/resolve.ts";
import { crawled, opened, scratch } from "../support/run.js";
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

test("the public names are those in the snapshot, which may only grow", async () => {
  const { stored, summary, record } = await crawled(hub(1));
  const flagsOf = (table) => Object.entries(table).map(([key, { short }]) => flagOf(key) + (short ? ` -${short}` : ""));
  const groups = {
    export: Object.keys(library),
    type: fs
      .readFileSync("src/index.ts", "utf8")
      .match(/\b[A-Z]\w+(?=[, ])/g)
      .filter((name) => !(name in library)),
    StoredCrawl: Object.getOwnPropertyNames(Object.getPrototypeOf(stored)),
    record: Object.keys(record("/")),
    summary: Object.keys(summary),
    explanation: Object.keys(await stored.explain("/")),
    flag: flagsOf({ ...CRAWL_OPTIONS, ...LOG_OPTIONS }),
    ...Object.fromEntries(
      Object.entries(COMMANDS).map(([name, { options }]) => [`sitewalk ${name}`, flagsOf(options)]),
    ),
  };
  const lines = Object.entries(groups).flatMap(([group, names]) => names.map((name) => `${group} ${name}\n`));
  await expect(lines.sort().join("")).toMatchFileSnapshot("public-names.txt");
});
