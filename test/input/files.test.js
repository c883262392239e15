import { randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { SitewalkError } from "../../src/index.ts";
import { readConfigFile } from "../../src/input/config-file.ts";
import { readCookieFile } from "../../src/input/cookie-file.ts";
import { readSeedFile } from "../../src/input/seed-file.ts";
import { parseStructured } from "../../src/input/structured.ts";
import { decodeUserText } from "../../src/input/text-file.ts";
import { CRAWL_OPTIONS } from "../../src/options/declarations.ts";
import { mangled } from "../support/mangle.js";
import { scratchFile } from "../support/run.js";

const SAVINGS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark and CRLF": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}\r\n`),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "windows-1252 with CR": (text) => Buffer.from(text.replaceAll("\n", "\r"), "latin1"),
};
const inEverySaving = (text, read, expected) => {
  for (const [name, save] of Object.entries(SAVINGS)) expect(read(save(text)), name).toEqual(expected);
};
const ignore = () => {};
function readSeeds(content, column = null) {
  const [urls, warnings] = [[], []];
  const options = { name: "f", column, warn: (message) => warnings.push(message) };
  return { note: readSeedFile(Buffer.from(content), options, ({ url }) => urls.push(url)), urls, warnings };
}
const seedsIn = (content) => readSeeds(content).urls;
const configIn = (content) => readConfigFile(scratchFile("f", content), CRAWL_OPTIONS, ignore);
const cookiesIn = (content) => readCookieFile(scratchFile("f", content), ignore);

test.each([
  ["a stray byte spoils nothing around it", "caf\xc3\xa9 \x92", "café ’", []],
  [
    "another code page gets a warning",
    "x\n\xcd\xe5\xef\xe0",
    "x\nÍåïà",
    [expect.stringMatching(/^f, line 2: .* Save the file as UTF-8/)],
  ],
])("%s", (_name, octets, text, expectedWarnings) => {
  const warnings = [];
  expect(decodeUserText(Buffer.from(octets, "latin1"), "f", (message) => warnings.push(message))).toBe(text);
  expect(warnings).toEqual(expectedWarnings);
});

