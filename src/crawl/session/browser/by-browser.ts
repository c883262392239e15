// Fills in a sign-in form in a browser tab, for forms that scripts build or send.

import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Page, Request, Route } from "playwright-core";
import { READ_STORAGE, SERIALIZE } from "../../../fetch/browser/in-page.ts";
import { forPlaywright, requestOf, type Served } from "../../../fetch/browser/interception.ts";
import { type Activity, Deadline, settle } from "../../../fetch/browser/settling.ts";
import type { BrowserStorage } from "../../../fetch/browser/tabs.ts";
import { kindOf, type Serve } from "../../../fetch/browser/traffic.ts";
import { withoutFragment } from "../../../url/resolve.ts";
import { lazy } from "../../../util/lazy.ts";
import { packageFile } from "../../../util/package.ts";
import type { SignInApi, SignInFields } from "./page-api.ts";

export interface BrowserLogin {
  url: string;
  username: string | null;
  password: string;
  fields: Readonly<Record<string, string>>;
}

export type BrowserSignIn =
  | { outcome: "submitted" | "no-form"; url: string; status: number; html: string; storage: BrowserStorage }
  /** The form is on, or submits to, a URL that is not trusted with the password. */
  | { outcome: "untrusted"; url: string };

const MAX_GRACE_MS = 5 * 60 * 1000;
/** A form gets this long to appear or disappear after the page has stopped changing. */
const FORM_WAIT_MS = 2000;

/** Serves the browser's requests during a sign-in. Unlike in normal rendering, the page may navigate to other URLs. */
class SignInTraffic implements Activity {
  openCount = 0;
  readonly hasLeft = false;
  readonly isInTransit = false;
  readonly answeredAt = 0;
  /** The response status of the last document, or of the last request that had a body. */
  status = 200;
  /** Set just before the password is typed. It turns on the blocking of requests that could leak the password. */
  isGuarded = false;
  refusedUrl: string | null = null;
  readonly #serve: Serve;
  readonly #mayReceive: (request: Request) => boolean;
  readonly #ended = new AbortController();
  #queuedCount = 0;
  #redirected: Served | null = null;

  constructor(serve: Serve, mayReceive: (request: Request) => boolean) {
    this.#serve = serve;
    this.#mayReceive = mayReceive;
  }

  get isRateLimited(): boolean {
    return this.#queuedCount > 0;
  }

  end(): void {
    this.#ended.abort();
  }

  readonly handle = async (route: Route, request: Request): Promise<void> => {
    this.openCount++;
    const served = await this.#respond(request).catch(() => null);
    await (served === null ? route.abort("aborted") : route.fulfill(forPlaywright(served))).catch(() => {});
    this.openCount--;
  };

  async #respond(request: Request): Promise<Served | null> {
    const intercepted = requestOf(request);
    const { body, isMainFrame: isDocument } = intercepted;
    const [url, kind] = [withoutFragment(intercepted.url), kindOf(intercepted)];
    if (kind === undefined) return null;
    if (this.isGuarded && !this.#mayReceive(request)) {
      if (body !== null) this.refusedUrl ??= url;
      return null;
    }
    const waiting = isDocument && this.#redirected?.url === url ? this.#redirected : null;
    if (isDocument) this.#redirected = null;
    const onQueued = (isQueued: boolean): void => {
      this.#queuedCount += isQueued ? 1 : -1;
    };
    const { signal } = this.#ended;
    const served = waiting ?? (await this.#serve({ ...intercepted, url, kind, signal, onQueued }));
    if ("cause" in served) return null;
    if (isDocument || body !== null) this.status = served.status;
    if (!isDocument || served.url === url) return served;
    // Playwright does not intercept the request after an HTTP redirect. So a script navigates to the final URL instead.
    this.#redirected = served;
    const script = `<script>location.replace(${JSON.stringify(served.url).replaceAll("<", "\\u003c")})</script>`;
    return { url, status: 200, headers: { "content-type": "text/html" }, body: Buffer.from(script) };
  }
}

