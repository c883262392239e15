import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { readDocx } from "../../src/documents/docx/docx.ts";
import { toMarkdown } from "../../src/index.ts";

const NAMESPACES =
  'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"';
const run = (text) => `<w:r><w:t xml:space="preserve">${text}</w:t></w:r>`;
const paragraph = (...content) => `<w:p>${content.join("")}</w:p>`;
const item = (text, depth = 0, list = 1) =>
  paragraph(`<w:pPr><w:numPr><w:ilvl w:val="${depth}"/><w:numId w:val="${list}"/></w:numPr></w:pPr>`, run(text));
const level = (depth, format, text, start = 1) =>
  `<w:lvl w:ilvl="${depth}"><w:start w:val="${start}"/><w:numFmt w:val="${format}"/><w:lvlText w:val="${text}"/></w:lvl>`;
const math = (text) => `<m:r><m:t>${text}</m:t></m:r>`;
const LISTS = `<w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>
  <w:num w:numId="2"><w:abstractNumId w:val="0"/><w:lvlOverride w:ilvl="0"><w:startOverride w:val="1"/></w:lvlOverride></w:num>`;
const STYLES =
  '<w:style w:type="paragraph" w:styleId="Heading1"><w:name w:val="heading 1"/><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr></w:style>';

function read(body, levels = "") {
  const parts = {
    "word/document.xml": `<w:document ${NAMESPACES}><w:body>${body}</w:body></w:document>`,
    "word/numbering.xml": `<w:numbering ${NAMESPACES}><w:abstractNum w:abstractNumId="0">${levels}</w:abstractNum>${LISTS}</w:numbering>`,
    "word/_rels/document.xml.rels": `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="rId7" Type="diagram" Target="diagrams/data1.xml"/></Relationships>`,
    "word/diagrams/data1.xml": "<data><a:p><a:t>Plan</a:t></a:p><a:p/><a:p><a:t>Do</a:t><a:t> it</a:t></a:p></data>",
    "word/styles.xml": `<w:styles ${NAMESPACES}>${STYLES}</w:styles>`,
  };
  return readDocx(zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]))));
}

const heading = (text) => paragraph('<w:pPr><w:pStyle w:val="Heading1"/></w:pPr>', run(text));
const DECIMAL = level(0, "decimal", "%1.");

test.each([
  [
    "a field",
    paragraph(run("Bill "), `<w:fldSimple w:instr="REF a">${run("K7 &amp; K8")}</w:fldSimple>`, run(" is due")),
    "",
    "Bill K7 & K8 is due",
  ],
  ["a change of direction", paragraph(`<w:dir w:val="rtl">${run("שלום")}</w:dir>`), "", "שלום"],
  [
    "ruby",
    paragraph(`<w:r><w:ruby><w:rt>${run("かん")}</w:rt><w:rubyBase>${run("漢")}</w:rubyBase></w:ruby></w:r>`),
    "",
    "漢(かん)",
  ],
  ["moved text", paragraph(`<w:moveFrom>${run("Old ")}</w:moveFrom><w:moveTo>${run("New")}</w:moveTo>`), "", "New"],
  [
    "an equation",
    paragraph(
      `<m:oMath>${math("y=")}<m:f><m:num><m:sSup><m:e>${math("x")}</m:e><m:sup>${math("2")}</m:sup></m:sSup></m:num><m:den>${math("3")}</m:den></m:f></m:oMath>`,
    ),
    "",
    "$y = \\frac{x^{2}}{3}$",
  ],
  ["an interrupted list", item("A") + paragraph(run("Aside")) + item("B"), DECIMAL, "1. A\n\nAside\n\n2. B"],
  ["a list from 7", item("A") + item("B"), level(0, "decimal", "%1.", 7), "7. A\n8. B"],
  [
    "a list that starts again",
    item("A") + item("B") + paragraph(run("Next")) + item("C", 0, 2),
    DECIMAL,
    "1. A\n2. B\n\nNext\n\n1. C",
  ],
  [
    "labels of several levels",
    item("A") + item("B", 1) + item("C") + item("D", 1),
    level(0, "upperRoman", "Article %1") + level(1, "lowerLetter", "%1(%2)"),
    "Article I A\n\nI(a) B\n\nArticle II C\n\nII(a) D",
  ],
  ["headings that their style numbers", heading("Aims") + heading("Means"), DECIMAL, "# 1. Aims\n\n# 2. Means"],
  [
    "a large first letter",
    paragraph('<w:pPr><w:framePr w:dropCap="drop"/></w:pPr>', run("O")) + paragraph(run("nce more")),
    "",
    "Once more",
  ],
  [
    "a diagram",
    paragraph(run("Steps"), '<w:r><w:drawing><dgm:relIds xmlns:dgm="d" xmlns:r="r" r:dm="rId7"/></w:drawing></w:r>') +
      paragraph(run("End")),
    "",
    "Steps\n\nPlan\n\nDo it\n\nEnd",
  ],
  [
    "a list in a table",
    `<w:tbl><w:tr><w:tc>${paragraph(run("Steps"))}</w:tc><w:tc>${item("A") + item("B")}</w:tc></w:tr></w:tbl>`,
    level(0, "decimal", "%1.", 4),
    "|  |  |\n| --- | --- |\n| Steps | 4. A<br>5. B |",
  ],
  ["bullets", item("A") + item("B"), level(0, "bullet", "•"), "- A\n- B"],
])("%s", async (_what, body, levels, markdown) => {
  const { html, note } = await read(body, levels);
  expect([toMarkdown(html), note]).toEqual([`${markdown}\n`, null]);
});

test("an embedded document is named as not read", async () => {
  expect((await read(`${paragraph(run("A"))}<w:altChunk/>`)).note).toMatch(/embedded/);
});
