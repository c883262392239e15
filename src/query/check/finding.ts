export type Severity = "error" | "warning" | "notice";

/** Every kind of finding, the most severe first, with its severity and its heading. */
export const FINDING_KINDS = {
  "broken-link": ["error", "Broken links"],
  "broken-resource": ["error", "Broken resources"],
  "broken-anchor": ["error", "Broken anchors"],
  "redirect-loop": ["error", "Redirect loops"],
  "incomplete-page": ["warning", "Rendered pages that stayed empty or lacked data"],
  "redirect-chain": ["warning", "Redirect chains"],
  "broken-canonical": ["warning", "Canonical URLs that point at errors"],
  "wrong-canonical": ["warning", "Canonical URLs that name a different page"],
  "mixed-content": ["warning", "Mixed content"],
  duplicate: ["warning", "Duplicates"],
  "near-duplicate": ["warning", "Near duplicates"],
  "missing-title": ["warning", "Missing titles"],
  "repeated-title": ["warning", "Repeated titles"],
  "missing-description": ["warning", "Missing descriptions"],
  "repeated-description": ["warning", "Repeated descriptions"],
  orphan: ["warning", "Sitemap pages that nothing links to"],
  "deep-page": ["warning", "Pages many clicks deep"],
  "could-not-check": ["notice", "Could not check"],
  "not-judged": ["notice", "Not judged"],
} as const satisfies Record<string, readonly [Severity, string]>;

export type FindingKind = keyof typeof FINDING_KINDS;

export interface Finding {
  kind: FindingKind;
  severity: Severity;
  /** What is at fault. */
  url: string;
  /** The pages that refer to it; for a duplicate, its original; for a repeated text, all that share it. */
  pages: string[];
  /** The anchor text on each of `pages`, where the fault is a link's; otherwise empty. */
  texts: string[];
  detail: string;
}

export function finding(kind: FindingKind, url: string, detail: string, pages: string[] = []): Finding {
  return { kind, severity: FINDING_KINDS[kind][0], url, pages, texts: [], detail };
}
