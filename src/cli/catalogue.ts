// The commands as --help shows them.
import type { Declaration } from "../options/declarations.ts";
import { choice, list, text, toggle } from "../options/kinds.ts";
import type { Declarations } from "../options/resolve.ts";

export interface CommandSpec {
  /** Arguments in commander's notation. */
  arguments: string;
  group: string;
  summary: string;
  options: Declarations;
  examples: Array<[command: string, purpose: string]>;
}

function own<Input, Value>(
  kind: Declaration<Input, Value>["kind"],
  defaultValue: Value | null,
  help: string,
  placeholder?: string,
): Declaration<Input, Value> {
  return { kind, default: defaultValue as Value, help, placeholder, group: "Options" };
}

function format<const Word extends string>(...words: [Word, ...Word[]]): Declaration<Word, Word> {
  return { ...own(choice(...words), words[0], words.join(", "), "format"), short: "f" };
}

const json = own(toggle, false, "print JSON");
const output = own<string, string | null>(text, null, "write to a file instead of standard output", "file");
const match = own(list(), [], "only URLs that match, written as for --include; repeatable", "pattern");

const CRAWLING = "Crawl";
const LISTING = "List what was found";

export const COMMANDS = {
  crawl: {
    arguments: "[url...]",
    group: CRAWLING,
    summary: "crawl a site, or resume its crawl",
    options: { json, output },
    examples: [
      ["sitewalk example.com", "crawl into data/example.com"],
      ["sitewalk example.com/docs/ --scope path", "only what is under /docs/"],
      ["sitewalk data/example.com --limit 0", "go on, with no limit"],
      ["sitewalk --seeds urls.csv -d 0 -o list", "only the URLs in a file"],
    ],
  },
  status: {
    arguments: "<crawl>",
    group: CRAWLING,
    summary: "counts by state and reason, even while a crawl runs",
    options: { json, output },
    examples: [["sitewalk status data/example.com", "how far it is"]],
  },
  export: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "one record for each URL, or for each link",
    options: {
      format: format("jsonl", "json", "csv", "urls"),
      all: own(toggle, false, "skipped and pending URLs too"),
      links: own(toggle, false, "the links instead"),
      match,
      json,
      output,
    },
    examples: [
      ["sitewalk export data/example.com --output pages.csv", "for a spreadsheet"],
      ["sitewalk export example.com -f urls --limit 50", "crawl, then list"],
    ],
  },
  sitemap: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "the site as a tree, a link listing or sitemaps.org XML",
    options: { format: format("tree", "links", "xml"), match, json, output },
    examples: [
      ["sitewalk sitemap example.com --depth 2", "the top of a site"],
      ["sitewalk sitemap data/example.com --output sitemap.xml", "for search engines"],
    ],
  },
} satisfies Record<string, CommandSpec>;

export type CommandName = keyof typeof COMMANDS;
