// The report embeds this data as JSON. The browser script shares these types, so this file imports nothing.

export interface ReportData {
  site: string;
  /** The time at which the crawl started, in ISO 8601. */
  crawledAt: string | null;
  /** The totals cover all selected URLs, including those that are omitted from `pages`. */
  totals: {
    fetched: number;
    pending: number;
    errors: number;
    warnings: number;
    medianMs: number | null;
    bytes: number;
  };
  charts: { status: Bar[]; depth: Bar[]; time: Bar[] };
  /** Pages are in breadth-first order, and refer to one another by their index in this array. */
  pages: ReportPage[];
  /** The resources and external links. `ReportPage.others` holds indexes into this array. */
  others: Array<[url: string, kind: string]>;
  /** A summary of what to fix first. */
  lead: string | null;
  findings: FindingGroup[];
  /** Messages that tell the reader what the report leaves out. */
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
  /** The HTTP status, or the reason for a failure that is not an HTTP error. */
  outcome: string;
  health: Health;
  depth: number | null;
  ms: number | null;
  size: number | null;
  /** The previous page on a shortest click path. It is the page itself for a seed, and null if no path exists. */
  parent: number | null;
  links: number[];
  others: number[];
}

export interface FindingGroup {
  heading: string;
  severity: "error" | "warning" | "notice";
  count: number;
  /** A summary such as "90 of 100 pages". It replaces `count` in the report if most pages have this finding. */
  foldedTo: string | null;
  items: Array<{ url: string; detail: string; pageCount: number; pages: Array<[url: string, text: string]> }>;
}
