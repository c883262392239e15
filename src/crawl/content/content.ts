import type { Conversion } from "../../documents/conversion.ts";
import type { Rendering } from "../../fetch/browser/render.ts";
import type { Failure } from "../../fetch/failure.ts";
import type { BodyPlan } from "../../fetch/http/exchange.ts";
import type { DocumentFormat } from "../../parse/media-type.ts";
import type { ReferenceList } from "../../parse/references.ts";
import type { BodyFiles, BodyStorage } from "../../store/folder/bodies.ts";
import type { Incomplete, PageToStore } from "../../store/rows/result.ts";
import type { Role } from "../../store/rows/url-row.ts";
import type { FamilyKind } from "../../url/family.ts";
import type { ActionLink } from "../rules/actions.ts";
import type { SessionSigns } from "../rules/session-signs.ts";
import type { LinkPacker, PackedLinks } from "./link-packer.ts";

/** Parses one kind of body. A handler may run on any thread, so jobs and results are plain data. */
export interface ContentHandler {
  /** Returns how much of a body to download, judged by the headers, or null if this handler does not want it. */
  plan(offer: BodyOffer): BodyPlan | null;
  /** Parses a decompressed body. Returns null if the body is of another kind, so that the next handler is tried. */
  parse(bytes: Buffer, job: ParseJob, tools: ParseTools): ParseResult | null;
}

/** Says why a URL was requested. "listed" is for a URL that may come from a sitemap, and may itself be a sitemap. */
export type BodyRole = Role | "listed";

export interface BodyOffer {
  /** A type without parameters, such as "text/html", or null if the server sent none. */
  mediaType: string | null;
  role: BodyRole;
  url: string;
  maxBytes: number;
  wanted: WantedKinds;
}

export interface WantedKinds {
  documents: boolean;
  assets: boolean;
}

export interface ParseSettings extends WantedKinds {
  folder: string | null;
  bodies: BodyStorage;
  ignoreParams: readonly string[];
  /** True with `--legacy-scope`, which finds links as older versions did. It ignores hreflang in sitemaps. */
  legacyScope: boolean;
  /** The crawler's name, as used in a tag such as `<meta name="sitewalk" content="nofollow">`. */
  agent: string;
  wantsHtml: boolean;
  /** Whether the crawl acts as a signed-in user. If so, each page is checked for signs that the session has ended. */
  hasCredentials: boolean;
  avoidsActions: boolean;
}

/** Each thread creates these objects once, and reuses them for every body. */
export interface ParseTools {
  settings: ParseSettings;
  references: ReferenceList;
  packer: LinkPacker;
  files: BodyFiles | null;
}

export interface ParseJob {
  url: string;
  role: BodyRole;
  body: Uint8Array;
  contentType: string | null;
  contentEncoding: string | null;
  refreshHeader: string | null;
  hasNewCookie: boolean;
  hookLinks: readonly string[];
  maxBytes: number;
  /** Set if the URL is in a possibly endless series, such as a calendar. The text is then hashed to detect repeats. */
  family: FamilyKind | null;
  /** Whether to store the body. It is false for a request that only checks that the host or the session still works. */
  isStored: boolean;
  /** Before rendering, this is the `--render` mode. After rendering, it holds the browser's results, such as links. */
  render: "never" | "auto" | "always" | Omit<RenderedPage, "html">;
  /** Whether the status was 404. Such a body counts as a page only if its scripts render one. */
  isNotFound: boolean;
  conversion?: Conversion;
}

export interface RenderedPage extends Rendering {
  /** The hash of the page's stored picture. */
  screenshot: string | undefined;
  incomplete: Incomplete | null;
}

export interface ParsedPage {
  kind: "page";
  page: PageToStore;
  links: PackedLinks;
  actions: ActionLink[];
  sessionSigns: SessionSigns | null;
  robots: string | null;
  /** A remark for the user, such as that a limit was reached. */
  note: string | null;
  /** Pages that look the same to a reader have the same fingerprint. */
  fingerprint: string;
  /** Hashes of the page's phrases and image URLs, used to detect repeats in a series such as a calendar. */
  fingerprints: Int32Array | null;
  html: string | null;
}

export type ParsedContent =
  | ParsedPage
  | { kind: "sitemap"; links: PackedLinks; note: string | null }
  | { kind: "asset"; body: PageToStore; links: PackedLinks | null }
  /** This kind stands for any other content. Its body is not stored, but its links are followed. */
  | { kind: "other"; links: readonly string[] };

export type ParseResult =
  | ParsedContent
  | { kind: "unrendered"; bytes: Uint8Array; encoding: string }
  | { kind: "unconverted"; bytes: Uint8Array<ArrayBuffer>; format: DocumentFormat }
  | { kind: "failure"; failure: Failure };
