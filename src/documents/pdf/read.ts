// Reads a PDF's text with PDF.js. Nothing is drawn, and the PDF.js module that runs embedded scripts is not loaded.
import fs from "node:fs/promises";
import { getDocumentProxy } from "unpdf";
import { formatNumber } from "../../util/format.ts";
import { packageFile } from "../../util/package.ts";
import { type Conversion, conversionOf, unreadable } from "../conversion.ts";
import { titleOf } from "../title.ts";
import { blocksOf } from "./blocks.ts";
import { filledValuesOf, type Widget } from "./forms.ts";
import { type LinkArea, type PageText, pageTextOf } from "./fragments.ts";
import { htmlOf } from "./html.ts";
import { removeRunningLines } from "./running-lines.ts";

type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;
/** `unsafeUrl` is the link's target as written in the PDF, and may be a relative URL. */
type Annotation = Widget & { subtype: string; url?: string; unsafeUrl?: string };
type Info = { Title?: unknown; IsXFAPresent?: boolean; IsAcroFormPresent?: boolean };
type Outline = Array<{ title: string; items: Outline }>;

/** Loads the character map files that PDF.js needs to decode some fonts' text. */
class CharacterMaps {
  async fetch({ kind, filename }: { kind: string; filename: string }): Promise<Uint8Array> {
    if (kind !== "cMapUrl" || !/^[\w-]+\.bcmap$/.test(filename)) throw new Error(`${filename} is not included`);
    return new Uint8Array(await fs.readFile(packageFile(`dist/cmaps/${filename}`)));
  }
}

const OPTIONS = { verbosity: 0, isEvalSupported: false, disableFontFace: true, BinaryDataFactory: CharacterMaps };

export async function readPdf(bytes: Uint8Array, timeMs: number): Promise<Conversion> {
  const deadline = performance.now() + timeMs;
  let pdf: Pdf;
  try {
    pdf = await getDocumentProxy(new Uint8Array(bytes), OPTIONS);
  } catch (error) {
    if ((error as Error).name !== "PasswordException") throw error;
    return unreadable("pdf", "is encrypted, and needs a password");
  }
  try {
    const pages: Array<PageText | null> = [];
    while (pages.length < pdf.numPages && performance.now() < deadline)
      pages.push(await readPage(pdf, pages.length + 1).catch(() => null));
    const read = pages.map((page) => page ?? { height: 0, layers: [], links: [] });
    const running = removeRunningLines(read);
    const outline = titlesIn((await pdf.getOutline().catch(() => null)) ?? []);
    const content = htmlOf(blocksOf(read, outline), read, running);
    const info = (await pdf.getMetadata().catch(() => null))?.info as Info | undefined;
    // A form that uses only XFA (Adobe's XML form format) has no page text except a notice to use another viewer.
    if (info?.IsXFAPresent && !info.IsAcroFormPresent)
      return unreadable("pdf", "is an XFA form, whose content cannot be read");
    const note = noteOn(pages, pdf.numPages);
    return conversionOf(titleOf(String(info?.Title ?? ""), content), content, note);
  } finally {
    await pdf.destroy();
  }
}

async function readPage(pdf: Pdf, number: number): Promise<PageText> {
  const page = await pdf.getPage(number);
  const [content, annotations] = await Promise.all([page.getTextContent(), page.getAnnotations().catch(() => [])]);
  const areas = (annotations as Annotation[]).flatMap(({ subtype, unsafeUrl, url = unsafeUrl, rect }): LinkArea[] =>
    subtype === "Link" && url ? [{ url, rect }] : [],
  );
  const items = [...content.items, ...filledValuesOf(annotations as Annotation[])];
  const text = pageTextOf({ ...content, items }, areas, page.view);
  page.cleanup();
  return text;
}

function titlesIn(outline: Outline): string[] {
  return outline.flatMap(({ title, items }) => [title, ...titlesIn(items)]);
}

function noteOn(pages: ReadonlyArray<PageText | null>, pageCount: number): string | null {
  const total = formatNumber(pageCount);
  const damaged = pages.filter((page) => page === null).length;
  const blank = pages.filter((page) => page?.layers.length === 0).length;
  if (pages.length < pageCount)
    return `only ${formatNumber(pages.length)} of the PDF's ${total} pages could be read in time`;
  if (damaged > 0) return `the PDF is damaged: ${formatNumber(damaged)} of its ${total} pages could not be read`;
  if (blank === pageCount) return "the PDF has no text, and is probably scanned";
  return 2 * blank > pageCount
    ? `${formatNumber(blank)} of the PDF's ${total} pages have no text, and are probably scanned`
    : null;
}
