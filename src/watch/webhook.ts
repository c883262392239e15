import { setTimeout as sleep } from "node:timers/promises";
import { basicAuthorization } from "../fetch/proxies.ts";
import type { Delivery, Outbox } from "../store/outbox.ts";
import { parseUrl, unescapeUrl } from "../url/resolve.ts";
import { messageOf, usageError } from "../util/errors.ts";

const WAITS_MS = [0, 500, 2000, 5000];
const TIMEOUT_MS = 10_000;

/** Its URL is often a secret, so no message shows it. */
export class Webhook {
  readonly #url: URL;
  readonly #headers: Record<string, string> = { "content-type": "application/json" };

  constructor(given: string) {
    if (!/^https?:\/\//i.test(given) || parseUrl(given) === null)
      throw usageError("--webhook must be an http(s) URL, as in https://example.com/hook.");
    this.#url = new URL(given);
    const { username, password } = this.#url;
    if (username + password !== "")
      this.#headers.authorization = basicAuthorization(`${unescapeUrl(username)}:${unescapeUrl(password)}`);
    this.#url.username = this.#url.password = "";
  }

  /** Posts the deliveries in order. Gives the cause if one was not accepted; it and the rest then stay in the outbox. */
  async drain(outbox: Outbox, signal: AbortSignal): Promise<string | null> {
    for (let delivery = outbox.oldest(); delivery !== undefined; delivery = outbox.oldest()) {
      let cause: string | null = null;
      for (const waitMs of WAITS_MS) {
        await sleep(waitMs, null, { signal });
        cause = await this.#post(delivery);
        if (cause === null) break;
      }
      if (cause !== null) return cause;
      outbox.remove(delivery.id);
    }
    return null;
  }

  async #post({ id, body }: Delivery): Promise<string | null> {
    const headers = { ...this.#headers, "idempotency-key": id };
    try {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      const response = await fetch(this.#url, { method: "POST", headers, body, redirect: "manual", signal });
      await response.body?.cancel();
      return response.ok ? null : `it answered ${response.status}`;
    } catch (error) {
      return messageOf((error as Error).cause ?? error);
    }
  }
}
