// What a document is converted to: plain HTML, which all the queries on pages can read.
import type { DocumentFormat } from "../parse/media-type.ts";

export interface ConversionJob {
  bytes: Uint8Array;
  format: DocumentFormat;
  contentType: string | null;
}

export interface Conversion {
  /** Its `body` has the attribute `data-document`. A PDF has a `section` with `data-page` for each page. */
  html: string;
  /** Why it has no text, or not all of it. */
  note: string | null;
  /** It turned out to be no document, as a spreadsheet in the same container does. */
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
