import zlib from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { Converter } from "../../src/documents/converter.ts";
import { pageTextOf } from "../../src/documents/pdf/fragments.ts";
import { readPdf } from "../../src/documents/pdf/read.ts";
import { toMarkdown } from "../../src/index.ts";
import { linesAt, pdfOf } from "../support/documents.js";
import { serve, upTo } from "../support/server.js";

const blocksIn = async (pages) =>
  toMarkdown((await readPdf(pdfOf(pages), 60_000)).html)
    .trim()
    .split("\n\n");
const LEFT = [
  "The harbour office opens at eight and",
  "closes when the last of the boats has",
  "come in, which in summer is often",
];
const RIGHT = [
  "well after dark. Visitors should call",
  "ahead so that a berth can be kept free",
  "for them on the eastern pontoon.",
];

test("columns are read one after the other, in whatever order they are drawn", async () => {
  const [left, right] = [linesAt(50, 150, LEFT), linesAt(310, 150, RIGHT)];
  const drawn = [
    [50, 260, "Dogs must be kept on a lead."],
    ...left.flatMap((line, index) => [right[index], line]),
    [50, 100, "Visiting", { size: 18 }],
  ];
  expect(await blocksIn([drawn])).toEqual([
    "# Visiting",
    [...LEFT, ...RIGHT].join(" "),
    "Dogs must be kept on a lead.",
  ]);
});

test("a table is read row by row, and code keeps its indents", async () => {
  const rows = [
    ["Dinghy on the northern slipway", "12"],
    ["Catamaran on the eastern pontoon", "30"],
    ["Yacht at the outer harbour wall", "45"],
  ];
  const table = rows.flatMap(([boat, fee], index) => [
    [50, 150 + 14 * index, boat],
    [310, 150 + 14 * index, fee],
  ]);
  const code = [
    [50, 300, "if (tide) {", { font: "M" }],
    [62, 312, "sail();", { font: "M" }],
  ];
  const [first, second] = await blocksIn([[...table, ...code]]);
  expect(first.split("\n").slice(-3)).toEqual(rows.map((cells) => `| ${cells.join(" | ")} |`));
  expect(second).toBe("```\nif (tide) {\n  sail();\n```");
});

test("running headers go, and words and paragraphs that a line or a page divides are joined", async () => {
  const framed = (number, lines) => [
    [50, 40, "Harbour rules"],
    ...linesAt(50, 300, lines),
    [280, 770, `Page ${number} of 3`],
  ];
  expect(
    await blocksIn([
      framed(1, [
        "It is well-known that every cata-",
        "maran needs two berths, and well-",
        "known that the fee for such a moor-",
      ]),
      framed(2, ["ing is twice the usual one."]),
      framed(3, ["Fees rise in March."]),
    ]),
  ).toEqual([
    "It is well-known that every catamaran needs two berths, and well-known that the fee for such a mooring is twice the usual one.",
    "Fees rise in March.",
  ]);
});

test("Japanese text in a standard encoding is read", async () => {
  expect(await blocksIn([[[50, 300, "\x93\xfa\x96\x7b", { font: "J" }]]])).toEqual(["日本"]);
});

test("its text stays text, and its scripts are not run", async () => {
  const site = await serve();
  const catalog = `/OpenAction << /S /JavaScript /JS (fetch\\("${site.url()}"\\)) >>`;
  const { html } = await readPdf(pdfOf([[[50, 300, "<script>x</script>"]]], { title: "</title><b>", catalog }), 60_000);
  expect([/<script|<b>/.test(html), toMarkdown(html), site.log]).toEqual([false, "\\<script>x\\</script>\n", []]);
});

test("a PDF that takes too long keeps the pages that were read", async () => {
  expect((await readPdf(pdfOf([[], []]), 0)).note).toBe("only 0 of the PDF's 2 pages could be read in time");
});

