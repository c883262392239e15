import { CHUNK_TOKENS, WATCH_OPTIONS } from "../../options/declarations.ts";
import {
  EXPORT_FORMATS,
  GRAPH_FORMATS,
  integer,
  list,
  SITEMAP_FORMATS,
  statuses,
  text,
  toggle,
} from "../../options/kinds.ts";
import type { Declarations, Settings } from "../../options/resolve.ts";
import {
  allPages,
  db,
  duplicates,
  each,
  field,
  format,
  from,
  grouped,
  ignore,
  json,
  match,
  maxClicks,
  metrics,
  name,
  output,
  own,
  preset,
  remove,
  schema,
  when,
} from "./command-options.ts";

export interface CommandSpec {
  /** The positional arguments in the syntax of the commander package, such as "<crawl> <url>". */
  arguments: string;
  group: string;
  summary: string;
  options: Declarations;
  /** The crawl options that the command accepts. If this is absent, it accepts all of them. */
  takes?: ReadonlyArray<keyof Settings>;
  examples: Array<[command: string, purpose: string]>;
}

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
        when,
        remove,
        allPages,
        match: { ...match, help: "only changes at URLs that match" },
      }),
      ...grouped(SHARING, {
        db,
        name,
        lanes: own(integer(1, 64), null, "how many workers may crawl one host at the same time", "n"),
      }),
      ...metrics,
      json,
      output,
    },
    examples: [
      ["sitewalk example.com", "crawl into data/example.com"],
      ["sitewalk example.com/docs/ --scope path", "only what is under /docs/"],
      ["sitewalk data/example.com --limit 0", "continue with no limit"],
      ["sitewalk data/example.com --every 30m", "watch for changes"],
      ["sitewalk --seeds urls.csv -d 0 -o list", "only the URLs in a file"],
    ],
  },
  status: {
    arguments: "[crawl]",
    group: CRAWLING,
    summary: "show a crawl's progress, even while it runs",
    options: { db, name, json, output },
    examples: [["sitewalk status data/example.com", "show how far it has got"]],
  },
  export: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "write a record for each URL or link, or a WARC file",
    options: {
      format: format(...EXPORT_FORMATS, "warc"),
      all: own(toggle, false, "include skipped and pending URLs"),
      links: own(toggle, false, "export the links instead of the URLs"),
      headers: own(toggle, false, "include each response's headers"),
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
    summary: "turn WARC files into a crawl folder",
    options: { json },
    takes: ["out", "bodies", "maxSize", "ignoreParams", "threads", "documents", "assets"],
    examples: [["sitewalk import site.warc.gz --out data/site", "then query it like any other crawl"]],
  },
  sitemap: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "show the site as a tree, or write sitemap.xml",
    options: { format: format(...SITEMAP_FORMATS), match, json, output },
    examples: [
      ["sitewalk sitemap example.com --depth 2", "the top of a site"],
      ["sitewalk sitemap data/example.com --output sitemap.xml", "for search engines"],
    ],
  },
  graph: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "write the link graph as JSON, DOT or GraphML",
    options: {
      format: format(...GRAPH_FORMATS),
      from,
      external: own(toggle, false, "include links that leave the site"),
      match,
      json,
      output,
    },
    examples: [["sitewalk graph data/example.com -f dot | dot -Tsvg > site.svg", "draw it with Graphviz"]],
  },
  resources: {
    arguments: "<crawl>",
    group: LISTING,
    summary: "list the images, scripts, styles and documents",
    options: { format: format("text", "json", "jsonl", "csv"), from, match, json, output },
    examples: [["sitewalk resources data/example.com --from /blog/", "what a section loads"]],
  },
  explain: {
    arguments: "<crawl> <url>",
    group: QUERYING,
    summary: "say why a URL was or was not fetched",
    options: { json, output },
    examples: [["sitewalk explain data/example.com /pricing", "why is this page missing?"]],
  },
  path: {
    arguments: "<crawl> <url>",
    group: QUERYING,
    summary: "show the shortest click path to a URL",
    options: { from, json, output },
    examples: [["sitewalk path data/example.com /contact", "how a visitor gets there"]],
  },
  check: {
    arguments: "<crawl>",
    group: QUERYING,
    summary: "find broken links and other problems",
    options: {
      external: own(toggle, false, "also request the links that leave the site"),
      resources: own(toggle, false, "also request the images, scripts, styles and documents"),
      recheck: own(
        toggle,
        false,
        "request external links and resources again even if they were checked in the last 24 hours, as --refresh also does",
      ),
      ignore,
      accept: own(statuses, [] as number[], "count these HTTP statuses as working, as in 403,999", "list"),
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
    summary: "write an HTML report with findings and a map",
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
    summary: "list email addresses and phone numbers",
    options: {
      region: own(text, "US", "the country of numbers without a country code", "code"),
      format: format("text", "json", "csv"),
      match,
      duplicates,
      json,
      output,
    },
    examples: [["sitewalk contacts example.de --region DE --limit 200", "the contacts on a German site"]],
  },
  diff: {
    arguments: "<crawl>",
    group: QUERYING,
    summary: "show what changed since the previous crawl",
    options: {
      since: own(integer(1), null, "compare with this pass; the first crawl is 1", "pass"),
      field,
      preset: { ...preset, help: "compare each product's name, price and stock, or each article" },
      schema,
      each,
      when,
      remove,
      exitCode: own(toggle, false, "exit with 1 if anything differs"),
      allPages,
      match,
      json,
      output,
    },
    examples: [
      ["sitewalk diff data/example.com", "what the last refresh found"],
      ["sitewalk diff data/shop --field price:number=.price", "only prices"],
      ["sitewalk diff data/shop --preset product --when 'price < 20'", "only bargains"],
    ],
  },
  scrape: {
    arguments: "<crawl>",
    group: EXTRACTING,
    summary: "extract products, articles or your own fields",
    options: { preset, field, schema, each, format: format("jsonl", "json", "csv"), match, duplicates, json, output },
    examples: [
      ["sitewalk scrape data/shop --field name=h1 --field price:number=.price", "two fields, by CSS selector"],
      ["sitewalk scrape shop.example --preset product", "a row for each product page"],
      ["sitewalk scrape data/shop --schema shop.yaml --output products.csv", "with a schema"],
    ],
  },
  markdown: {
    arguments: "<crawl>",
    group: EXTRACTING,
    summary: "convert the pages to Markdown and llms.txt",
    options: {
      split: own(text, null, "write a file for each page into this folder, with llms.txt and llms-full.txt", "dir"),
      frontMatter: own(toggle, false, "begin each split file with YAML front matter"),
      chunks: own(toggle, false, "write passages for a vector store, as JSON Lines"),
      chunkTokens: CHUNK_TOKENS,
      selector: own(text, null, "keep what this CSS selector matches", "css"),
      remove,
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
      ["sitewalk markdown data/docs.example.com --chunks --output chunks.jsonl", "for a vector store"],
    ],
  },
  search: {
    arguments: "<crawl> <words...>",
    group: EXTRACTING,
    summary: "find the passages that best match some words",
    options: {
      top: own(integer(1), 10, "maximum number of passages to show", "n"),
      remove,
      allPages,
      match,
      duplicates,
      json,
      output,
    },
    examples: [["sitewalk search data/docs.example.com rate limit headers", "find it in the docs"]],
  },
  mcp: {
    arguments: "",
    group: EXTRACTING,
    summary: "run a Model Context Protocol server for agents",
    options: { data: own(text, "data", "the folder for crawls; the server reads and writes nowhere else", "dir") },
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
    examples: [["sitewalk worker --db postgres://db/crawls --max-connections 256", "work until stopped"]],
  },
  pull: {
    arguments: "",
    group: SHARING,
    summary: "copy a shared crawl into a folder, or update the copy",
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
