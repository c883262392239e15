import { hasDirective } from "../../parse/microsyntax.ts";
import { pagesMarked } from "../../store/queries/pages.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { addTo } from "../../util/collections.ts";
import { clip } from "../../util/text.ts";
import { type ContentSelection, countLeftOut, type LeftOutCounts, reportLeftOut } from "../content/left-out.ts";
import { StoredPages } from "../content/stored-pages.ts";
import { mapPages } from "../pages/map-pages.ts";
import { type VerifiedPage, verifiedPages } from "../pages/pages.ts";
import { type Finding, FindingSet, finding } from "./finding.ts";
import type { MarkupFacts } from "./markup.ts";
import { nearDuplicates } from "./near-duplicates.ts";
import type { SoftError } from "./soft-404.ts";
import { Translations } from "./translations.ts";

/** A URL in a page's `<head>`: a preview image such as `og:image`, or an `hreflang` translation. */
export interface Mention {
  url: string;
  kind: "image" | "link";
  page: string;
  /** The name of the meta tag, such as "og:image". For a translation, this is its language, such as "de". */
  label: string;
}

/** The results of checking the pages' content. The maps and sets are keyed by page id. */
export interface ContentAudit {
  findings: Finding[];
  /** The hashes of each page's ids and anchor names. A page whose body was not stored has no entry. */
  anchors: Map<number, Int32Array>;
  buttons: Map<number, MarkupFacts["buttons"]>;
  softErrors: Map<number, SoftError>;
  errorPages: Set<number>;
  signInPages: Set<number>;
  noindexPages: Set<number>;
  mentions: Mention[];
  contentUrls: Map<number, string>;
  /** The number of pages whose bodies were not stored. */
  unreadCount: number;
}

export async function auditContent(
  reader: CrawlReader,
  isSelected: (url: string) => boolean,
  selection: ContentSelection,
): Promise<ContentAudit> {
  const audit = emptyAudit(reader);
  const [texts, translations] = [new TextAudit(), new Translations(new StoredPages(reader))];
  const counts: LeftOutCounts = {};
  const pages = verifiedPages(reader, {});
  for await (const [page, facts] of mapPages(reader, pages, { name: "check", options: selection.allPages ?? false })) {
    const { id, url } = page;
    // Documents such as PDFs are skipped here. Only their links are checked, by `auditLinks`.
    if (page.isDocument) continue;
    const { markup = null, leftOut = null, sketch = null } = facts ?? {};
    if (facts?.softError) audit.softErrors.set(id, facts.softError);
    if (facts?.isErrorPage) audit.errorPages.add(id);
    if (markup === null) {
      audit.unreadCount++;
    } else {
      audit.anchors.set(id, markup.anchors);
      if (markup.buttons.size > 0) audit.buttons.set(id, markup.buttons);
      translations.add(id, markup.translations);
    }
    if (!isSelected(url)) continue;
    for (const [target, label] of markup?.previews ?? [])
      audit.mentions.push({ url: target, kind: "image", page: url, label });
    for (const [target, label] of markup?.translations ?? [])
      audit.mentions.push({ url: target, kind: "link", page: url, label });
    if (leftOut !== null) countLeftOut(counts, leftOut);
    else if (texts.add(page, markup, sketch)) audit.contentUrls.set(id, url);
  }
  audit.findings = [...texts.findings(), ...translations.withoutReturnLink(audit.contentUrls)];
  reportLeftOut(counts, selection);
  return audit;
}

function emptyAudit(reader: CrawlReader): ContentAudit {
  const noindex = pagesMarked(reader, "withRobots").filter(({ robots }) => hasDirective(robots, "noindex"));
  return {
    findings: [],
    anchors: new Map(),
    buttons: new Map(),
    softErrors: new Map(),
    errorPages: new Set(),
    signInPages: new Set(pagesMarked(reader, "blockPage").map(({ id }) => id)),
    noindexPages: new Set(noindex.map(({ id }) => id)),
    mentions: [],
    contentUrls: new Map(),
    unreadCount: 0,
  };
}

/** Finds missing titles, descriptions, headings and alt texts, and text that several pages share. */
class TextAudit {
  readonly #pageFindings: Finding[] = [];
  readonly #imageFindings = new FindingSet();
  readonly #pagesByText = { title: new Map<string, string[]>(), description: new Map<string, string[]>() };
  readonly #sketches: Int32Array[] = [];
  readonly #sketchUrls: string[] = [];
  readonly #wrongCanonicals = new Map<string, string[]>();

  /** Checks a page and records its findings. Returns false if the page is a duplicate. */
  add(page: VerifiedPage, markup: MarkupFacts | null, sketch: Int32Array | null): boolean {
    const { url, duplicateOf, falseCanonical } = page;
    if (falseCanonical !== null) addTo(this.#wrongCanonicals, falseCanonical, url);
    if (duplicateOf !== null) {
      // A duplicate that declares its canonical page is not a problem.
      if (page.canonical === null)
        this.#pageFindings.push(finding("duplicate", url, "it has the same bytes as another page", [duplicateOf]));
      return false;
    }
    for (const field of ["title", "description"] as const) {
      const text = page[field];
      if (!text) this.#pageFindings.push(finding(`missing-${field}`, url, `the page has no ${field}`));
      else addTo(this.#pagesByText[field], text, url);
    }
    if (markup?.hasH1 === false) this.#pageFindings.push(finding("missing-h1", url, "the page has no h1"));
    for (const image of markup?.imagesWithoutAlt ?? [])
      this.#imageFindings.add(["missing-alt", image, "the image has no alt attribute"], url);
    if (sketch !== null) this.#sketchUrls[this.#sketches.push(sketch) - 1] = url;
    return true;
  }

  *findings(): Generator<Finding> {
    yield* this.#pageFindings;
    yield* this.#imageFindings.all();
    for (const field of ["title", "description"] as const) {
      for (const [text, pages] of this.#pagesByText[field])
        if (pages.length > 1) yield finding(`repeated-${field}`, pages[0] as string, `"${clip(text, 200)}"`, pages);
    }
    for (const { copy, original, similarity } of nearDuplicates(this.#sketches)) {
      const detail = `about ${Math.round(100 * similarity)}% of its text is that of another page`;
      yield finding("near-duplicate", this.#sketchUrls[copy] as string, detail, [this.#sketchUrls[original] as string]);
    }
    for (const [target, naming] of this.#wrongCanonicals)
      yield finding("wrong-canonical", target, "pages with other content name it as canonical", naming);
  }
}
