// Small documents, made from scratch.
import { strToU8, zipSync } from "fflate";

/**
 * Each page is a list of [x, y from the top, text, { size, font, link, field }], or a content stream as { stream, filter }.
 * `catalog` and `trailer` are added to those dictionaries.
 */
export function pdfOf(pages, { title = "", catalog = "", trailer = "" } = {}) {
  const fonts = `/R << /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>
    /M << /Type /Font /Subtype /Type1 /BaseFont /Courier >>
    /J << /Type /Font /Subtype /Type0 /BaseFont /Ryumin-Light /Encoding /90ms-RKSJ-H /DescendantFonts [<< /Type /Font
      /Subtype /CIDFontType0 /BaseFont /Ryumin-Light /CIDSystemInfo << /Registry (Adobe) /Ordering (Japan1) /Supplement 2 >>
      /FontDescriptor << /Type /FontDescriptor /FontName /Ryumin-Light /Flags 6 >> >>] >>`;
  const drawn = ([x, y, text, { size = 10, font = "R" } = {}]) =>
    `BT /${font} ${size} Tf ${x} ${800 - y} Td (${text.replace(/[()\\]/g, "\\$&")}) Tj ET`;
  const area = ([x, y, text, { link, field } = {}]) => {
    const rect = `/Rect [${x} ${797 - y} ${x + (field ? 150 : 6 * text.length)} ${810 - y}]`;
    if (field) return `<< /Subtype /Widget ${rect} /T (at${y}) ${field} >>`;
    return link ? `<< /Subtype /Link ${rect} /A << /S /URI /URI (${link}) >> >>` : "";
  };
  const objects = [
    `<< /Type /Catalog /Pages 2 0 R ${catalog} >>`,
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, index) => `${4 + 2 * index} 0 R`).join(" ")}] >>`,
    `<< /Title (${title}) >>`,
    ...pages.flatMap((page, index) => {
      const [stream, areas] = page.stream ? [page.stream, ""] : [page.map(drawn).join("\n"), page.map(area).join("")];
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Resources << /Font << ${fonts} >> >> /Contents ${5 + 2 * index} 0 R /Annots [${areas}] >>`,
        `<< /Length ${stream.length} ${page.filter ?? ""} >>\nstream\n${stream}\nendstream`,
      ];
    }),
  ];
  let [text, table] = ["%PDF-1.4\n", `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`];
  for (const [index, object] of objects.entries()) {
    table += `${String(text.length).padStart(10, "0")} 00000 n \n`;
    text += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  const end = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R /Info 3 0 R ${trailer} >>\nstartxref\n${text.length}\n%%EOF\n`;
  return Buffer.from(text + table + end, "latin1");
}

/** Lines of one size, one below the other. */
export const linesAt = (x, y, lines) => lines.map((text, index) => [x, y + 12 * index, text]);

export function docxOf({ title, heading, text, link, footer }) {
  const W = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"';
  const R = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const run = (words) => `<w:r><w:t xml:space="preserve">${words}</w:t></w:r>`;
  const parts = {
    "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"/>',
    "docProps/core.xml": `<coreProperties xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>${title}</dc:title></coreProperties>`,
    "word/_rels/document.xml.rels": `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="a" Type="${R}/hyperlink" Target="${link}"/></Relationships>`,
    "word/document.xml": `<w:document ${W} xmlns:r="${R}"><w:body><w:p><w:pPr><w:pStyle w:val="Heading1"/></w:pPr>${run(heading)}</w:p><w:p>${run(`${text} `)}<w:hyperlink r:id="a">${run("Apply")}</w:hyperlink></w:p></w:body></w:document>`,
    "word/footer1.xml": `<w:ftr ${W}><w:p>${run(footer)}</w:p></w:ftr>`,
  };
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]))));
}
