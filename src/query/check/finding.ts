export type Severity = "error" | "warning" | "notice";

/** Every kind of finding, the most severe first, with its severity and its heading. */
export const FINDING_KINDS = {
  "unfinished-crawl": ["error", "Crawls that stopped early"],
  "broken-link": ["error", "Broken links"],
  "soft-404": ["error", "Error pages with status 200"],
  "malformed-link": ["error", "Links that are not valid URLs"],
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
  "redirected-link": ["notice", "Internal links to redirects"],
  "sitemap-redirect": ["notice", "Sitemap entries that redirect"],
  "sitemap-noindex": ["notice", "Sitemap entries that say noindex"],
  "missing-return-link": ["notice", "Translations with no hreflang link back"],
  "missing-h1": ["notice", "Missing h1 headings"],
  "missing-alt": ["notice", "Images without alt text"],
} as const satisfies Record<string, readonly [Severity, string]>;

export type FindingKind = keyof typeof FINDING_KINDS;

export interface Finding {
  kind: FindingKind;
  /** How serious the problem is. It depends on `kind`, but an uncertain `soft-404` or `broken-anchor` is a warning. */
  severity: Severity;
  /** The URL that has the problem. */
  url: string;
  /**
   * The pages that refer to `url`. For a duplicate, this is the original page. For a repeated title or description,
   * these are all the pages that share it.
   */
  pages: string[];
  /** The link text on each of `pages`. The list is empty if the finding is not about a link. */
  texts: string[];
  detail: string;
}

export function finding(kind: FindingKind, url: string, detail: string, pages: string[] = []): Finding {
  return { kind, severity: FINDING_KINDS[kind][0], url, pages, texts: [], detail };
}

const SEVERITIES: readonly Severity[] = ["error", "warning", "notice"];
const KINDS = Object.keys(FINDING_KINDS);

export function bySeverity(a: Finding, b: Finding): number {
  return (
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind)
  );
}

/** A problem with a URL, such as a broken link. It becomes a `Finding` once the referring pages are added. */
export type Fault = [kind: FindingKind, url: string, detail: string, severity?: Severity];

export class FindingSet {
  readonly #findings = new Map<string, Finding>();

  /** Records that `page` refers to a faulty URL. `page` is listed once if all calls for that page are consecutive. */
  add([kind, url, detail, severity]: Fault, page: string | null, text?: string | null): void {
    const key = `${kind} ${url}`;
    const found = this.#findings.get(key) ?? { ...finding(kind, url, detail), ...(severity && { severity }) };
    this.#findings.set(key, found);
    if (page === null) return;
    if (found.pages.at(-1) !== page) found.texts[found.pages.push(page) - 1] = text ?? "";
    else found.texts[found.texts.length - 1] ||= text ?? "";
  }

  all(): Finding[] {
    return [...this.#findings.values()];
  }
}
