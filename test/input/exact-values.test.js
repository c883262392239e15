// Files whose values a careless reading changes without a word.
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { readConfigFile } from "../../src/input/config-file.ts";
import { readSeedFile } from "../../src/input/seed-file.ts";
import { CRAWL_OPTIONS } from "../../src/options/declarations.ts";
import { crawled, scratchFile, sitewalk } from "../support/run.js";
import { upTo } from "../support/server.js";

const [A, B] = ["https://a.test/", "https://b.test/"];
const configOf = (text) => readConfigFile(scratchFile("config", text), CRAWL_OPTIONS, () => {});

function seedsIn(content) {
  const urls = [];
  readSeedFile(Buffer.from(content), { name: "seeds", column: null, warn() {} }, ({ url }) => urls.push(url));
  return urls;
}

test.each([
  ["password: 012345", { password: "012345" }],
  ["password: True", { password: "True" }],
  ['{"username": 2024.10, "limit": 1e3}', { username: "2024.10", limit: 1000 }],
  [
    "header:\n  X-Id: 12345678901234567\nexclude: [0x1F]",
    { header: { "x-id": "12345678901234567" }, exclude: ["0x1F"] },
  ],
])("the config %j keeps its characters", (text, values) => expect(configOf(text)).toEqual(values));

test.each(['{"out": "data\\new"}', '{"out": "data\\crawl"}'])("the path in %s is refused", (text) => {
  expect(() => configOf(text)).toThrow(/line 1.*write \/ or two backslashes/);
});

test("a schema's default keeps its characters", async () => {
  const { out } = await crawled({ "/": "<h1>A</h1>" });
  const schema = scratchFile(
    "schema.yaml",
    "fields:\n  name: h1\n  code: {select: b, default: 007}\n  count: {select: b, default: 0}",
  );
  const [record] = JSON.parse((await sitewalk(["scrape", out, "--schema", schema, "--format", "json"])).stdout);
  expect(record).toMatchObject({ code: "007", count: 0 });
});

test.each([
  ["pandas' columns", JSON.stringify({ name: { 0: "A", 1: "B" }, url: { 0: A, 1: B } })],
  ["objects in a row", `{\n "url": "${A}"\n}\n{\n "url": "${B}"\n}`],
  ["an object keyed by URL", JSON.stringify({ [A]: { rank: 1 }, [B]: { rank: 2 } })],
  [
    "Chromium's bookmarks",
    JSON.stringify({
      roots: { bar: { children: [{ url: A }, { children: [{ url: "chrome://flags" }, { url: B }] }] } },
    }),
  ],
  [
    "Firefox's bookmarks",
    JSON.stringify({ type: "text/x-moz-place-container", children: [{ children: [{ uri: A }, { uri: B }] }] }),
  ],
  ["names with a dot", `Kontakt;Internetadresse\nJ.Mossley;${A}\nK.Berg;${B}\nL.Ek;`],
  [
    "a table whose URLs begin late",
    `name,url\n${upTo(1500)
      .map((at) => `Firm ${at},\n`)
      .join("")}A,${A}\nB,${B}`,
  ],
])("the seeds in %s", (_what, text) => expect(seedsIn(text)).toEqual([A, B]));

const text = (at, value) => `<c r="${at}" t="inlineStr"><is><t>${value}</t></is></c>`;
const formula = (at, written, attributes = "") => `<c r="${at}" t="str"><f ${attributes}>${written}</f><v>Open</v></c>`;

function workbookOf(rows, links = "") {
  const parts = {
    "xl/workbook.xml": '<sheet name="S" r:id="s"/>',
    "xl/_rels/workbook.xml.rels": '<Relationship Id="s" Target="worksheets/s.xml"/>',
    "xl/worksheets/s.xml": rows.map((cells, at) => `<row r="${at + 1}">${cells}</row>`).join("") + links,
    "xl/worksheets/_rels/s.xml.rels": `<Relationship Id="a" Target="${A}"/>`,
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)])));
}

test("a link formula that joins a text and a cell is worked out, also where it was filled down", () => {
  const rows = [
    text("A1", "7") + formula("B1", `HYPERLINK("${A}item/"&amp;A1, "Open")`, 't="shared" si="0"'),
    text("A2", "8") + formula("B2", "", 't="shared" si="0"'),
    text("A3", "9") + formula("B3", `HYPERLINK(CONCATENATE("${B}",$A3,"/x"))`),
  ];
  expect(seedsIn(workbookOf(rows))).toEqual([`${A}item/7`, `${A}item/8`, `${B}9/x`]);
});

test("any other link formula is refused, and so is a join in a CSV file", () => {
  expect(() => seedsIn(workbookOf([formula("A1", `HYPERLINK("${A}"&amp;LOWER(B1))`)]))).toThrow(/line 1.*LOWER\(B1\)/);
  expect(() => seedsIn(`id,url\n7,"=HYPERLINK(""${A}""&A2)"`)).toThrow(/line 2.*HYPERLINK/);
});

test("a link over a range of cells wins over a name with a dot", () => {
  const rows = [text("A1", "J.Mossley"), text("A2", "Visit")];
  expect(seedsIn(workbookOf(rows, '<hyperlink ref="A1:A2" r:id="a"/>'))).toEqual([A, A]);
});
