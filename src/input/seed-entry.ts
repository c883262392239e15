// What the formats of a seed file have in common.

/** Names of the column or key that holds the URL, the likeliest first. */
const URL_NAMES = [
  /^urls?$/i,
  /^(seeds?|address|loc|links?|href|uri)$/i,
  /\burls?\b|_url|url$/i,
  /^(web ?site|site|page|domain|host)s?$/i,
];
export interface SeedEntry {
  written: unknown;
  line: () => number;
}

/** Without what mail programs, word processors and spreadsheets put around a URL. */
export function tidyCell(cell: string): string {
  return cell
    .replace(/[\u200b-\u200f\u2060]/g, "")
    .trim()
    .replace(/^([-*•]|\d+[.)])\s+|\s#.*$/g, "")
    .replace(/^=?["'“‘<](.*)["'”’>]$/, "$1")
    .replace(/^'/, "")
    .trim();
}

export function indexOfUrlName(names: readonly string[], holdsUrl: (index: number) => boolean): number {
  for (const pattern of URL_NAMES) {
    const index = names.findIndex((candidate, at) => pattern.test(candidate.trim()) && holdsUrl(at));
    if (index >= 0) return index;
  }
  return -1;
}
