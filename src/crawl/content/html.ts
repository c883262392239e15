import type { Rendering } from "../../fetch/browser/render.ts";
import { textFingerprints } from "../../parse/fingerprints.ts";
import { baseOf, MAX_REFERENCES, type PageScan, scanHtml } from "../../parse/html-scan.ts";
import { isHtmlType, looksLikeHtml, parseMediaType, SNIFF_LENGTH } from "../../parse/media-type.ts";
import { parseRefresh } from "../../parse/microsyntax.ts";
import { type Outline, outlineOf, plainLink } from "../../parse/outline.ts";
import { pageSourceOf } from "../../parse/page-source.ts";
import type { ReferenceList } from "../../parse/references.ts";
import { isShell } from "../../parse/shell.ts";
import { isClick } from "../../url/link.ts";
import { parseUrl, resolveUrl } from "../../url/resolve.ts";
import { decode } from "../../util/encodings.ts";
import { formatNumber } from "../../util/format.ts";
import { type ActionLink, actionLinksOf } from "../rules/actions.ts";
import { appearanceOf } from "../rules/block-signs.ts";
import { saysNotFound } from "../rules/incomplete.ts";
import { sessionSignsOf } from "../rules/session-signs.ts";
import type { ContentHandler, ParseJob, ParseResult, ParseTools } from "./content.ts";
import { clickKeysOf, type LinkContext, urlOf } from "./link-packer.ts";
import { storeBody } from "./stored-body.ts";

/** The maximum total length of a page's resolved URLs is `fixed`, plus `perByte` for each byte of the page. */
const URL_BUDGET = { fixed: 1024 * 1024, perByte: 32 };
const MAX_SHELL_LINKS = 100;
const TOO_MANY_LINKS = `only the first ${formatNumber(MAX_REFERENCES)} links were read`;
const OVER_BUDGET = "some links were left out, since the total length of the page's URLs is over the limit";

const NO_PAGE: ParseResult = { kind: "other", links: [] };

export const htmlHandler: ContentHandler = {
  plan({ mediaType, maxBytes, role }) {
    // HTML that is served for an image or a script is usually the site's error page, so it is not downloaded.
    if (role === "asset") return null;
    if (mediaType === null) return { maxBytes, sniff: { after: SNIFF_LENGTH, wants: looksLikeHtml } };
    return isHtmlType(mediaType) ? { maxBytes } : null;
  },

  parse(bytes, job, tools) {
    const { essence } = parseMediaType(job.contentType);
    // Server scripts often send a PDF with their default content type, text/html.
    if (job.role === "asset" || bytes.toString("latin1", 0, 5) === "%PDF-") return null;
    return (essence === null ? looksLikeHtml(bytes) : isHtmlType(essence)) ? parsePage(bytes, job, tools) : null;
  },
};

function parsePage(bytes: Buffer, job: ParseJob, tools: ParseTools): ParseResult {
  const { settings, references, packer } = tools;
  const source = pageSourceOf(bytes, job.contentType);
  const { encoding } = source;
  const scan = scanHtml(source, settings.agent, references.clear(), !settings.legacyScope);
  const base = baseOf(scan, job.url);
  const rendering = typeof job.render === "object" ? job.render : null;
  const needsBrowser =
    rendering === null && scan.hasScript && references.items.length <= MAX_SHELL_LINKS && isShell(source.utf8);
  if (job.isNotFound && !(rendering === null ? needsBrowser : hasRenderedPage(rendering, scan))) return NO_PAGE;
  // The bytes are copied, since the job's buffer is released after parsing.
  if (job.render === "always" || (job.render === "auto" && needsBrowser))
    return { kind: "unrendered", bytes: new Uint8Array(bytes), encoding };

  for (const [href, text] of rendering?.links ?? []) references.add(href, "link", text);
  // A URL set by `history.pushState` serves as the canonical URL, unless the page has a <link rel="canonical">.
  if (rendering?.newAddress) references.add(rendering.newAddress, "canonical");
  if (rendering?.redirect) references.add(rendering.redirect, "redirect", "", "script");
  else addRefresh(references, scan, job, base);
  for (const url of job.hookLinks) references.add(url, "link");
  const budget = URL_BUDGET.fixed + URL_BUDGET.perByte * bytes.length + job.hookLinks.join("").length;
  const context = { base, encoding, budget, anchorParameters: rendering?.anchorParameters };
  const links = packer.pack(references, context);

  const { isBlockPage, fingerprint } = appearanceOf(job.url, source, scan, {
    count: links.clicks,
    keys: () => clickKeysOf(links),
  });
  const outline = settings.hasCredentials ? outlineOf(source.utf8) : null;
  const notes = [
    job.isNotFound && "the server answered 404, but its scripts rendered a page",
    rendering?.incomplete?.note,
    rendering?.note ?? (scan.isCut ? TOO_MANY_LINKS : links.isCut && OVER_BUDGET),
  ];
  const page = storeBody(bytes, undefined, job, tools);
  page.encoding = encoding;
  page.title = scan.title;
  page.description = scan.description;
  page.canonical = links.canonical?.url ?? null;
  page.isBlockPage = isBlockPage;
  page.rendering = rendering ? "rendered" : needsBrowser ? "shell" : null;
  page.incomplete = rendering?.incomplete ?? null;
  page.screenshot = rendering?.screenshot;
  return {
    kind: "page",
    page,
    links,
    actions: outline && settings.avoidsActions ? actionsOn(outline, rendering?.links ?? [], context) : [],
    sessionSigns: outline && sessionSignsOf(outline, scan),
    robots: scan.robots,
    note: notes.filter(Boolean).join("; ") || null,
    fingerprint: fingerprint ?? page.hash,
    fingerprints: job.family === null ? null : textFingerprints(source, job.url, job.family),
    html: settings.wantsHtml ? decode(bytes, encoding) : null,
  };
}

function hasRenderedPage(rendering: Omit<Rendering, "html">, { title }: PageScan): boolean {
  return rendering.redirect !== null || (!rendering.isShell && !saysNotFound(title, rendering));
}

export function actionsOn(
  { controls }: Outline,
  renderedLinks: Rendering["links"],
  context: LinkContext,
): ActionLink[] {
  const all = controls.concat(renderedLinks.map(([href, text]) => plainLink(href, text)));
  return actionLinksOf(all, (href) => urlOf(href, context));
}

/**
 * Adds a meta refresh or Refresh header to `references`. It counts as a redirect if its delay is at most 1 second, or
 * at most 10 seconds on a page with few links. Otherwise it counts as a link.
 */
function addRefresh(references: ReferenceList, scan: PageScan, job: ParseJob, base: string): void {
  const fromHeader = job.refreshHeader === null ? null : parseRefresh(job.refreshHeader);
  const refresh = fromHeader ?? scan.refresh;
  if (refresh === null) return;
  const href =
    refresh.href === "" || fromHeader !== null ? (parseUrl(refresh.href, job.url)?.href ?? refresh.href) : refresh.href;
  const isForwardingPage = refresh.seconds <= 10 && references.items.filter(({ kind }) => isClick(kind)).length <= 5;
  // A page that reloads itself is not a redirect, unless it has just set a cookie that changes the next response.
  if (resolveUrl(href, base) === job.url && !(job.hasNewCookie && isForwardingPage)) {
    if (refresh.seconds > 0 || refresh.href === "" || href.includes("#")) return;
  }
  references.add(href, refresh.seconds <= 1 || isForwardingPage ? "redirect" : "link", "", "refresh");
}
