// The commands as --help shows them.

import { type Declaration, NONE, type OptionOf, option, WATCH_OPTIONS } from "../options/declarations.ts";
import { EXPORT_FORMATS, GRAPH_FORMATS, PRESETS, SITEMAP_FORMATS } from "../options/formats.ts";
import { choice, integer, type Kind, list, text, toggle } from "../options/kinds.ts";
import type { Declarations, Settings } from "../options/resolve.ts";

export interface CommandSpec {
  /** Arguments in commander's notation. */
  arguments: string;
  group: string;
  summary: string;
  options: Declarations;
  /** The only crawl options that it takes, if that is not all of them. */
  takes?: ReadonlyArray<keyof Settings>;
  examples: Array<[command: string, purpose: string]>;
}

function own<Input, Value, const Default extends Value | null>(
  kind: Kind<Input, Value>,
  defaultValue: Default,
  help: string,
  placeholder?: string,
): OptionOf<Input, Value, Default> {
  return option(kind, defaultValue, { help, placeholder, group: "Options" });
}

function format<const Word extends string>(...words: [Word, ...Word[]]): Declaration<Word, Word> {
  return { ...own(choice(...words), words[0], words.join(", "), "format"), short: "f" };
}

function grouped<Table extends Declarations>(group: string, table: Table): Table {
  return Object.fromEntries(Object.entries(table).map(([key, entry]) => [key, { ...entry, group }])) as Table;
}

const json = own(toggle, false, "print JSON");
const output = own(text, null, "write to a file instead of standard output", "file");
const match = own(list(), NONE, "only URLs that match, written as for --include; repeatable", "pattern");
const from = own(text, null, "start at this URL or path instead of the seeds", "url");
const ignore = own(list(), NONE, "leave out findings of this kind, or whose URL matches; repeatable", "pattern");
const maxClicks = own(integer(0), 5, "report pages that are more clicks deep", "n");
const duplicates = own(toggle, false, "pages that are marked as duplicates too");
const allPages = own(
  toggle,
  false,
  "also pages that are not content, such as sign-in forms, tag pages and noindex pages",
);
const field = own(
  list(),
  NONE,
  "NAME=SELECTOR, as in title=h1, link=a@href or price:number=.price; repeatable",
  "field",
);
const preset = own(choice(...PRESETS), null, "the fields of a product or an article, with no selectors", "kind");
const schema = own(text, null, "a JSON or YAML file of fields", "file");
const each = own(text, null, "one record for each match, instead of each page", "selector");

const db = own(text, null, "a PostgreSQL server that holds shared crawls; or SITEWALK_DB", "url");
const name = own(text, null, "the shared crawl's name", "name");
const metrics = {
  metricsPort: own(integer(1, 65_535), null, "serve Prometheus metrics on this port", "port"),
  metricsHost: own(text, "127.0.0.1", "the address to serve them on", "address"),
};

const SHARING = "Several machines";
const EXTRACTING = "Get the data out";
const QUERYING = "Query the crawl";
const CRAWLING = "Crawl";
const LISTING = "List what was found";