test.each([
  ["memory", { timeMs: 60_000, memoryBytes: 400 * 1024 ** 2 }, "the PDF could not be read within 400 MB of memory"],
  ["time", { timeMs: 1, memoryBytes: 1024 ** 3 }, "the PDF could not be read within 0 s"],
])("a compression bomb meets the limit on %s", async (kind, limits, note) => {
  const converter = new Converter(1, limits);
  onTestFinished(() => converter.close());
  const convert = (pages) => converter.convert({ bytes: pdfOf(pages), format: "pdf", contentType: null });
  const spaces = zlib.deflateRawSync(Buffer.alloc(1024 ** 2, " "), { finishFlush: zlib.constants.Z_FULL_FLUSH });
  const stream = zlib.deflateSync(Buffer.concat([Buffer.from([0x78, 0x9c]), ...upTo(2000).map(() => spaces)]));
  expect(
    (await convert([{ stream: stream.toString("latin1"), filter: "/Filter [/FlateDecode /FlateDecode]" }])).note,
  ).toBe(note);
  if (kind === "memory") expect((await convert([[[50, 300, "Fine"]]])).html).toContain("<p>Fine</p>");
});

test.each([
  ["from the left", (pieces) => pieces],
  ["from the right", (pieces) => pieces.toReversed()],
])("right-to-left text that is drawn %s is given in reading order", (_how, inOrder) => {
  const lineOf = (...texts) => {
    const pieces = texts.map((str, at) => ({ str, transform: [10, 0, 0, 10, 33 * at, 50], width: 30, fontName: "f" }));
    return pageTextOf({ items: inOrder(pieces), styles: {} }, [], [0, 0, 600, 800]).layers[0].map(({ text }) => text);
  };
  expect(lineOf("שקלים", "250", "המחיר")).toEqual(["המחיר 250 שקלים"]);
  expect(lineOf("\ufe91\ufedc\ufee2", "مرحبا")).toEqual(["مرحبا بكم"]);
});

test("the values that were filled into a form are read, apart from passwords", async () => {
  const blocks = await blocksIn([
    [
      [50, 100, "Name of the boat:"],
      [140, 100, "", { field: "/FT /Tx /V (Kittiwake)" }],
      [140, 200, "", { field: "/FT /Tx /Ff 8192 /V (hunter2)" }],
    ],
  ]);
  expect(blocks.join(" ")).toBe("Name of the boat: Kittiwake");
});

test("an XFA form is named as unreadable", async () => {
  const form = pdfOf([[[50, 100, "Please wait..."]]], {
    catalog: "/AcroForm << /Fields [] /XFA [(template) 5 0 R] >>",
  });
  expect(await readPdf(form, 60_000)).toMatchObject({
    html: expect.not.stringContaining("wait"),
    note: expect.stringContaining("XFA"),
  });
});

test("a table's first row is its header, unless it has figures like the others", async () => {
  const tableOf = (...rows) =>
    blocksIn([rows.flatMap((row, at) => row.map((cell, column) => [50 + 150 * column, 100 + 12 * at, cell]))]);
  const rows = [
    ["Dinghy", "12", "yes"],
    ["Ketch", "40", "no"],
  ];
  expect((await tableOf(["Boat", "Fee", "Power"], ...rows))[0]).toMatch(/^\| Boat \| Fee \| Power \|\n\| ---/);
  expect((await tableOf(["Yawl", "30", "no"], ...rows))[0]).toMatch(/^\| +\| +\| +\|\n/);
});

test.each([
  [
    "a footnote's number stands apart from its text",
    [
      ["1", 50, 7, 4],
      ["Report", 54, 10, 30],
    ],
    "1 Report",
  ],
  ["a vowel sign stays with its word", [["بسم \u0650الله", 50, 10, 40]], "بسم\u0650 الله"],
])("%s", (_what, pieces, text) => {
  const items = pieces.map(([str, x, size, width]) => ({ str, transform: [size, 0, 0, size, x, 700], width }));
  expect(pageTextOf({ items, styles: {} }, [], [0, 0, 600, 800]).layers[0][0].text).toBe(text);
});
