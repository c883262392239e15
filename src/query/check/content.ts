import type { CrawlReader } from "../../store/reader.ts";
import { addTo } from "../../util/collections.ts";
import { clip } from "../../util/text.ts";
import { type ContentSelection, countLeftOut, type LeftOutCounts, reportLeftOut } from "../content/left-out.ts";
import { mapPages } from "../page-pool.ts";
import { judgedPages } from "../pages.ts";
import { type Finding, finding } from "./finding.ts";
import { nearDuplicates } from "./near-duplicates.ts";

export interface ContentAudit {
  findings: Finding[];
  anchors: Map<number, Int32Array>;
  /** The selected pages that are content, by id. */
  contentUrls: Map<number, string>;
  /** Pages whose bodies were not kept. */
  unreadCount: number;
}

/** Reads every page's body. The anchors are of all pages, since a selected one may link to any. */
export async function auditContent(
  reader: CrawlReader,
  isSelected: (url: string) => boolean,
  selection: ContentSelection,
): Promise<ContentAudit> {
  const audit: ContentAudit = { findings: [], anchors: new Map(), contentUrls: new Map(), unreadCount: 0 };
  const sharers = { title: new Map<string, string[]>(), description: new Map<string, string[]>() };
  const sketches: Int32Array[] = [];
  const sketched: string[] = [];
  const misnamed = new Map<string, string[]>();
  const counts: LeftOutCounts = {};
  const pages = judgedPages(reader, { duplicates: true, allPages: selection.allPages });
  for await (const [page, summary] of mapPages(reader, pages, { name: "summary", options: null })) {
    const { id, url, duplicateOf, leftOut, falseCanonical } = page;
    if (summary === null) audit.unreadCount++;
    else audit.anchors.set(id, summary.anchors);
    if (!isSelected(url)) continue;
    if (leftOut !== null) {
      countLeftOut(counts, leftOut);
      continue;
    }
    if (falseCanonical !== null) addTo(misnamed, falseCanonical, url);
    if (duplicateOf !== null) {
      // A copy that names its canonical page is no fault.
      if (page.canonical === null)
        audit.findings.push(finding("duplicate", url, "it has the same bytes as another page", [duplicateOf]));
      continue;
    }
    audit.contentUrls.set(id, url);
    for (const field of ["title", "description"] as const) {
      const text = page[field];
      if (!text) audit.findings.push(finding(`missing-${field}`, url, `the page has no ${field}`));
      else addTo(sharers[field], text, url);
    }
    if (summary?.sketch) sketched[sketches.push(summary.sketch) - 1] = url;
  }
  for (const field of ["title", "description"] as const) {
    for (const [text, pages] of sharers[field]) {
      if (pages.length > 1)
        audit.findings.push(finding(`repeated-${field}`, pages[0] as string, `"${clip(text, 200)}"`, pages));
    }
  }
  for (const { copy, original, similarity } of nearDuplicates(sketches)) {
    const detail = `about ${Math.round(100 * similarity)}% of its text is that of another page`;
    audit.findings.push(finding("near-duplicate", sketched[copy] as string, detail, [sketched[original] as string]));
  }
  for (const [target, naming] of misnamed)
    audit.findings.push(finding("wrong-canonical", target, "pages with other content name it as canonical", naming));
  reportLeftOut(counts, selection);
  return audit;
}
