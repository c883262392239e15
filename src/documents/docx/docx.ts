import path from "node:path";
import { decodeXML } from "entities/decode";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import mammoth from "mammoth";
import { asBuffer } from "../../util/encodings.ts";
import { type Conversion, conversionOf, unreadable } from "../conversion.ts";
import { titleOf } from "../title.ts";
import { Numbering } from "./numbering.ts";
import { DocxPreprocessor } from "./preprocessor.ts";
import { allNamed, parseXml } from "./xml.ts";

/** The first bytes of Word's older binary format. An encrypted DOCX file starts with the same bytes. */
const COMPOUND_FILE = "d0cf11e0";
const HEADER_OR_FOOTER_PART = /^word\/(header|footer)\d*\.xml$/;
const TEXT_PART = /^word\/(document\d*|footnotes|endnotes)\.xml$/;

export async function readDocx(bytes: Uint8Array): Promise<Conversion> {
  const buffer = asBuffer(bytes);
  if (buffer.toString("hex", 0, 4) === COMPOUND_FILE)
    return unreadable("docx", "is encrypted, or in Word's older format");
  const parts = unzipSync(bytes, { filter: ({ name }) => /\.(xml|rels)$/.test(name) });
  const names = Object.keys(parts);
  if (!names.some((name) => name.startsWith("word/"))) return { html: "", note: null, isOtherKind: true };
  const xmlOf = (name: string): string => strFromU8(parts[name] ?? new Uint8Array());
  const preprocessor = new DocxPreprocessor(new Numbering(xmlOf("word/numbering.xml"), xmlOf("word/styles.xml")));
  for (const name of names.filter((each) => TEXT_PART.test(each))) {
    const relationships = allNamed(parseXml(xmlOf(name.replace(/\/(.*)/, "/_rels/$1.rels"))), "Relationship");
    const targetOf = (id: string): string =>
      relationships.find(({ attribs }) => attribs.Id === id)?.attribs.Target ?? "";
    const relatedXml = (id: string): string => xmlOf(path.posix.resolve("/word", targetOf(id)).slice(1));
    parts[name] = strToU8(preprocessor.prepare(xmlOf(name), relatedXml));
  }
  const { value, messages } = await mammoth.convertToHtml(
    { buffer: asBuffer(zipSync(parts, { level: 0 })) },
    {
      styleMap: ["p[style-name='Title'] => h1:fresh", "p[style-name='Source Code'] => pre:separator('\\n')"],
      convertImage: mammoth.images.imgElement(async () => ({ src: "" })),
      externalFileAccess: false,
    },
  );
  const content = preprocessor.restore(value.replace(/<img [^>]*>/g, ""));
  const stated = /<dc:title[^>]*>([^<]*)/.exec(xmlOf("docProps/core.xml"))?.[1] ?? "";
  // The text of headers and footers is kept, since a letterhead often has the only contact details.
  const footer = names
    .filter((name) => HEADER_OR_FOOTER_PART.test(name))
    .map((name) =>
      xmlOf(name)
        .replace(/<w:(p|tab|br)\b/g, " $&")
        .replace(/<[^>]*>/g, ""),
    );
  const note = /\S/.test(content.replace(/<[^>]*>/g, "")) ? unreadNote(messages) : "the DOCX file has no text";
  return conversionOf(
    titleOf(decodeXML(stated), content),
    `<main>${content}</main><footer>${footer.join("<br>")}</footer>`,
    note,
  );
}

/** Matches mammoth's warning that it skipped an embedded document. */
const UNREAD = /element was ignored: \S*?:?(altChunk|subDoc|contentPart)\b/;

function unreadNote(messages: ReadonlyArray<{ message: string }>): string | null {
  return messages.some(({ message }) => UNREAD.test(message)) ? "a document that is embedded in it was not read" : null;
}