describe("seed lists", () => {
  const [A, B] = ["https://a.test/café", "https://b.test/"];
  const FORMS = [
    ["a list", `# ours\n\n  ${A}  # first\nb.test\n`],
    ["a title and a header", `Our sites\n\nURL\n"${A}"\n<${B}>`],
    ["a table", `name,url,visits\n"Café, Inc.",${A},"1,200"\n,,\nB,${B},3`],
    ["semicolons", `Export of 1.2.2026;;\nLogo;Adresse;URL\nlogo.png;x;${A}\nb.png;y;b.test`],
    ["a separator line", `sep=|\nurl|n\n${A}|1\n${B}|2`],
    ["tabs and no header", `A\t${A}\nB\t${B}`],
    ["commas and no header", `${A},First page\n${B},Second`],
    ["numbers and no header", `${A};1\n${B};2`],
    ["padded cells", `name , url\nA , "${A}"\nB , ${B} `],
    ["spaces", `[Seeds]\nseeds.txt\n${A} ${B} #home`],
    ["a numbered list with notes", `1. ${A}  The café\n2. ${B} - the other`],
    ["numbered rows", `no,url\n#1,${A}\n#2,${B}\n# 3,${B}x`],
    ["one line", `${A}, ${B}`],
    ["joined exports", `url,n\n${A},1\nurl,n\n${B},2`],
    ["a JSON list", `[\n"${A}",\n"b.test",\n]`],
    ["JSON records", JSON.stringify([{ parent: B, url: A }, { URL: B }], null, 1)],
    ["a JSON object", JSON.stringify({ name: "ours", urls: [A, B] })],
    ["untidy JSON Lines in a fence", `\`\`\`json\n{"url":"${A}","n":NaN},\n{"url":"${B}",}\n\`\`\``],
    ["JSON Lines", `{"url":"${A}","parent":"${B}"}\n\n{"url":"${B}"}`],
  ];

  test.each(FORMS)("%s", (_name, text) => inEverySaving(text, seedsIn, [encodeURI(A), B]));

  test.each([
    [["https://a.test/x?ids=1,2", "https://a.test/x?ids=3,4"]],
    [["https://a.test/p;jsessionid=1", "https://a.test/q;jsessionid=2"]],
    [["https://a.test/@52.5,13.4,9z", "https://a.test/"]],
    [["https://a.test/wiki/Paris,_Texas", "https://a.test/wiki/Athens,_Ohio"]],
  ])("separators inside URLs stay: %j", (urls) => {
    expect(seedsIn(urls.join("\n"))).toEqual(urls);
    expect(seedsIn(`url\n${urls.join("\n")}`)).toEqual(urls);
  });

  const [C, PROFILE] = ["https://c.test/", "https://social.test/"];
  test.each([
    [
      "a profile column",
      `Company,LinkedIn URL,Website\nB,${PROFILE}b,${B}\nC,${PROFILE}c,${C}`,
      'the column "Website"',
    ],
    ["a logo column", `Logo URL;Domain\n${PROFILE}b.png;b.test\n${PROFILE}c.png;c.test`, 'the column "Domain"'],
    ["map links under url", `url,website\n${PROFILE}b,${B}\n${PROFILE}c,${C}`, 'the column "website"'],
    ["names that say nothing", `Firma,Eins,Zwei\nB,${PROFILE}b,${B}\nC,${PROFILE}c,${C}`, 'the column "Zwei"'],
    ["a ranking", "1,b.test\n2,c.test", "column 2"],
    ["a header that starts with #", `#,Profile,Site\n1,${PROFILE}b,${B}\n2,${PROFILE}c,${C}`, 'the column "Site"'],
    [
      "rows that start with #",
      `Company,Website\n#1 Plumbing,${B}\n#hashtag,${C}\n# old,${PROFILE}`,
      'the column "Website"',
    ],
    ["a URL that is commented out", `url,note\n${B},x\n#${PROFILE},y\n${C},z`, 'the column "url"'],
    ["two URLs in a cell", `name,url\nB,"${B}, ${C}"`, 'the column "url"'],
    ["two hosts in a cell", 'name,url\nB,"b.test;c.test"', 'the column "url"'],
    ["two lines in a cell", `name,url\n"B\nInc.","${B}\n${C}"`, 'the column "url"'],
    ["a remark in a cell", `name,url\nB,${B} (old)\nC,"=HYPERLINK(""${C}"",""C"")"`, 'the column "url"'],
    [
      "a street address",
      JSON.stringify([B, C].map((website) => ({ address: "1 Main St", website }))),
      'the key "website"',
    ],
    [
      "a nested record",
      JSON.stringify({ data: { rows: [B, C].map((website) => ({ name: "x", contact: { website } })) } }),
      'the key "contact.website"',
    ],
    [
      "a list that is not the first key",
      JSON.stringify({ errors: [], url: PROFILE, tags: ["x"], items: [B, C] }),
      null,
    ],
    ["sites by name", JSON.stringify({ B, C }), null],
    [
      "Markdown",
      `# Sites\n\nSome prose.\n\n- [B, the first](${B} "B") ![badge](${PROFILE}b.svg)\n- [Top](#top), see ${C}.`,
      null,
    ],
    ["a sitemap", `<?xml version="1.0"?>\n<urlset><url><loc>${B}</loc></url><url><loc>${C}</loc></url></urlset>`, null],
  ])("with %s", (_name, text, source) => {
    const note = source && `Read 2 seeds from ${source} of f. --seed-column names another.`;
    inEverySaving(text, readSeeds, { urls: [B, C], note, warnings: [] });
  });

  test.each(["linkedin url", "2"])("--seed-column %s", (column) => {
    expect(readSeeds(`Website,LinkedIn URL\n${B},${PROFILE}b`, column).urls).toEqual([`${PROFILE}b`]);
  });

  test("--seed-column names a key too, and a wrong one lists those that there are", () => {
    const text = JSON.stringify([{ url: B, profile: PROFILE }]);
    expect(readSeeds(text, "profile").urls).toEqual([PROFILE]);
    expect(() => readSeeds(text, "homepage")).toThrow('f has no column "homepage". It has: url, profile.');
  });

  test("a workbook gives the sheet with the URLs, and the link under a cell's text", () => {
    const cell = (at, text) => `<c r="${at}" t="inlineStr"><is><t>${text}</t></is></c>`;
    const relationships = (...targets) =>
      targets.map((target, at) => `<Relationship Id="r${at}" Target="${target}"/>`).join("");
    const parts = {
      "xl/workbook.xml": '<sheets><sheet name="Notes" r:id="r0"/><sheet name="Leads" r:id="r1"/></sheets>',
      "xl/_rels/workbook.xml.rels": relationships("worksheets/a.xml", "/xl/worksheets/b.xml"),
      "xl/sharedStrings.xml": "<si><t>Website</t></si><si><r><t>b.</t></r><r><t>test</t></r><rPh><t>x</t></rPh></si>",
      "xl/worksheets/a.xml": `<row r="1">${cell("A1", "Exported on Monday")}</row>`,
      "xl/worksheets/b.xml": `<row r="1">${cell("A1", "Name")}<c r="C1" t="s"><v>0</v></c></row>
        <row r="2">${cell("A2", "B")}<c r="C2" t="s"><v>1</v></c></row><row r="5">${cell("C5", "Visit")}</row>
        <row r="6">${cell("C6", "N/A")}</row><hyperlink ref="C5" r:id="r0"/>`,
      "xl/worksheets/_rels/b.xml.rels": relationships(C),
    };
    expect(
      readSeeds(zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, Buffer.from(xml)])))),
    ).toEqual({
      urls: [B, C],
      note: expect.stringContaining('the column "Website" in the sheet "Leads"'),
      warnings: [expect.stringContaining("on line 6")],
    });
  });

  test.each([gzipSync, (bytes) => zipSync({ "top.csv": bytes })])("a packed list is unpacked", (pack) => {
    expect(seedsIn(pack(Buffer.from("1,b.test\n2,c.test")))).toEqual([B, C]);
  });

  test("a zipped file that is too large is refused for its size", () => {
    const zipped = Buffer.from(zipSync({ "top.csv": randomBytes(2_000_000) }));
    // The central directory states each file's size, 24 bytes into its entry. Deflate shrinks by 1,032 times at most.
    zipped.writeUInt32LE(1024 ** 3 + 1, zipped.lastIndexOf("PK\x01\x02") + 24);
    expect(() => seedsIn(zipped)).toThrow("has a part of more than 1 GB. Unpack it");
  });

  test("a list of several megabytes keeps every row and its line numbers", () => {
    const rows = Array.from({ length: 60_000 }, (_, at) => `${at},"Café, ${"x".repeat(at % 40)}",h${at}.test`);
    for (const save of [SAVINGS["UTF-16LE"], SAVINGS["UTF-8 with a mark and CRLF"]]) {
      const { urls, warnings } = readSeeds(save(`${rows.join("\n")}\n0,none,-`));
      expect({ count: new Set(urls).size, warnings }).toEqual({
        count: 60_000,
        warnings: [expect.stringContaining("line 60001")],
      });
    }
  });

  test.each([
    [`${B}\n\nnot a url`, /f: skipped 1 entry without an http\(s\) URL, on line 3, such as "not a url"/],
    [`htp://a.test/\n${B}`, /line 1/],
    [`https//a.test/\n${B}`, /line 1/],
    [`name,url\nA,n/a\nB,${B}\nC,${C}\nD,${C}\nE,-\nExported by example.com`, /3 entries .* lines 2, 6, 7/],
    [`name,url\nA,${B}\nB,ftp://me:secret@b.test/`, /line 3, such as "ftp:\/\/\*\*\*@b.test\/"/],
    [`{"url":"${B}"}\n{"name":"x"}`, /line 2, such as a record without one/],
    [`[\n"${B}",\n7\n]`, /line 3/],
  ])("%j gets one warning", (text, message) => {
    expect(readSeeds(text)).toMatchObject({
      urls: expect.arrayContaining([B]),
      warnings: [expect.stringMatching(message)],
    });
  });

  test.each([
    [`name,url\nA,${B}\nB,n/a\nC,none`, /2 of the 3 entries in the column "url" hold no .* lines 3, 4.*--seed-column/],
    [`name,url\nA,${B}\n"B,${B}`, /line 3: a quote/],
    ["Only a title", /holds no URL/],
    ["PK\x03\x04\0\0binary junk of a workbook", /damaged/],
    ["\x01\x02\0\0binary junk", /not a text file/],
    [Buffer.from("d0cf11e0a1b11ae1", "hex"), /\.xls workbook.*Save it as \.xlsx/],
  ])("%j is refused", (text, message) => expect(() => seedsIn(text)).toThrow(message));

  test("a mangled file gives URLs or a message", () => {
    fc.assert(
      fc.property(mangled(...FORMS.map(([, text]) => text)), (bytes) => expectValueOrMessage(() => seedsIn(bytes))),
    );
  });
});

