// Passes a response body to its content handler, after rendering it in the browser if necessary.
import type { Served } from "../../fetch/browser/interception.ts";
import type { Head } from "../../fetch/http/headers.ts";
import type { Settings } from "../../options/resolve.ts";
import { parseMediaType } from "../../parse/media-type.ts";
import type { FamilyKind } from "../../url/family.ts";
import { asBuffer } from "../../util/encodings.ts";
import type { BodyRole, ParseJob, ParseResult, WantedKinds } from "../content/content.ts";
import { planBody } from "../content/handlers.ts";
import type { ParserPool } from "../content/parser-pool.ts";
import type { Visit } from "../content/visit.ts";
import type { CrawlRequest, CrawlResponse } from "../request.ts";
import type { ReachedBy } from "../rules/choice-cookies.ts";
import type { Renderer } from "./render.ts";
import { headersForBrowser } from "./subrequests.ts";

export interface PageRequest extends CrawlRequest {
  reachedBy: ReachedBy;
  role: BodyRole;
  /** Set if the URL is in a possibly endless series, such as a calendar, whose pages are compared to detect repeats. */
  family: FamilyKind | null;
}

type BodySettings = Pick<Settings, "maxSize" | "render" | "documents" | "assets">;

export class BodyParser {
  readonly #pool: ParserPool;
  readonly #renderer: Renderer | null;
  readonly #wanted: WantedKinds;
  readonly #maxSize: number;
  readonly #render: Settings["render"];

  constructor(pool: ParserPool, renderer: Renderer | null, settings: BodySettings) {
    const { maxSize, render, documents, assets } = settings;
    this.#wanted = { documents, assets };
    this.#pool = pool;
    this.#renderer = renderer;
    this.#maxSize = maxSize;
    this.#render = render;
  }

  /** Builds a request that downloads the body only if a content handler wants it. */
  requestFor(
    url: string,
    purpose: "page" | "canary",
    role: BodyRole = "page",
    family: FamilyKind | null = null,
  ): PageRequest {
    return {
      url,
      purpose,
      role,
      family,
      headers: undefined,
      referrer: null,
      reachedBy: "link",
      plan: (head) =>
        planBody(head, { role, url, maxBytes: this.#maxSize, wanted: this.#wanted }, this.#renderer !== null),
    };
  }

  async parse({ url, purpose, role, family, plan, reachedBy }: PageRequest, response: CrawlResponse): Promise<Visit> {
    const { result } = response;
    if (!result.ok || result.body === null || response.shouldResend) return { ...response, url, content: null };
    const { headers, body } = result;
    const content = await this.#parseOrRender(result, reachedBy, {
      url,
      role,
      body,
      contentType: headers.joined("content-type"),
      contentEncoding: headers.joined("content-encoding"),
      refreshHeader: headers.url("refresh"),
      hasNewCookie: response.hasNewCookie,
      hookLinks: response.links,
      maxBytes: plan(result)?.maxBytes ?? this.#maxSize,
      family,
      isNotFound: result.status === 404,
      isStored: purpose === "page",
      // Only a browser can show a client-side route, such as "#/about".
      render: this.#render === "auto" && url.includes("#") ? "always" : this.#render,
    });
    return content.kind === "failure"
      ? { ...response, url, result: content.failure, content: null }
      : { ...response, url, content };
  }

  async #parseOrRender(
    head: Head,
    reachedBy: ReachedBy,
    job: ParseJob,
  ): Promise<Exclude<ParseResult, { kind: "unrendered" | "unconverted" }>> {
    const parsed = await this.#pool.parse(job);
    if (parsed.kind !== "unrendered") return parsed;
    const rendering = await (this.#renderer as Renderer).render(job.url, documentOf(head, parsed), reachedBy);
    if ("ok" in rendering) return { kind: "failure", failure: rendering };
    const { html, ...render } = rendering;
    const body = new TextEncoder().encode(html);
    return this.#parseOrRender(head, reachedBy, {
      ...job,
      body,
      render,
      contentType: "text/html; charset=utf-8",
      contentEncoding: null,
    });
  }
}

/** Matches the response headers to withhold from the browser. For example, Content-Disposition starts a download. */
const OMITTED_HEADER = /^(set-cookie|refresh|location|content-disposition|clear-site-data)$/;

/** Builds the response to give the browser. It keeps the page's headers, so its Content Security Policy applies. */
function documentOf({ status, headers }: Head, { bytes, encoding }: { bytes: Uint8Array; encoding: string }): Served {
  const own = Object.entries(headersForBrowser(headers)).filter(([name]) => !OMITTED_HEADER.test(name));
  const type = parseMediaType(headers.joined("content-type")).essence ?? "text/html";
  return {
    status: status === 404 ? status : 200,
    headers: { ...Object.fromEntries(own), "content-type": `${type}; charset=${encoding}` },
    body: asBuffer(bytes),
  };
}
