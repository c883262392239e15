// Declares each option once. The flag, environment variable, config key, help text and type are derived from it.
import {
  choice,
  fraction,
  headers,
  headerText,
  integer,
  integerOrNone,
  type Kind,
  list,
  pairs,
  seconds,
  size,
  text,
  toggle,
  WEBHOOK_FORMATS,
} from "./kinds.ts";

export interface Declaration<Input = unknown, Value = unknown> {
  kind: Kind<Input, Value>;
  group: string;
  help: string;
  short?: string;
  /** The name of the option's value in the help, such as "file". */
  placeholder?: string;
  default: Value;
  /** The text that the help shows for the default, instead of the value itself. */
  defaultText?: string;
  /** If set, the option is not saved with the crawl. "secret" also hides the option's value in error messages. */
  lifetime?: "run" | "secret";
}

/** The type of a declared option. Its value may be null only if its default is null. */
export type OptionOf<Input, Value, Default> = Declaration<Input, Value | (null extends Default ? null : never)>;

export function option<Input, Value, const Default extends Value | null>(
  kind: Kind<Input, Value>,
  defaultValue: Default,
  details: Omit<Declaration, "kind" | "default">,
): OptionOf<Input, Value, Default> {
  return { kind, default: defaultValue, ...details } as Declaration<Input, Value>;
}

const NON_PAGE_ENDINGS = (
  "7z aac apk avi avif bin bmp bz2 css deb dmg doc docx eot epub exe flac flv gif gz heic ico iso jar jpeg jpg js m4a " +
  "m4v mjs mkv mov mp3 mp4 mpeg mpg msi odp ods odt ogg ogv otf pdf png ppt pptx psd rar rpm svg svgz tar tgz tif tiff " +
  "ttf wasm wav webm webp whl wmv woff woff2 xls xlsx xz zip zst"
)
  .split(" ")
  .map((ending) => `.${ending}`);

export const NONE: string[] = [];

/** Durations are limited to 21 days, because `setTimeout` cannot wait longer than about 24 days. */
const MAX_TIMER_SECONDS = 21 * 86_400;

const SCOPE = "What to crawl";
const RATE = "Rate limits and retries";
const ACCESS = "Access";
const BROWSER = "JavaScript";
const STORAGE = "Storage";