function expectValueOrMessage(read) {
  let outcome;
  try {
    outcome = read();
  } catch (error) {
    outcome = error;
  }
  expect(outcome instanceof SitewalkError || !(outcome instanceof Error), String(outcome)).toBe(true);
}

describe("config files", () => {
  const FORMS = [
    ["YAML", "# ours\nlimit: 1,000\nmax-size: 1MB\nsitemaps: yes\nexclude:\n\t- /café\nheader:\n  X-Key: 1"],
    [
      "JSON",
      '{"limit": 1000, "maxSize": 1048576, "sitemaps": true, "exclude": "/café", "header": ["X-Key: 1"], "depth": null}',
    ],
    [
      "JSON with comments",
      '// ours\n{\n\t"LIMIT": "1000", /* big */\n\t"max_size": "1 mb",\n\t"sitemaps": 1,\n\t"exclude": ["/café",],\n\t"header": "X-Key:1",\n}',
    ],
  ];

  test.each(FORMS)("%s", (_name, text) => {
    inEverySaving(text, configIn, {
      limit: 1000,
      maxSize: 2 ** 20,
      sitemaps: true,
      exclude: ["/café"],
      header: { "x-key": "1" },
    });
  });

  test.each([
    ["limit: 1\nconcurency: 2", /line 2: "concurency" is not known. Did you mean "concurrency"\?/],
    ["\ndelay: soon", /line 2: "delay" must be a number of seconds.*got "soon"/],
    ['{"limit": "1.000"}', /line 1: "limit" must be a whole number/],
    ["limit: 1.000", /line 1: "limit" must be a whole number/],
    ["header: secret", /^(?!.*secret).*must be a name, a colon and a value/],
    ['{\n"limit": 1\n"depth": 2}', /line [23]: this is not valid JSON/],
    ["exclude: *.pdf", /Put it in quotes/],
    ["maxSize: 1\nmax-size: 2", /set twice/],
    ["- limit", /must hold options by name/],
  ])("%j is refused", (text, message) => expect(() => configIn(text)).toThrow(message));

  test("a mangled file gives options or a message", () => {
    fc.assert(
      fc.property(mangled(...FORMS.map(([, text]) => text)), (bytes) => expectValueOrMessage(() => configIn(bytes))),
    );
  });
});

