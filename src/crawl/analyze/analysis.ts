// Everything that is done to a body: unpack, hash, scan, store. It runs the same on any thread.
import crypto from "node:crypto";
import type { Rendering } from "../../fetch/browser/render.ts";
import { tooLarge } from "../../fetch/exchange.ts";
import { type Failure, networkFailure } from "../../fetch/failure.ts";
import { decodeBody } from "../../parse/codings.ts";
import { baseOf, MOST_REFERENCES, type PageScan, scanHtml } from "../../parse/html-scan.ts";
import { isHtmlType, looksLikeHtml, parseMediaType } from "../../parse/media-type.ts";
import { parseRefresh } from "../../parse/microsyntax.ts";
import { type Outline, outlineOf, plainLink } from "../../parse/outline.ts";
import { pageSourceOf } from "../../parse/page-source.ts";
import { ReferenceList } from "../../parse/references.ts";
import { isShell } from "../../parse/shell.ts";
import { readSitemap } from "../../parse/sitemap.ts";
import { textPrints } from "../../parse/text-prints.ts";
import { BodyFiles, type BodyStorage, packBody } from "../../store/bodies.ts";
import type { StoredPage } from "../../store/result-table.ts";
import type { FamilyKind } from "../../url/family.ts";
import { createIdentify } from "../../url/identity.ts";
import { isClick } from "../../url/link.ts";
import { parseUrl, resolveUrl } from "../../url/resolve.ts";
import { asBuffer, decode } from "../../util/encodings.ts";
import { formatNumber } from "../../util/format.ts";
import { type ActionLink, actionLinksOf } from "../rules/actions.ts";
import { type SessionSigns, sessionSignsOf } from "../rules/session-signs.ts";
import { LinkPacker, type PackedLinks, urlOf } from "./link-packer.ts";
import { looksOf } from "./signs.ts";

export interface AnalysisSettings {
  folder: string | null;
  bodies: BodyStorage;
  ignoreParams: readonly string[];
  /** The name that robots meta tags may address. */
  agent: string;
  /** Give each page's decoded text back. */
  wantsHtml: boolean;
  /** Also read each page for signs of the session and, with `avoidsActions`, for action links. */
  hasCredentials: boolean;
  avoidsActions: boolean;
}

export interface Job {
  url: string;
  body: Uint8Array;
  contentType: string | null;
  contentEncoding: string | null;
  refreshHeader: string | null;
  /** The answer set a cookie that the request did not have. */
  hasNewCookie: boolean;
  maxBytes: number;
  mayBeSitemap: boolean;
  /** Set when the page's text is to be compared with its family's. */
  family: FamilyKind | null;
  /** False for a look that leaves no trace. */
  isKept: boolean;
  /** Which pages to hand back for a browser; or, when `body` has come from one, what else it found. */
  render: "never" | "auto" | "always" | Omit<Rendering, "html">;
}

export interface PageAnalysis {
  kind: "page";
  page: StoredPage;
  links: PackedLinks;
  actions: ActionLink[];
  sessionSigns: SessionSigns | null;
  robots: string | null;
  /** A limit that was reached. */
  note: string | null;
  /** See `Looks`. */
  print: string;
  prints: Int32Array | null;
  html: string | null;
}

export type Analysis =
  | PageAnalysis
  | { kind: "sitemap"; links: PackedLinks; note: string | null }
  | { kind: "other" }
  | { kind: "unrendered"; html: string }
  | { kind: "failure"; failure: Failure };

/** How long a page's resolved URLs may be in all. */
const URL_BUDGET = { fixed: 1024 * 1024, perByte: 32 };
const MOST_LINKS_OF_A_SHELL = 100;
const TOO_MANY_LINKS = `only the first ${formatNumber(MOST_REFERENCES)} links were read`;
const OVER_BUDGET = "some links were left out, since the page's URLs are too long in all";

export type Analyze = (job: Job) => Analysis;

/** Made once for a thread, and used for page after page. */
interface Tools {
  references: ReferenceList;
  packer: LinkPacker;
  files: BodyFiles | null;
}

export function createAnalyze(settings: AnalysisSettings): Analyze {
  const tools = {
    references: new ReferenceList(),
    packer: new LinkPacker(createIdentify(settings.ignoreParams)),
    files: settings.bodies === "files" && settings.folder !== null ? new BodyFiles(settings.folder) : null,
  };
  return (job) => {
    const decoded = decodeBody(asBuffer(job.body), job.contentEncoding, job.maxBytes);
    if (!decoded.ok) {
      if (decoded.problem === "too-large") return { kind: "failure", failure: tooLarge(job.maxBytes) };
      return { kind: "failure", failure: networkFailure(`the ${decoded.coding} body was cut short or damaged`) };
    }
    const { bytes } = decoded;
    const { essence } = parseMediaType(job.contentType);
    const sitemap = job.mayBeSitemap && mayBeSitemap(bytes) ? analyzeSitemap(bytes, job.url, tools) : null;
    if (sitemap !== null) return sitemap;
    const isHtml = essence === null ? looksLikeHtml(bytes) : isHtmlType(essence);
    return isHtml ? analyzePage(bytes, job, settings, tools) : { kind: "other" };
  };
}

