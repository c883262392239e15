// Documents such as PDFs are converted to HTML, so that the code that reads web pages can read them too.
import type { DocumentFormat } from "../parse/media-type.ts";

export interface ConversionJob {
  bytes: Uint8Array;
  format: DocumentFormat;
  contentType: string | null;
}

export interface Conversion {
  /** The document as HTML, marked with `<body data-document>`. Each PDF page is a `<section data-page>`. */
  html: string;
  /** Explains why some or all of the text is missing. */
  note: string | null;
  /** True if the file is a ZIP archive but not a Word document, for example a spreadsheet. */
  isOtherKind?: true;
}

const FORMAT_NAMES: Record<DocumentFormat, string> = {
  pdf: "the PDF",
  docx: "the DOCX file",
  txt: "the text file",
  md: "the Markdown file",
};

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function conversionOf(title: string, content: string, note: string | null = null): Conversion {
  return { html: `<!doctype html><title>${escapeHtml(title)}</title><body data-document>${content}`, note };
}

export function unreadable(format: DocumentFormat, problem: string): Conversion {
  return conversionOf("", "", `${FORMAT_NAMES[format]} ${problem}`);
}