describe("cookie files", () => {
  const COOKIE = {
    domain: "a.test",
    includesSubdomains: true,
    path: "/",
    secure: true,
    expires: 4e12,
    name: "k",
    value: "v=1",
  };
  const FORMS = [
    ["Netscape", "# Netscape HTTP Cookie File\n\n.a.test\tTRUE\t/\tTRUE\t4000000000\tk\tv=1"],
    ["HttpOnly", "#HttpOnly_.a.test\tTRUE\t/\tTRUE\t4000000000\tk\tv=1  "],
    ["a spreadsheet's copy", 'Our cookies\ndomain;all;path\n".a.test";"TRUE";"/";"TRUE";"4E+09";"k";"v=1"'],
    ["Chrome's developer tools", "k\tv=1\t.a.test\t/\t2096-10-02T07:06:40.000Z\t4\t\ttrue\tLax\t\t\tMedium"],
    [
      "Safari's, with their header",
      "Name\tValue\tDomain\tPath\tExpires\tSize\tSecure\tHttpOnly\nk\tv=1\t.a.test\t/\tTue, 02 Oct 2096 07:06:40 GMT\t4\ttrue\t",
    ],
    ["spaces for tabs", ".A.test  true  /  true  4000000000  k  v=1"],
    [
      "an extension's JSON",
      JSON.stringify([
        { domain: "a.test", hostOnly: false, secure: true, expirationDate: 4e9, name: "k", value: "v=1" },
      ]),
    ],
    [
      "Playwright's JSON",
      JSON.stringify({
        cookies: [{ domain: ".a.test", path: "/", secure: true, expires: 4e9, name: "k", value: "v=1" }],
      }),
    ],
  ];

  test.each(FORMS)("%s", (_name, text) => inEverySaving(text, cookiesIn, [COOKIE]));

  test("an empty value, and a session cookie", () => {
    expect(cookiesIn("a.test\tFALSE\t/\tFALSE\t0\tk\t")).toMatchObject([
      { value: "", expires: null, includesSubdomains: false },
    ]);
  });

  test("a pasted Cookie header is named as one, and not shown", () => {
    expect(() => cookiesIn("Cookie: k=secret; b=2")).toThrow(/^(?!.*secret).*a Cookie header.*--header/);
  });

  test("a bad line is named, and not shown", () => {
    expect(() => cookiesIn("# x\nk=secret")).toThrow(/^(?!.*secret).*line 2: expected a cookie/);
  });

  test("a mangled file gives cookies or a message", () => {
    fc.assert(
      fc.property(mangled(...FORMS.map(([, text]) => text)), (bytes) => expectValueOrMessage(() => cookiesIn(bytes))),
    );
  });
});

test.each([
  ["fields:\n  price:\n\tselect: b\n  name: h1", "four spaces"],
  ["fields:\n    price:\n\t\tselect: b\n\tname: h1", "one level of four"],
  ["fields:\n    price:\n\tselect: b\n    name: h1", "eight spaces"],
  ["fields:\n\tprice:\n    select: b\n  name: h1", "two spaces"],
])("in %j, a tab is read as %s", (text) => {
  expect(parseStructured(text, "f").value).toEqual({ fields: { price: { select: "b" }, name: "h1" } });
});