/** A comment or a script's warning before the root makes a sitemap look like HTML. */
function mayBeSitemap(bytes: Buffer): boolean {
  const root = /<(?:\w+:)?(html|urlset|sitemapindex|rss|feed|rdf)[\s>]/i.exec(bytes.toString("latin1", 0, 16_384))?.[1];
  return root === undefined ? !looksLikeHtml(bytes) : root.toLowerCase() !== "html";
}

function analyzeSitemap(bytes: Buffer, url: string, { references, packer }: Tools): Analysis | null {
  const { isSitemap, pages, sitemaps, cutBy } = readSitemap(bytes, url);
  if (!isSitemap) return null;
  references.clear();
  for (const href of sitemaps) references.add(href, "sitemap");
  for (const href of pages) references.add(href, "listed");
  return {
    kind: "sitemap",
    links: packer.pack(references, { base: url, encoding: "utf-8", budget: Infinity }),
    note: cutBy,
  };
}

function analyzePage(
  bytes: Buffer,
  job: Job,
  settings: AnalysisSettings,
  { references, packer, files }: Tools,
): Analysis {
  const source = pageSourceOf(bytes, job.contentType);
  const { encoding } = source;
  const scan = scanHtml(source, settings.agent, references.clear());
  const base = baseOf(scan, job.url);
  const rendering = typeof job.render === "object" ? job.render : null;
  const needsBrowser =
    rendering === null && scan.hasScript && references.items.length <= MOST_LINKS_OF_A_SHELL && isShell(source.utf8);
  if (job.render === "always" || (job.render === "auto" && needsBrowser))
    return { kind: "unrendered", html: decode(bytes, encoding) };
  for (const [href, text] of rendering?.links ?? []) references.add(href, "link", text);
  if (rendering?.redirect) references.add(rendering.redirect, "redirect", "", "script");
  else addRefresh(references, scan, job, base);
  const budget = URL_BUDGET.fixed + URL_BUDGET.perByte * bytes.length;
  const links = packer.pack(references, { base, encoding, budget, hasRoutes: rendering !== null });
  const hash = crypto.hash("sha256", bytes);
  const hasFile = job.isKept && files !== null;
  if (hasFile) files.write(hash, bytes);
  const packed = job.isKept && settings.bodies === "db" ? packBody(bytes) : null;
  const { title, description, robots } = scan;
  const { isWall, print } = looksOf(source, scan, links, hash);
  const outline = settings.hasCredentials ? outlineOf(source.utf8) : null;
  const canonical = links.canonical?.url ?? null;
  return {
    kind: "page",
    page: {
      hash,
      size: bytes.length,
      encoding,
      title,
      description,
      canonical,
      isWall,
      hasFile,
      packed,
      rendering: rendering ? "rendered" : needsBrowser ? "shell" : null,
    },
    links,
    actions: outline && settings.avoidsActions ? actionsOn(outline, { base, encoding }, rendering) : [],
    sessionSigns: outline && sessionSignsOf(outline, scan),
    robots,
    note: rendering?.note ?? (scan.isCut ? TOO_MANY_LINKS : links.isCut ? OVER_BUDGET : null),
    print,
    prints: job.family === null ? null : textPrints(source, job.url, job.family),
    html: settings.wantsHtml ? decode(bytes, encoding) : null,
  };
}

function actionsOn(
  outline: Outline,
  { base, encoding }: { base: string; encoding: string },
  rendering: Pick<Rendering, "links"> | null,
): ActionLink[] {
  const controls = [...outline.controls, ...(rendering?.links ?? []).map(([href, text]) => plainLink(href, text))];
  return actionLinksOf(controls, (href) => urlOf(href, { base, encoding, hasRoutes: rendering !== null }));
}

/** A refresh is a redirect when it is instant, or soon and from a page with little else. Otherwise it is a link. */
function addRefresh(references: ReferenceList, scan: PageScan, job: Job, base: string): void {
  const fromHeader = job.refreshHeader === null ? null : parseRefresh(job.refreshHeader);
  const refresh = fromHeader ?? scan.refresh;
  if (refresh === null) return;
  const href =
    refresh.href === "" || fromHeader !== null ? (parseUrl(refresh.href, job.url)?.href ?? refresh.href) : refresh.href;
  const isSignpost = refresh.seconds <= 10 && references.items.filter(({ kind }) => isClick(kind)).length <= 5;
  // A page that reloads itself is going nowhere, unless it has just set the cookie that it is waiting for.
  if (resolveUrl(href, base) === job.url && !(job.hasNewCookie && isSignpost)) {
    if (refresh.seconds > 0 || refresh.href === "" || href.includes("#")) return;
  }
  references.add(href, refresh.seconds <= 1 || isSignpost ? "redirect" : "link", "", "refresh");
}