export const CRAWL_OPTIONS = {
  limit: option(integer(0), 10_000, {
    group: SCOPE,
    short: "l",
    placeholder: "n",
    help: "stop after this many URLs, not counting redirects, robots.txt and sitemaps; 0 for no limit",
  }),
  limitPerHost: option(integer(0), 0, {
    group: SCOPE,
    placeholder: "n",
    help: "fetch at most this many URLs of each host, counted as for --limit; 0 for no limit",
  }),
  maxTime: option(seconds(0, MAX_TIMER_SECONDS), 0, {
    group: SCOPE,
    placeholder: "time",
    help: "stop each run after this long, as in 90s or 10m; 0 for no limit",
  }),
  depth: option(integerOrNone, null, {
    group: SCOPE,
    short: "d",
    placeholder: "n",
    help: "follow links up to this many clicks from a seed; 0 fetches only the seeds",
    defaultText: "none",
  }),
  scope: option(choice("host", "path", "domain", "any"), "host", {
    group: SCOPE,
    placeholder: "scope",
    help: "which links to follow: host, path (under the seed's folder), domain (with subdomains) or any",
  }),
  include: option(list(), NONE, {
    group: SCOPE,
    placeholder: "pattern",
    help: "fetch only URLs that contain this text; * matches anything, and re: starts a regular expression; repeatable",
  }),
  exclude: option(list(), NONE, { group: SCOPE, placeholder: "pattern", help: "skip URLs that match; repeatable" }),
  ignoreTypes: option(list(/[\s,;]+/), NON_PAGE_ENDINGS, {
    group: SCOPE,
    placeholder: "list",
    help: "file endings to record and not fetch, such as .pdf,.png",
    defaultText: "common non-page endings",
  }),
  ignoreParams: option(list(/[\s,;]+/), NONE, {
    group: SCOPE,
    placeholder: "list",
    help: "URL parameters to ignore when comparing URLs, besides the known session and tracking ones; * matches anything",
  }),
  maxUrlLength: option(integer(1), 2048, {
    group: SCOPE,
    placeholder: "n",
    help: "skip URLs that are longer than this",
  }),
  seeds: option(text, null, {
    group: SCOPE,
    placeholder: "file",
    help: "seed URLs from a text, CSV, JSON, Markdown, sitemap or .xlsx file; - for standard input",
    lifetime: "run",
  }),
  seedColumn: option(text, null, {
    group: SCOPE,
    placeholder: "name",
    help: "the column or key of that file that holds the URLs, by name or number",
    defaultText: "detected",
    lifetime: "run",
  }),
  sitemaps: option(toggle, false, { group: SCOPE, help: "also read the site's sitemaps" }),
  documents: option(toggle, false, { group: SCOPE, help: "also download and read PDF, DOCX, text and Markdown files" }),
  assets: option(toggle, false, {
    group: SCOPE,
    help: "also download the site's images, style sheets, scripts and fonts; they do not count toward --limit",
  }),
  followTraps: option(toggle, false, { group: SCOPE, help: "fetch URLs that look like an endless trap" }),
  exhaustive: option(toggle, false, {
    group: SCOPE,
    help: "fetch every URL, also of patterns that have long brought nothing new",
  }),
  breadthFirst: option(toggle, false, {
    group: SCOPE,
    help: "crawl strictly breadth-first, without postponing URL patterns that have brought nothing new",
  }),
  legacyScope: option(toggle, false, {
    group: SCOPE,
    help: "decide what belongs to the site as version 1.0.0 did",
  }),
  // This option is not saved with the crawl, so that a crawl folder from someone else cannot load code.
  plugin: option(list(), NONE, {
    group: SCOPE,
    placeholder: "file",
    help: "an ES module that exports onRequest, onResponse, onPage or priority; repeatable",
    lifetime: "run",
  }),
  retryFailed: option(toggle, false, {
    group: SCOPE,
    help: "request the URLs that failed earlier again",
    lifetime: "run",
  }),
  refresh: option(toggle, false, { group: SCOPE, help: "crawl a finished site again", lifetime: "run" }),
  keep: option(integer(1), 10, { group: SCOPE, placeholder: "n", help: "how many passes to keep for diff" }),

  delay: option(seconds(0), 0.1, {
    group: RATE,
    placeholder: "seconds",
    help: "minimum time between two requests to a host; a longer Crawl-delay in robots.txt overrides it",
  }),
  jitter: option(fraction, 0, {
    group: RATE,
    placeholder: "fraction",
    help: "lengthen each delay at random by up to this fraction",
  }),
  concurrency: option(integer(1), 4, {
    group: RATE,
    short: "c",
    placeholder: "n",
    help: "maximum simultaneous requests to one host",
  }),
  maxConnections: option(integer(1), 128, {
    group: RATE,
    placeholder: "n",
    help: "maximum simultaneous requests to all hosts together",
  }),
  threads: option(integer(1, 256), null, {
    group: RATE,
    placeholder: "n",
    help: "number of threads that parse pages, in a crawl or a query",
    defaultText: "the number of cores, up to 6",
    lifetime: "run",
  }),
  timeout: option(seconds(0.001), 10, {
    group: RATE,
    placeholder: "seconds",
    help: "time allowed for one request, not counting DNS; a retry after a time-out gets twice as long",
  }),
  dnsTimeout: option(seconds(0.001, 600), 5, {
    group: RATE,
    placeholder: "seconds",
    help: "time allowed for a DNS look-up",
  }),
  // This option is not saved with the crawl, so that a crawl folder from someone else cannot choose the DNS server.
  dnsServer: option(list(/[\s,]+/), NONE, {
    group: RATE,
    placeholder: "address",
    help: "a name server to ask, such as 127.0.0.1:5353; repeatable",
    defaultText: "the system's",
    lifetime: "run",
  }),
  fixedRate: option(toggle, false, { group: RATE, help: "do not slow down when a host's responses get slow" }),
  retries: option(integer(0, 100), 2, {
    group: RATE,
    placeholder: "n",
    help: "how often to retry after a time-out, network error, 408, 429 or 5xx",
  }),
  ignoreRobots: option(toggle, false, {
    group: RATE,
    help: "ignore robots.txt and nofollow; use it only on your own site, or with the owner's permission",
  }),

  userAgent: option(headerText, null, {
    group: ACCESS,
    placeholder: "text",
    help: "the User-Agent header, whose name also picks the robots.txt rules",
    defaultText: "sitewalk/<version>",
  }),
  header: option(
    headers,
    {},
    {
      group: ACCESS,
      short: "H",
      placeholder: "header",
      help: "'Name: value', sent only to the seeds' hosts; repeatable",
      lifetime: "secret",
    },
  ),
  cookies: option(text, null, {
    group: ACCESS,
    placeholder: "file",
    help: "a Netscape cookie file, sent only to the seeds' hosts",
    lifetime: "run",
  }),
  proxy: option(list(/\s+/), NONE, {
    group: ACCESS,
    placeholder: "url",
    help: "an HTTP or SOCKS5 proxy; repeat to use several in turn",
    defaultText: "HTTP_PROXY, HTTPS_PROXY, NO_PROXY",
    lifetime: "secret",
  }),
  // This option is not saved with the crawl, so a folder from someone else cannot choose where the password is sent.
  login: option(text, null, {
    group: ACCESS,
    placeholder: "url",
    help: "sign in through the form on this page, and again if the session ends",
    lifetime: "secret",
  }),
  username: option(text, null, {
    group: ACCESS,
    placeholder: "name",
    help: "the user name for --login, or without --login for HTTP Basic or Digest authentication",
    lifetime: "secret",
  }),
  password: option(text, null, {
    group: ACCESS,
    placeholder: "password",
    help: "the password for --username; SITEWALK_PASSWORD keeps it out of process lists",
    lifetime: "secret",
  }),
  loginField: option(
    pairs,
    {},
    {
      group: ACCESS,
      placeholder: "field",
      help: "NAME=VALUE, another field of the sign-in form; repeatable",
      lifetime: "secret",
    },
  ),
  followActions: option(toggle, false, {
    group: ACCESS,
    help: "with credentials, also follow links that may change something, such as log out and delete",
  }),
  withoutSecrets: option(toggle, false, {
    group: ACCESS,
    help: "resume without the headers, cookies, password or proxy that the crawl had",
    lifetime: "run",
  }),
  allowPrivate: option(toggle, false, {
    group: ACCESS,
    help: "follow links from a public site to private and loopback addresses",
  }),
  insecure: option(toggle, false, { group: ACCESS, help: "accept any TLS certificate" }),

  render: option(choice("never", "auto", "always"), "never", {
    group: BROWSER,
    placeholder: "when",
    help: "run pages in a browser: never, auto (only pages that are empty without JavaScript) or always",
  }),
  waitFor: option(text, null, { group: BROWSER, placeholder: "selector", help: "wait until this element appears" }),
  scroll: option(toggle, false, { group: BROWSER, help: "scroll down until no more content loads" }),
  click: option(text, null, {
    group: BROWSER,
    placeholder: "selector",
    help: "click this element until no more content loads",
  }),
  maxSteps: option(integer(1), 50, {
    group: BROWSER,
    placeholder: "n",
    help: "maximum number of scrolls or clicks on a page",
  }),
  screenshots: option(toggle, false, {
    group: BROWSER,
    help: "store a picture of each rendered page, with its images and fonts",
  }),
  blockOtherHosts: option(toggle, false, {
    group: BROWSER,
    help: "load no scripts, styles or data from outside the scope",
  }),
  browser: option(choice("chromium", "firefox", "webkit"), "chromium", {
    group: BROWSER,
    placeholder: "engine",
    help: "chromium, firefox or webkit",
  }),
  // This option is not saved with the crawl, so that a crawl folder from someone else cannot run a program.
  browserPath: option(text, null, {
    group: BROWSER,
    placeholder: "file",
    help: "the path of the browser's executable",
    defaultText: "searched for in the usual places",
    lifetime: "run",
  }),

  out: option(text, null, {
    group: STORAGE,
    short: "o",
    placeholder: "dir",
    help: "the crawl's folder",
    defaultText: "data/<host>",
    lifetime: "run",
  }),
  bodies: option(choice("files", "db", "none"), "files", {
    group: STORAGE,
    placeholder: "where",
    help: "where to store pages: files, db (compressed in the database) or none",
  }),
  maxSize: option(size, 32 * 1024 * 1024, {
    group: STORAGE,
    placeholder: "size",
    help: "maximum size of a response body, after decompression",
    defaultText: "32MB",
  }),
};