export const COMMANDS = {
  crawl: {
    arguments: "[url...]",
    group: CRAWLING,
    summary: "crawl a site, or resume its crawl",
    options: {
      ...WATCH_OPTIONS,
      ...grouped(WATCH_OPTIONS.every.group, {
        field: { ...field, help: "compare this field instead of the content, as in diff" },
        preset: { ...preset, help: "compare each product's name, price and stock, or each article" },
        schema: { ...schema, help: "compare these fields" },
        each,
        allPages,
        match: { ...match, help: "only changes at URLs that match" },
      }),
      ...grouped(SHARING, { db, name, lanes: own(integer(1, 64), null, "workers that may share one host", "n") }),
      ...metrics,
      json,
      output,
    },
    examples: [
      ["sitewalk example.com", "crawl into data/example.com"],
      ["sitewalk example.com/docs/ --scope path", "only what is under /docs/"],
      ["sitewalk data/example.com --limit 0", "go on, with no limit"],
      ["sitewalk data/example.com --every 30m", "watch for changes"],
      ["sitewalk --seeds urls.csv -d 0 -o list", "only the URLs in a file"],
    ],
  },
  status: {
    arguments: "[crawl]",
    group: CRAWLING,
    summary: "counts by state and reason, even while a crawl runs",
    options: { db, name, json, output },
    examples: [["sitewalk status data/example.com", "how far it is"]],
  },
  export: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "one record for each URL, or for each link",
    options: {
      format: format(...EXPORT_FORMATS, "warc"),
      all: own(toggle, false, "skipped and pending URLs too"),
      links: own(toggle, false, "the links instead"),
      headers: own(toggle, false, "each response's headers too"),
      match,
      json,
      output,
    },
    examples: [
      ["sitewalk export data/example.com --output pages.csv", "for a spreadsheet"],
      ["sitewalk export example.com -f urls --limit 50", "crawl, then list"],
      ["sitewalk export example.com --assets --output site.warc.gz", "a web archive that can be replayed"],
    ],
  },
  import: {
    arguments: "<files...>",
    group: CRAWLING,
    summary: "turn WARC files into a crawl folder, with no request sent",
    options: { json },
    takes: ["out", "bodies", "maxSize", "ignoreParams", "threads", "documents", "assets"],
    examples: [["sitewalk import site.warc.gz --out data/site", "then query it like any other crawl"]],
  },
  sitemap: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "the site as a tree, a link listing or sitemaps.org XML",
    options: { format: format(...SITEMAP_FORMATS), match, json, output },
    examples: [
      ["sitewalk sitemap example.com --depth 2", "the top of a site"],
      ["sitewalk sitemap data/example.com --output sitemap.xml", "for search engines"],
    ],
  },
  graph: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "the link graph, as JSON, DOT or GraphML",
    options: {
      format: format(...GRAPH_FORMATS),
      from,
      external: own(toggle, false, "links that leave the site too"),
      match,
      json,
      output,
    },
    examples: [["sitewalk graph data/example.com -f dot | dot -Tsvg > site.svg", "draw it with Graphviz"]],
  },
  resources: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "the images, scripts, styles and documents in use",
    options: { format: format("text", "json", "jsonl", "csv"), from, match, json, output },
    examples: [["sitewalk resources data/example.com --from /blog/", "what a section loads"]],
  },
  explain: {
    arguments: "<crawl> <url>",
    group: QUERYING,
    summary: "what became of a URL, and what would change that",
    options: { json, output },
    examples: [["sitewalk explain data/example.com /pricing", "why is this page missing?"]],
  },
  path: {
    arguments: "<crawl> <url>",
    group: QUERYING,
    summary: "the shortest click path to a URL",
    options: { from, json, output },
    examples: [["sitewalk path data/example.com /contact", "how a visitor gets there"]],
  },
  check: {
    arguments: "<crawl>",
    group: QUERYING,
    summary: "broken links and other faults; exit 1 on errors",
    options: {
      external: own(toggle, false, "also request the links that leave the site"),
      resources: own(toggle, false, "also request the images, scripts, styles and documents"),
      recheck: own(
        toggle,
        false,
        "request those again even if they were checked in the last 24 hours, as --refresh also does",
      ),
      ignore,
      failOn: own(
        list(/[\s,]+/),
        ["error"] as string[],
        "what gives exit code 1: error (the default), warning, never, or kinds of finding",
        "what",
      ),
      maxClicks,
      baseUrl: own(
        text,
        null,
        "where a folder of built files will be published, as in https://example.com/docs/",
        "url",
      ),
      format: format("text", "json", "jsonl", "csv", "junit"),
      all: own(toggle, false, "in text, list every finding and page"),
      allPages,
      match,
      json,
      output,
    },
    examples: [
      ["sitewalk check example.com --external --resources", "find broken links"],
      ["sitewalk check ./dist --output report.xml", "a folder of built files, as JUnit XML"],
      ["sitewalk check localhost:3000 --refresh --resources --delay 0 --limit 0", "in CI"],
    ],
  },
  report: {
    arguments: "<crawl>",
    group: QUERYING,
    summary: "one HTML file with charts, findings and a map",
    options: {
      output: {
        ...output,
        help: "the file to write; - for standard output",
        defaultText: "report.html in the crawl's folder",
      },
      ignore,
      maxClicks,
      allPages,
      match,
      json,
    },
    examples: [["sitewalk report data/example.com --output report.html", "to show someone"]],
  },
  contacts: {
    arguments: "<crawl>",
    group: EXTRACTING,
    summary: "email addresses and phone numbers, with their pages",
    options: {
      region: own(text, "US", "the country of numbers without a country code", "code"),
      format: format("text", "json", "csv"),
      match,
      duplicates,
      json,
      output,
    },
    examples: [["sitewalk contacts example.de --region DE --limit 200", "whom to write to"]],
  },
  diff: {
    arguments: "<crawl>",
    group: QUERYING,
    summary: "pages added, changed and removed by the last crawl --refresh",
    options: {
      since: own(integer(1), null, "compare with this pass; the first crawl is 1", "pass"),
      field,
      preset: { ...preset, help: "compare each product's name, price and stock, or each article" },
      schema,
      each,
      exitCode: own(toggle, false, "exit with 1 if anything differs"),
      allPages,
      match,
      json,
      output,
    },
    examples: [
      ["sitewalk diff data/example.com", "what the last refresh found"],
      ["sitewalk diff data/shop --field price:number=.price", "only prices"],
    ],
  },
  scrape: {
    arguments: "<crawl>",
    group: EXTRACTING,
    summary: "products, articles or any records, by a preset or by selectors",
    options: { preset, field, schema, each, format: format("jsonl", "json", "csv"), match, duplicates, json, output },
    examples: [
      ["sitewalk scrape data/shop --field name=h1 --field price:number=.price", "a quick job"],
      ["sitewalk scrape shop.example --preset product", "a row for each product page"],
      ["sitewalk scrape data/shop --schema shop.yaml --output products.csv", "with a schema"],
    ],
  },
  markdown: {
    arguments: "<crawl>",
    group: EXTRACTING,
    summary: "the main content as Markdown or llms.txt, for a model",
    options: {
      split: own(text, null, "write a file for each page there, with llms.txt and llms-full.txt", "dir"),
      selector: own(text, null, "keep what this CSS selector matches", "css"),
      wholePage: own(toggle, false, "keep menus and footers too"),
      maxTokens: own(integer(1), null, "stop at the last whole page that fits", "n"),
      allPages,
      match,
      duplicates,
      json,
      output,
    },
    examples: [
      ["sitewalk markdown docs.example.com --max-tokens 100000 > context.md", "one context file"],
      ["sitewalk markdown data/docs.example.com --split site", "llms.txt and a file for each page"],
    ],
  },
  search: {
    arguments: "<crawl> <words...>",
    group: EXTRACTING,
    summary: "the passages that best match some words",
    options: { top: own(integer(1), 10, "most passages to give", "n"), allPages, match, duplicates, json, output },
    examples: [["sitewalk search data/docs.example.com rate limit headers", "find it in the docs"]],
  },
  mcp: {
    arguments: "",
    group: EXTRACTING,
    summary: "serve crawls to an agent over the Model Context Protocol",
    options: { data: own(text, "data", "the one folder that it reads and writes", "dir") },
    takes: ["allowPrivate"],
    examples: [
      ["sitewalk mcp --data ~/crawls", "public sites only"],
      ["sitewalk mcp --allow-private", "localhost and the local network too"],
    ],
  },
  worker: {
    arguments: "",
    group: SHARING,
    summary: "work on every open crawl in a PostgreSQL server",
    options: { db, name, ...metrics },
    takes: [
      "maxConnections",
      "header",
      "cookies",
      "login",
      "username",
      "password",
      "loginField",
      "proxy",
      "plugin",
      "browserPath",
    ],
    examples: [["sitewalk worker --db postgres://db/crawls --max-connections 256", "join, until stopped"]],
  },
  pull: {
    arguments: "",
    group: SHARING,
    summary: "copy a shared crawl into a folder, or catch the copy up",
    options: { db, name },
    takes: ["out"],
    examples: [
      ["sitewalk pull --db postgres://db/crawls --name shops --out data/shops", "then query it like any other crawl"],
    ],
  },
} satisfies Record<string, CommandSpec>;

export type CommandName = keyof typeof COMMANDS;

export function isListed({ takes }: CommandSpec, key: string): boolean {
  return takes?.includes(key as keyof Settings) ?? false;
}
