import type { Failure } from "../../fetch/failure.ts";
import { type BodyPlan, type HttpResponse, tooLarge } from "../../fetch/http/exchange.ts";
import type { Head } from "../../fetch/http/headers.ts";
import { headers as headerKind, WrongValue } from "../../options/kinds.ts";
import type { Settings } from "../../options/resolve.ts";
import { decodeBody } from "../../parse/codings.ts";
import { parseUrl } from "../../url/resolve.ts";
import { isRecord } from "../../util/collections.ts";
import { messageOf } from "../../util/errors.ts";
import { plural } from "../../util/format.ts";
import { clip } from "../../util/text.ts";
import { HookTimeouts, hookFailure } from "../hook-calls.ts";
import type { HookLists, HookResponse } from "../hooks.ts";
import type { CrawlResponse } from "../request.ts";
import type { Middleware, OutgoingRequest } from "./middleware.ts";

const SKIPPED: Failure = { ok: false, reason: "excluded", cause: "refused by the onRequest hook", retry: "no" };

export class HookMiddleware implements Middleware {
  readonly #hooks: HookLists;
  readonly #maxSize: number;
  readonly #maxRetries: number;
  readonly #timeouts = new HookTimeouts();
  /** Holds the requests whose body is downloaded only because an `onResponse` hook must see it. */
  readonly #hookOnlyBodies = new WeakSet<OutgoingRequest>();

  constructor(hooks: HookLists, { maxSize, retries }: Pick<Settings, "maxSize" | "retries">) {
    this.#hooks = hooks;
    this.#maxSize = maxSize;
    this.#maxRetries = Math.max(retries, 1);
  }

  async onRequest(request: OutgoingRequest): Promise<Failure | undefined> {
    if (this.#seesResponse(request)) this.#requestWholeBody(request);
    const failure = await this.#runRequestHooks(request).catch((error: unknown) => hookFailure("onRequest", error));
    // A hook may add headers to a request for robots.txt, but cannot keep the crawl from reading it.
    return request.purpose === "robots" ? undefined : failure;
  }

  async onResponse(request: OutgoingRequest, response: CrawlResponse): Promise<void> {
    const { result } = response;
    if (!this.#seesResponse(request) || !result.ok || response.shouldResend) return;
    const isHookOnly = this.#hookOnlyBodies.has(request);
    const decoded = decodeBody(
      result.body ?? Buffer.alloc(0),
      result.headers.joined("content-encoding"),
      this.#maxSize,
    );
    // The hooks are skipped for a page that cannot be decompressed. The parser reports that error later.
    if (!decoded.ok && !isHookOnly) return;
    if (!decoded.ok && decoded.problem === "too-large") {
      response.result = tooLarge(this.#maxSize);
      return;
    }
    // A hook gets a copy, since it may keep the buffer while the original is transferred to another thread.
    const body = decoded.ok ? Buffer.from(decoded.bytes) : Buffer.alloc(0);
    if (isHookOnly) result.body = null;
    try {
      await this.#runResponseHooks(request, response, viewOf(request.url, result, body));
    } catch (error) {
      response.result = hookFailure("onResponse", error);
    }
  }

  close(): void {
    this.#timeouts.close();
  }

  #seesResponse({ purpose }: OutgoingRequest): boolean {
    return this.#hooks.onResponse.length > 0 && (purpose === "page" || purpose === "canary");
  }

  #requestWholeBody(request: OutgoingRequest): void {
    const { plan } = request;
    request.plan = (head: Head): BodyPlan => {
      const own = plan(head);
      if (own === null) this.#hookOnlyBodies.add(request);
      return own === null ? { maxBytes: this.#maxSize, truncate: true } : { maxBytes: own.maxBytes };
    };
  }

  async #runRequestHooks(request: OutgoingRequest): Promise<Failure | undefined> {
    const { url, method } = request;
    for (const hook of this.#hooks.onRequest) {
      const view = { url, method, headers: { ...request.headers } };
      const verdict = await this.#timeouts.limit(hook(view));
      request.headers = checkedHeaders(view.headers, request.headers);
      if (verdict === false) return SKIPPED;
    }
    return undefined;
  }

  async #runResponseHooks({ url, tries }: OutgoingRequest, response: CrawlResponse, view: HookResponse): Promise<void> {
    let wantsRetry = false;
    for (const hook of this.#hooks.onResponse) {
      const returned: unknown = (await this.#timeouts.limit(hook(view))) ?? {};
      if (Array.isArray(returned)) throw new Error("it returned an array; return { links: […] }");
      const { links = [], retry } = isRecord(returned) ? returned : {};
      if (!Array.isArray(links) || links.some((link) => typeof link !== "string" && !(link instanceof URL)))
        throw new Error('its "links" must be an array of URLs');
      response.links = response.links.concat(links.flatMap((link) => parseUrl(String(link), url)?.href ?? []));
      wantsRetry ||= Boolean(retry);
    }
    if (!wantsRetry) return;
    if (tries.hookRetries++ < this.#maxRetries) response.shouldResend = true;
    // A hook wants a retry but none is left, so the URL fails. A status of 400 or more already counts as a failure.
    else if (view.status < 400)
      throw new Error(`it still asked for a retry after ${plural(this.#maxRetries, "retry", "retries")}`);
  }
}

function viewOf(url: string, { status, headers }: HttpResponse, body: Buffer): HookResponse {
  return {
    url,
    status,
    headers: headers.toRecord(),
    body,
  };
}

/** Validates the headers that a hook changed, in the same way as `--header`. Errors never show a header's value. */
function checkedHeaders(
  given: Record<string, unknown>,
  before: Readonly<Record<string, string>>,
): Record<string, string> {
  const checked: Record<string, string> = {};
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || value === null) continue;
    try {
      const text = value === before[name] ? before[name] : Object.values(headerKind.parse({ [name]: value }))[0];
      if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw new WrongValue("named by one word");
      checked[name.toLowerCase()] = value === before[name] ? (text ?? "") : Buffer.from(text ?? "").toString("latin1");
    } catch (error) {
      throw new Error(`the header "${clip(name, 80)}" must be ${messageOf(error)}`);
    }
  }
  return checked;
}
