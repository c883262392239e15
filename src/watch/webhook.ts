import { hash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { basicAuthorization } from "../fetch/connect/proxies.ts";
import { ResponseHeaders } from "../fetch/http/headers.ts";
import type { Outbox } from "../store/side/outbox.ts";
import { parseUrl, unescapeUrl } from "../url/resolve.ts";
import { messageOf, usageError, type Warn } from "../util/errors.ts";
import { formatDuration } from "../util/format.ts";
import { bodyOf, type ChangeEvent, formatOf, type WebhookFormat } from "./messages.ts";

const WAITS_MS = [500, 2000, 5000];
const TIMEOUT_MS = 10_000;
/** Sending stops until the next refresh if `Retry-After` is longer than `maxMs`, or after `maxRetries` retries. */
const THROTTLES = { maxMs: 60_000, maxRetries: 10 };
/** These statuses mean that one message was rejected. Other errors, such as 401, mean that the webhook is unusable. */
const REFUSALS = new Set([400, 413, 422]);

type DeliveryResult =
  | { kind: "accepted" }
  | { kind: "refused"; cause: string }
  | { kind: "failed"; cause: string; retryAfterMs: number | null };

/** Posts changes to a webhook. The webhook's URL is often a secret, so errors and warnings never show it. */
export class Webhook {
  readonly #url: URL;
  readonly #format: WebhookFormat;
  readonly #headers: Record<string, string> = { "content-type": "application/json" };
  #pausedUntil = 0;

  constructor(given: string, format: WebhookFormat | null) {
    if (!/^https?:\/\//i.test(given) || parseUrl(given) === null)
      throw usageError("--webhook must be an http(s) URL, as in https://example.com/hook.");
    this.#url = new URL(given);
    this.#format = format ?? formatOf(this.#url);
    const { username, password } = this.#url;
    if (username + password !== "")
      this.#headers.authorization = basicAuthorization(`${unescapeUrl(username)}:${unescapeUrl(password)}`);
    this.#url.username = this.#url.password = "";
  }

  /** Posts the queued changes in order. Returns an error message if the webhook is down or refuses them all. */
  async drain(outbox: Outbox, signal: AbortSignal, warn: Warn): Promise<string | null> {
    // This hash identifies the webhook's URL and format in the outbox, without storing the secret URL.
    const receiver = hash("sha256", `${this.#format} ${this.#url}`).slice(0, 8);
    outbox.restoreUnlessRefusedBy(receiver);
    let [hasAccepted, refusal] = [false, ""];
    for (let delivery = outbox.oldest(); delivery !== undefined; delivery = outbox.oldest()) {
      const event: ChangeEvent = JSON.parse(delivery.body);
      const [whole, short] = [bodyOf(event, this.#format, false), bodyOf(event, this.#format, true)];
      let result = await this.#deliver(event.id, whole, signal);
      if (result.kind === "refused" && short !== whole) {
        const { cause } = result;
        result = await this.#deliver(event.id, short, signal);
        if (result.kind === "accepted")
          warn(`The webhook refused the change to ${event.url} (${cause}), but accepted a shortened version.`);
      }
      if (result.kind === "failed")
        return `The webhook did not accept a change (${result.cause}). It is kept, and sent after the next pass.`;
      if (result.kind === "accepted") {
        outbox.remove(delivery.id);
        hasAccepted = true;
        continue;
      }
      outbox.setAside(delivery.id, receiver);
      refusal = result.cause;
      warn(
        `The webhook refused the change to ${event.url} (${result.cause}). It is set aside, and sent again when --webhook or --webhook-format changes.`,
      );
    }
    const format = `--webhook-format, which is ${this.#format}`;
    return refusal === "" || hasAccepted ? null : `The webhook refused every change (${refusal}). Check ${format}.`;
  }

  async #deliver(id: string, body: string, signal: AbortSignal): Promise<DeliveryResult> {
    for (let failures = 0, throttles = 0; ; ) {
      const pauseMs = this.#pausedUntil - performance.now();
      if (pauseMs > THROTTLES.maxMs)
        return { kind: "failed", cause: `it asked for a pause of ${formatDuration(pauseMs)}`, retryAfterMs: pauseMs };
      await sleep(Math.max(0, Math.ceil(pauseMs)), null, { signal });
      const result = await this.#post(id, body);
      if (result.kind !== "failed") return result;
      const waitMs = result.retryAfterMs ?? WAITS_MS[failures++];
      this.#pausedUntil = performance.now() + (waitMs ?? 0);
      if (waitMs === undefined || ++throttles > THROTTLES.maxRetries) return result;
    }
  }

  async #post(id: string, body: string): Promise<DeliveryResult> {
    const headers = { ...this.#headers, "idempotency-key": id };
    try {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      const response = await fetch(this.#url, { method: "POST", headers, body, redirect: "manual", signal });
      const text = this.#format === "json" ? "" : await response.text();
      if (!response.bodyUsed) await response.body?.cancel();
      // Older Teams connectors respond with 200, and put the real status in the body.
      const status = Number(/HTTP error (\d{3})/.exec(text)?.[1] ?? response.status);
      if (status >= 200 && status < 300) return { kind: "accepted" };
      const cause = `it answered ${status}`;
      if (REFUSALS.has(status)) return { kind: "refused", cause };
      return { kind: "failed", cause, retryAfterMs: retryAfterMsOf(response, text, this.#url) };
    } catch (error) {
      return { kind: "failed", cause: messageOf((error as Error).cause ?? error), retryAfterMs: null };
    }
  }
}

/**
 * Returns how many milliseconds the webhook asks to wait, or null. The delay comes from Retry-After or, for Discord,
 * from `retry_after` in the body.
 */
function retryAfterMsOf(response: Response, text: string, url: URL): number | null {
  const headers = new ResponseHeaders();
  for (const [name, value] of response.headers) headers.add(name, value);
  const inBody = Number(/"retry_after":\s*(\d+(\.\d+)?)/.exec(text)?.[1]);
  const waitMs = headers.retryAfterMs(Date.now()) ?? (Number.isNaN(inBody) ? null : 1000 * inBody);
  // In Discord's old API, the delay is in milliseconds if `retry_after` is a whole number, and otherwise in seconds.
  const isOldApi = /^\/api(\/v[1-7])?\/webhooks\//.test(url.pathname) && !Number.isNaN(inBody);
  if (waitMs === null || !isOldApi) return waitMs;
  const pauseMs = Number.isInteger(inBody) ? waitMs / 1000 : 1000 * inBody;
  return Math.max(pauseMs, 1000 * Number(headers.first("x-ratelimit-reset-after")) || 0);
}
