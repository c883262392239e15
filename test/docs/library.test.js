// Holds the tables of docs/library.md to the code: each method and function exists, and takes each option that is named.
import fs from "node:fs";
import { expect, test } from "vitest";
import * as library from "../../src/index.ts";
import { collect, crawled, scratch } from "../support/run.js";
import { page } from "../support/server.js";

const MANUAL = fs.readFileSync("docs/library.md", "utf8");
const HTML = `${page("Home", "/")}<h1>Home</h1><p>The boatyard is open.</p>`;

const VALUES = {
  ...{ match: "/", exclude: "/none", ignore: "orphan", from: "/", region: "GB", selector: "p", preset: "product" },
  ...{ remove: "h6", accept: [403], chunkTokens: 99 },
  ...{ maxClicks: 3, top: 2, since: 1, maxTokens: 9999, format: "warc", schema: { fields: { name: "h1" } } },
  ...{ url: "https://a.test/", signal: new AbortController().signal, request: { delay: 0 }, filter: () => true },
};
const exampleOf = (option) => VALUES[option] ?? (/^on[A-Z]/.test(option) ? () => {} : true);
const ARGUMENTS = { url: () => "/", words: () => "boatyard", folder: scratch, html: () => HTML, text: () => "text" };

/** The table rows of a section, as their cells. */
function rowsOf(heading) {
  const section = MANUAL.split("\n## ").find((text) => text.startsWith(heading));
  return [...section.matchAll(/^\| (`.*) \|$/gm)].map(([, row]) => row.split(" | "));
}

/** One case for each option in a signature such as `path(url, { from })`, or after "Options:" in its row. */
function casesOf(heading) {
  return rowsOf(heading).flatMap((cells) => {
    const listed = [...(cells[1].split("Options:")[1] ?? "").matchAll(/`(\w+)`/g)].map(([, name]) => name);
    const calls = [...cells.join(" ").matchAll(/`(\w+)\(((?:\w+, )*)(?:\{ ([^}]*) \}|options)\)`/g)];
    return calls.flatMap(([, name, before, options]) =>
      (options?.split(", ") ?? listed).map((option) => [name, option.split(":")[0], before.match(/\w+/g) ?? []]),
    );
  });
}

async function call(target, name, before, options) {
  const result = await target[name](...before.map((each) => ARGUMENTS[each]()), options);
  return result?.[Symbol.asyncIterator] ? collect(result) : result;
}

const METHODS = casesOf("openCrawl");

test("the tables are found", () => expect(METHODS.length).toBeGreaterThan(30));

test("each method of a stored crawl takes its documented options", async () => {
  const { stored } = await crawled({ "/": HTML });
  for (const [name, option, before] of METHODS) {
    const needed = name === "export" ? { format: "warc" } : {};
    await expect(
      call(stored, name, before, { ...needed, [option]: exampleOf(option) }),
      `${name} ${option}`,
    ).resolves.toBeDefined();
    if (option === "match") await call(stored, name, before, { exclude: VALUES.exclude });
  }
  await expect(call(stored, "records", [], { colour: true })).rejects.toThrow("colour");
});

test.each(casesOf("One page").filter(([name]) => name !== "fetchPage"))("%s takes %s", (name, option, before) =>
  expect(call(library, name, before, { [option]: exampleOf(option) })).resolves.toBeDefined(),
);

test.each(rowsOf("crawl(").map(([cell]) => /\w+/.exec(cell)[0]))("crawl takes %s", async (option) => {
  const { records } = await crawled({ "/": HTML }, { [option]: exampleOf(option) });
  expect(records).toHaveLength(1);
});

test("records come with their headers", async () => {
  const { stored } = await crawled({ "/": { headers: { "x-yard": "north" }, body: HTML } });
  expect((await collect(stored.records({ headers: true })))[0].headers["x-yard"]).toBe("north");
});
