import type { BodyPlan } from "../../fetch/exchange.ts";
import { type Head, redirectLocation } from "../../fetch/headers.ts";
import type { Settings } from "../../options/resolve.ts";
import { isHtmlType, looksLikeHtml, parseMediaType, SNIFF_LENGTH } from "../../parse/media-type.ts";
import { LARGEST_SITEMAP } from "../../parse/sitemap.ts";
import type { Role } from "../../store/url-row.ts";
import type { FamilyKind } from "../../url/family.ts";
import type { Analysis, Job } from "../analyze/analysis.ts";
import type { Analyzer } from "../analyze/analyzer.ts";
import type { Renderer } from "./renderer.ts";
import type { Order, Reply } from "./requester.ts";
import type { Visit } from "./visit.ts";

/** What a URL is fetched for. */
export interface Purpose {
  url: string;
  role: Role;
  family: FamilyKind | null;
  isKept: boolean;
  /** The headers that ask whether the stored answer still holds. */
  validators?: Readonly<Record<string, string>> | undefined;
}

const MAY_BE_SITEMAP = /xml|rss|atom|gzip|octet-stream|^text\/plain$/;

/** Decides from an answer's head whether its body is wanted, and has it analysed if so. */
export class BodyReader {
  readonly #analyzer: Analyzer;
  readonly #renderer: Renderer | null;
  readonly #maxSize: number;
  readonly #render: Settings["render"];

  constructor(analyzer: Analyzer, renderer: Renderer | null, { maxSize, render }: Settings) {
    this.#analyzer = analyzer;
    this.#renderer = renderer;
    this.#maxSize = maxSize;
    this.#render = render;
  }

  orderFor({ url, role, validators }: Purpose): Order {
    return { url, headers: validators, plan: (head) => this.#plan(head, role) };
  }

  async read({ url, role, family, isKept }: Purpose, reply: Reply): Promise<Visit> {
    const { result } = reply;
    if (!result.ok || result.body === null) return { ...reply, url, analysis: null };
    const { headers, body } = result;
    const job: Job = {
      url,
      body,
      contentType: headers.joined("content-type"),
      contentEncoding: headers.joined("content-encoding"),
      refreshHeader: headers.url("refresh"),
      hasNewCookie: reply.hasNewCookie,
      maxBytes: this.#plan(result, role)?.maxBytes ?? this.#maxSize,
      mayBeSitemap: role !== "page",
      family,
      isKept,
      // Only a browser can tell what is at a route.
      render: this.#render === "auto" && url.includes("#") ? "always" : this.#render,
    };
    const analysis = await this.#analyze(job);
    return analysis.kind === "failure"
      ? { ...reply, url, result: analysis.failure, analysis: null }
      : { ...reply, url, analysis };
  }

  async #analyze(job: Job): Promise<Exclude<Analysis, { kind: "unrendered" }>> {
    const analysis = await this.#analyzer.analyze(job);
    if (analysis.kind !== "unrendered") return analysis;
    const rendering = await (this.#renderer as Renderer).render(job.url, analysis.html);
    if ("ok" in rendering) return { kind: "failure", failure: rendering };
    const { html, ...render } = rendering;
    const body = new TextEncoder().encode(html);
    return this.#analyze({
      ...job,
      body,
      render,
      contentType: "text/html; charset=utf-8",
      contentEncoding: null,
      mayBeSitemap: false,
    });
  }

  #plan(head: Head, role: Role): BodyPlan | null {
    const { status, headers } = head;
    // A browser shows the body of a 300, or of a 302 that names no target, as it does a 200's.
    if (status >= 400 || status === 204 || status === 205 || status === 304 || redirectLocation(head) !== null)
      return null;
    const { essence } = parseMediaType(headers.joined("content-type"));
    const isHtml = isHtmlType(essence);
    if (role === "sitemap" || (role === "seed" && !isHtml && MAY_BE_SITEMAP.test(essence ?? "text/plain"))) {
      return { maxBytes: Math.max(this.#maxSize, LARGEST_SITEMAP), sniff: this.#sniffer(headers, mayBeSitemap) };
    }
    if (isHtml) return { maxBytes: this.#maxSize };
    return essence === null ? { maxBytes: this.#maxSize, sniff: this.#sniffer(headers, looksLikeHtml) } : null;
  }

  /** A compressed body cannot be judged by its first bytes. */
  #sniffer(headers: Head["headers"], wants: (start: Buffer) => boolean): BodyPlan["sniff"] {
    return headers.first("content-encoding") === null ? { after: SNIFF_LENGTH, wants } : undefined;
  }
}

/** Gzip, or text. */
function mayBeSitemap(start: Buffer): boolean {
  return /^(\x1f\x8b|\xff\xfe|\xfe\xff|[^\0-\x08]*$)/.test(start.toString("latin1", 0, SNIFF_LENGTH));
}
