// The terms in a manual's own index, each with the pages that its authors point to.
import fs from "node:fs";
import { decodeHTML } from "entities";

const SAMPLE_SIZE = 500;

/** `entry` captures an entry's term and its links. */
export const INDEXES = {
  sqlite: {
    file: "keyword_index.html",
    exclude: "keyword_index",
    entry: /<li> (?=<a[^>]*>(.*?)<\/a> <\/li>)(<a[^>]*>)/g,
  },
  postgresql: {
    file: "bookindex.html",
    exclude: "bookindex",
    entry: /<dt id="ientry[^>]*>([^<]*?), (<a class="indexterm".*?)<\/dt>/g,
  },
  python: { file: "genindex-all.html", exclude: "genindex", entry: /\n {6}<li>(?=<a[^>]*>(.*?)<\/a>)(.*)/g },
};

/** The terms are taken at even steps. */
export function termsIn(root, { file, entry }) {
  const entries = [...fs.readFileSync(`${root}/${file}`, "utf8").matchAll(entry)];
  const step = Math.max(1, Math.floor(entries.length / SAMPLE_SIZE));
  return entries
    .map(([, term, links]) => ({
      // Python's index writes "push() (queue.Queue method)".
      query: decodeHTML(term.replace(/<[^>]*>/g, ""))
        .replace(/ \((?:in module |class in |built-in )?(.*?)(?: method| attribute| function)?\)$/, " $1")
        .replace(/\(\)|"/g, ""),
      pages: [...links.matchAll(/href="([^"#]+)/g)].map(([, page]) => page),
    }))
    .filter(({ query }) => /\w/.test(query))
    .filter((_, index) => index % step === 0);
}