export async function signInWithTab(
  tab: Page,
  login: BrowserLogin,
  { serve, trusts, timeoutMs }: { serve: Serve; trusts(url: string): boolean; timeoutMs: number },
): Promise<BrowserSignIn> {
  const showsPassword = (url: string): boolean =>
    [login.password, encodeURIComponent(login.password)].some((form) => url.includes(form));
  const traffic = new SignInTraffic(
    serve,
    (request) =>
      trusts(request.url()) ||
      (request.isNavigationRequest() && request.method() === "GET" && !showsPassword(request.url())),
  );

  async function fieldsOnceSettled(isExpected: (fields: SignInFields) => boolean): Promise<SignInFields> {
    const deadline = new Deadline(timeoutMs, MAX_GRACE_MS, traffic);
    let fields: SignInFields = { hasUsername: false, hasPassword: false, hasButton: false };
    for (let giveUpAt = Infinity; !deadline.isPast && performance.now() < giveUpAt; await sleep(50)) {
      // These calls fail if the page navigates meanwhile, and are then repeated.
      const read = await settle(tab, traffic, deadline)
        .then(() => deadline.race(callInPage(tab, "markFields")))
        .catch(() => null);
      if (read === null) continue;
      fields = read;
      if (isExpected(fields)) break;
      giveUpAt = Math.min(giveUpAt, performance.now() + FORM_WAIT_MS);
    }
    return fields;
  }

  async function submit({ hasUsername, hasPassword, hasButton }: SignInFields): Promise<void> {
    const field = (role: string) => tab.locator(`[data-sitewalk=${role}]`);
    const options = { timeout: timeoutMs };
    traffic.isGuarded ||= hasPassword;
    if (hasUsername && login.username !== null) await field("username").fill(login.username, options);
    if (hasPassword) await field("password").fill(login.password, options);
    await callInPage(tab, "setFields", login.fields);
    // The click is dispatched directly to the button, since a banner may cover it.
    if (hasButton) await field("submit").dispatchEvent("click", {}, options);
    else await field(hasPassword ? "password" : "username").press("Enter", { ...options, noWaitAfter: true });
  }

  await tab.route("**/*", traffic.handle);
  try {
    await tab.goto(login.url, { waitUntil: "commit", timeout: 0 }).catch(() => {});
    let fields = await fieldsOnceSettled(({ hasPassword }) => hasPassword);
    if (!fields.hasPassword && fields.hasUsername && login.username !== null && trusts(tab.url())) {
      await submit(fields);
      fields = await fieldsOnceSettled(({ hasPassword }) => hasPassword);
    }
    if (fields.hasPassword) {
      if (!trusts(tab.url())) return { outcome: "untrusted", url: tab.url() };
      await submit(fields);
      const { hasPassword } = await fieldsOnceSettled((after) => !after.hasPassword);
      if (hasPassword && traffic.refusedUrl !== null) return { outcome: "untrusted", url: traffic.refusedUrl };
    }
    return {
      outcome: fields.hasPassword ? "submitted" : "no-form",
      url: tab.url(),
      status: traffic.status,
      html: await shownHtml(tab),
      storage: await tab.evaluate<BrowserStorage>(READ_STORAGE).catch(() => ({})),
    };
  } finally {
    traffic.end();
    void tab.unroute("**/*", traffic.handle).catch(() => {});
  }
}

/** Loads the script that runs inside the sign-in page. The script declares a variable named `signIn`. */
const bundle = lazy(() => fs.readFileSync(packageFile("dist/browser/sign-in.js"), "utf8"));

function callInPage<Name extends keyof SignInApi>(
  tab: Page,
  name: Name,
  ...values: Parameters<SignInApi[Name]>
): Promise<ReturnType<SignInApi[Name]>> {
  return tab.evaluate(`(() => { ${bundle()}; return signIn.${name}(...${JSON.stringify(values)}); })()`);
}

/** Returns the page's HTML without hidden forms. A stub form is appended if the password field is still visible. */
async function shownHtml(tab: Page): Promise<string> {
  const hasPassword = await callInPage(tab, "removeHiddenForm");
  return (await tab.evaluate<string>(`${SERIALIZE}()`)) + (hasPassword ? "<form><input type=password></form>" : "");
}
