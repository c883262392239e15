// What a content handler is given, and what it makes of a body.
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

/** Reads one kind of body. It runs on any thread, so jobs and results are plain data. */
export interface ContentHandler {
  /** How much of a body to download, judged by the response's head; null if this handler does not want it. */
  plan(offer: BodyOffer): BodyPlan | null;
  /** Null leaves the body to the next handler. `bytes` are decompressed. */
  parse(bytes: Buffer, job: ParseJob, tools: ParseTools): ParseResult | null;
}

/** "listed": a page, unless its content shows it to be a sitemap that another one lists as if it were a page. */
export type BodyRole = Role | "listed";

export interface BodyOffer {
  /** As in "text/html"; null when the server named none. */
  mediaType: string | null;
  role: BodyRole;
  url: string;
  /** From `--max-size`. */
  maxBytes: number;
  wanted: WantedKinds;
}

/** What is read besides pages and sitemaps. */
export interface WantedKinds {
  documents: boolean;
  assets: boolean;
}

export interface ParseSettings extends WantedKinds {
  folder: string | null;
  bodies: BodyStorage;
  ignoreParams: readonly string[];
  /** Leave translations, and sitemaps that are listed as pages, unread. */
  legacyScope: boolean;
  /** The name that robots meta tags may address. */
  agent: string;
  /** Give each page's decoded text back. */
  wantsHtml: boolean;
  /** Also read each page for signs of the session and, with `avoidsActions`, for action links. */
  hasCredentials: boolean;
  avoidsActions: boolean;
}

/** Made once for a thread, and used for every body. */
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
  /** The response set a cookie that the request did not have. */
  hasNewCookie: boolean;
  /** The links that a hook found in the response. */
  hookLinks: readonly string[];
  maxBytes: number;
  /** Set when the page's text is to be compared with that of its trap family. */
  family: FamilyKind | null;
  /** False for a probe, whose body is not stored. */
  isStored: boolean;
  /** Which pages to hand back for a browser; or, when `body` has come from a browser, what else that found. */
  render: "never" | "auto" | "always" | Omit<RenderedPage, "html">;
  /** It came with status 404, and is a page only if its scripts draw one. */
  isNotFound: boolean;
  /** Set once `body` has been converted as a document. */
  conversion?: Conversion;
}

export interface RenderedPage extends Rendering {
  incomplete: Incomplete | null;
}

export interface ParsedPage {
  kind: "page";
  page: PageToStore;
  links: PackedLinks;
  actions: ActionLink[];
  sessionSigns: SessionSigns | null;
  robots: string | null;
  /** A limit that was reached. */
  note: string | null;
  /** Equal for pages that look the same to a reader. */
  fingerprint: string;
  /** Of its phrases and pictures, when the job names a trap family. */
  fingerprints: Int32Array | null;
  html: string | null;
}

export type ParsedContent =
  | ParsedPage
  | { kind: "sitemap"; links: PackedLinks; note: string | null }
  | { kind: "asset"; body: PageToStore; links: PackedLinks | null }
  /** Its body is not stored, and its links are followed. */
  | { kind: "other"; links: readonly string[] };

export type ParseResult =
  | ParsedContent
  | { kind: "unrendered"; bytes: Uint8Array; encoding: string }
  | { kind: "unconverted"; bytes: Uint8Array<ArrayBuffer>; format: DocumentFormat }
  | { kind: "failure"; failure: Failure };
