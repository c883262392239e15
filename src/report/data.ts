// What a report carries, as JSON. The page's script shares these types, so this file imports nothing.

export interface ReportData {
  site: string;
  /** ISO 8601. */
  crawledAt: string | null;
  /** Over the whole crawl, whatever is left out below. */
  totals: {
    fetched: number;
    pending: number;
    errors: number;
    warnings: number;
    medianMs: number | null;
    bytes: number;
  };
  charts: { status: Bar[]; depth: Bar[]; time: Bar[] };
  /** In breadth-first order. Pages refer to one another by their index here. */
  pages: ReportPage[];
  /** Resources and external links, which pages refer to by index too. */
  others: Array<[url: string, kind: string]>;
  /** What to fix first. */
  lead: string | null;
  findings: FindingGroup[];
  /** What is left out, and how to get it. */
  omissions: string[];
}

export type Health = "ok" | "redirect" | "broken";

export interface Bar {
  label: string;
  count: number;
  health?: Health;
}

export interface ReportPage {
  url: string;
  title: string | null;
  /** The status, or the reason that there is none. */
  outcome: string;
  health: Health;
  depth: number | null;
  ms: number | null;
  size: number | null;
  /** The page before it on a shortest click path; itself for a seed; null if no clicks lead to it. */
  parent: number | null;
  links: number[];
  others: number[];
}

export interface FindingGroup {
  heading: string;
  severity: "error" | "warning" | "notice";
  count: number;
  /** How much of the site they cover, if that is most of it. */
  foldedTo: string | null;
  items: Array<{ url: string; detail: string; pageCount: number; pages: Array<[url: string, text: string]> }>;
}
