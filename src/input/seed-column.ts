// Chooses the column of a table, or the key of a list of records, that holds the sites to crawl.
import { usageError } from "../util/errors.ts";
import { didYouMean } from "../util/suggest.ts";
import { clip } from "../util/text.ts";
import { isMeantAsUrl, type SeedFileOptions, tidyCell, urlsInCell } from "./seed-entry.ts";

export interface Column {
  /** The column's header, or "" if the table has no header row. */
  name: string;
  cells: string[];
}

/** Scores a column by its header: "Website" suggests seed URLs, and "Logo" does not. The first match applies. */
const NAME_SCORES: ReadonlyArray<readonly [RegExp, number]> = [
  [/linked ?in|facebook|twitter|^x (url|link)|instagram|youtube|tiktok|crunchbase|yelp|social|profile|\bmaps?\b/, -4],
  [/logo|image|\bimg\b|photo|picture|avatar|icon|thumb|mail|parent|referr|redirect|canonical/, -4],
  [
    /^(urls?|(company |business |organi[sz]ation |main |official )?(web ?(site|seite)?|home ?page|site web|sitio web)s?( url| address)?)$/,
    4,
  ],
  [/^(seeds?|address|loc|links?|href|uri|site|page|domain|host|www|internet)s?$/, 3],
  [/\burls?\b|url$|web ?site|home ?page|domain|internet|\bweb/, 2],
];
const PICTURE = /\.(png|jpe?g|gif|svg|webp|ico)(\?|$)/i;

export function nameScore(name: string): number {
  const words = name
    .replace(/^.*\.(?=web ?site$|homepage$)/i, "")
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
  return NAME_SCORES.find(([pattern]) => pattern.test(words))?.[1] ?? 0;
}

/** Returns the index of the column that the user named, or else of the likeliest one; -1 if no column holds a URL. */
export function chooseColumn(columns: readonly Column[], options: SeedFileOptions): number {
  if (options.column !== null) return namedColumn(columns, options.column, options.name);
  const scores = columns.map(scoreOf);
  const best = scores.reduce((highest, score) => Math.max(highest, score), -Infinity);
  return best > -Infinity ? scores.indexOf(best) : -1;
}

function scoreOf({ name, cells }: Column): number {
  const urls = cells.flatMap((cell) => urlsInCell(cell).slice(0, 1));
  // A column of malformed URLs ranks above a column with no URLs, so that the malformed URLs are reported.
  if (urls.length === 0) return cells.some((cell) => isMeantAsUrl(cell)) ? -Number.MAX_VALUE : -Infinity;
  const shareOf = (test: (url: string) => boolean): number => urls.filter(test).length / urls.length;
  const filledCount = cells.filter((cell) => tidyCell(cell) !== "").length;
  // A column with many different hosts scores higher. Links to social profiles or maps tend to share one host.
  const hosts = new Set(urls.map((url) => /^(?:\w+:\/\/)?([^/]*)/.exec(url)?.[1]));
  const variety = urls.length > 1 ? (hosts.size - 1) / (urls.length - 1) : 1;
  return (
    nameScore(name) +
    (3 * urls.length) / filledCount +
    urls.length / cells.length / 2 +
    1.5 * variety +
    shareOf((url) => /^(https?:|www\.)/i.test(url)) / 2 -
    // Personal names such as "J.Mossley" look like host names, so they lower the score.
    3 * shareOf((url) => /^[^/]*\.\p{Lu}\p{Ll}[^/.]*$/u.test(url)) -
    4 * shareOf((url) => PICTURE.test(url))
  );
}

function namedColumn(columns: readonly Column[], wanted: string, file: string): number {
  const plain = (name: string): string => name.replace(/^#/, "").trim().toLowerCase();
  const names = columns.map(({ name }) => name);
  const index = names.findIndex((name) => plain(name) === plain(wanted));
  if (index >= 0) return index;
  if (/^[1-9]\d*$/.test(wanted) && Number(wanted) <= columns.length) return Number(wanted) - 1;
  const known = names.filter(Boolean);
  const choices =
    known.length > 0
      ? `It has: ${clip(known.join(", "), 300)}.`
      : `It has no header, so give a number from 1 to ${columns.length}.`;
  throw usageError(`${file} has no column "${wanted}".${didYouMean(wanted, known) || ` ${choices}`}`);
}