const WATCHING = "Watching";

export const WATCH_OPTIONS = {
  every: option(seconds(0.1, MAX_TIMER_SECONDS), null, {
    group: WATCHING,
    placeholder: "time",
    help: "refresh this often, as in 90s or 30m, and print each change as JSON",
  }),
  webhook: option(text, null, {
    group: WATCHING,
    placeholder: "url",
    help: "post each change that a refresh finds to this URL",
  }),
  webhookFormat: option(choice(...WEBHOOK_FORMATS), null, {
    group: WATCHING,
    placeholder: "format",
    help: WEBHOOK_FORMATS.join(", "),
    defaultText: "by the URL's host, else json",
  }),
};

export const CHUNK_TOKENS = option(integer(20), 500, {
  group: "Options",
  placeholder: "n",
  help: "the maximum size of a chunk",
});

const LOGGING = "Logging";

/** Only the command line has these options, since the library never prints. */
export const LOG_OPTIONS = {
  logLevel: option(choice("silent", "error", "warn", "info", "debug"), null, {
    group: LOGGING,
    placeholder: "level",
    help: "silent, error, warn, info or debug; overrides -q and -v",
    defaultText: "info",
  }),
  logDir: option(text, null, {
    group: LOGGING,
    placeholder: "dir",
    help: "also append the log to sitewalk.log in this folder, as JSON Lines",
  }),
  quiet: option(toggle, false, { group: LOGGING, short: "q", help: "print errors only" }),
  verbose: option(toggle, false, { group: LOGGING, short: "v", help: "print every request" }),
};
