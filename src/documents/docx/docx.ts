import { decodeXML } from "entities/decode";
import { strFromU8, unzipSync } from "fflate";
import mammoth from "mammoth";
import { asBuffer } from "../util/encodings.ts";
import { type Conversion, conversionOf, unreadable } from "./conversion.ts";
import { titleOf } from "./title.ts";

/** An encrypted DOCX file is stored in the container of the older binary formats. */
const COMPOUND_FILE = "d0cf11e0";
const SIDE_PART = /^(docProps\/core|word\/(header|footer)\d*)\.xml$/;

export async function readDocx(bytes: Uint8Array): Promise<Conversion> {
  const buffer = asBuffer(bytes);
  if (buffer.toString("hex", 0, 4) === COMPOUND_FILE)
    return unreadable("docx", "is encrypted, or in Word's older format");
  let isWord = false;
  const { "docProps/core.xml": properties, ...edges } = unzipSync(bytes, {
    filter({ name }) {
      isWord ||= name.startsWith("word/");
      return SIDE_PART.test(name);
    },
  });
  if (!isWord) return { html: "", note: null, isOtherKind: true };
  const { value } = await mammoth.convertToHtml(
    { buffer },
    {
      styleMap: ["p[style-name='Title'] => h1:fresh", "p[style-name='Source Code'] => pre:separator('\\n')"],
      convertImage: mammoth.images.imgElement(async () => ({ src: "" })),
      externalFileAccess: false,
    },
  );
  const content = value.replace(/<img [^>]*>/g, "");
  const stated = /<dc:title[^>]*>([^<]*)/.exec(properties ? strFromU8(properties) : "")?.[1] ?? "";
  // A letterhead often has the only contact details.
  const footer = Object.values(edges).map((xml) =>
    strFromU8(xml)
      .replace(/<w:(p|tab|br)\b/g, " $&")
      .replace(/<[^>]*>/g, ""),
  );
  const note = /\S/.test(content.replace(/<[^>]*>/g, "")) ? null : "the DOCX file has no text";
  return conversionOf(
    titleOf(decodeXML(stated), content),
    `<main>${content}</main><footer>${footer.join("<br>")}</footer>`,
    note,
  );
}
