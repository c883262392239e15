import os from "node:os";
import { stripVTControlCharacters } from "node:util";
import type { BrowserContext, Page } from "playwright-core";
import type { Served } from "../../fetch/browser/interception.ts";
import type { PageNetwork } from "../../fetch/browser/render.ts";
import { type RenderRules, render } from "../../fetch/browser/render.ts";
import { Unresponsive } from "../../fetch/browser/settling.ts";
import { BrowserGone, locateBrowser, Tabs } from "../../fetch/browser/tabs.ts";
import type { Serve } from "../../fetch/browser/traffic.ts";
import type { Failure } from "../../fetch/failure.ts";
import type { Settings } from "../../options/resolve.ts";
import { writeScreenshot } from "../../store/folder/bodies.ts";
import { storageError } from "../../store/sqlite/storage-error.ts";
import { originOf } from "../../url/resolve.ts";
import type { Scope } from "../../url/scope.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { messageOf, SitewalkError } from "../../util/errors.ts";
import { formatDuration } from "../../util/format.ts";
import type { RenderedPage } from "../content/content.ts";
import { HookTimeouts, hookFailure } from "../hook-calls.ts";
import type { Network } from "../network.ts";
import { type ReachedBy, recordsChoice } from "../rules/choice-cookies.ts";
import { incompletenessOf } from "../rules/incomplete.ts";
import { type BrowserSignIn, signInWithTab } from "../session/browser/by-browser.ts";
import type { Login } from "../session/submission.ts";
import type { Subrequests } from "./subrequests.ts";

type Identity = Pick<Network, "userAgent" | "cookies" | "credentials" | "session" | "hooks">;

class HookError extends Error {}

/** A page is rendered up to this many times if the browser crashes, since another page may have caused the crash. */
const MAX_TRIES = 3;
const TABS_PER_CORE = 4;

/** Renders pages. The browser gets the document that was already fetched, so no page is requested twice. */
export class Renderer {
  readonly #identity: Identity;
  readonly #tabs: Tabs;
  readonly #subrequests: Subrequests;
  readonly #rules: RenderRules;
  readonly #scope: Scope;
  readonly #screenshotFolder: string | null;
  readonly #hookTimeouts = new HookTimeouts();
  /** Maps an origin to the parameters that only name a position in a page, such as "id" in "#/guide?id=setup". */
  readonly #anchorParameters = new BoundedMap<string, string[]>(1000);
  /** Holds each cookie's last known value in the browser. A different value means that a script has set it. */
  readonly #browserCookies = new BoundedMap<string, string>(5000);
  #retrying: Promise<unknown> = Promise.resolve();

  constructor(
    settings: Settings,
    identity: Identity,
    subrequests: Subrequests,
    scope: Scope,
    screenshotFolder: string | null,
  ) {
    const { browser: engine, browserPath, concurrency, timeout, waitFor, scroll, click, maxSteps } = settings;
    const { onPage } = identity.hooks;
    this.#identity = identity;
    this.#screenshotFolder = screenshotFolder;
    this.#tabs = new Tabs({
      engine,
      executablePath: locateBrowser(engine, browserPath),
      userAgent: identity.userAgent,
      storage: () => identity.session?.browserStorage ?? {},
      tabCount: Math.min(concurrency, TABS_PER_CORE * os.availableParallelism()),
      reusesTabs: onPage.length === 0,
    });
    this.#subrequests = subrequests;
    this.#scope = scope;
    this.#rules = {
      timeoutMs: 1000 * timeout,
      waitFor,
      scroll,
      click,
      maxSteps,
      act: onPage.length > 0 ? (tab) => this.#runHooks(tab) : null,
      takesScreenshot: screenshotFolder !== null,
    };
  }

  get isBackedUp(): boolean {
    return this.#tabs.waitingCount >= 2;
  }

  async render(url: string, document: Served, reachedBy: ReachedBy): Promise<RenderedPage | Failure> {
    let attempt = this.#renderOnce(url, document, reachedBy);
    for (let count = 1; ; count++) {
      try {
        return await attempt;
      } catch (error) {
        if (error instanceof SitewalkError) throw error;
        if (!(error instanceof BrowserGone) || count === MAX_TRIES) return this.#failureOf(error);
        // Retries run one at a time, so that a page that crashes the browser interrupts fewer other pages.
        attempt = this.#retrying.then(() => this.#renderOnce(url, document, reachedBy));
        this.#retrying = attempt.catch(() => {});
      }
    }
  }

  /** Signs in with a fresh browser, so that no state from an ended session interferes. */
  async signIn(login: Login): Promise<BrowserSignIn | Failure> {
    const { credentials } = this.#identity;
    this.#tabs.restart();
    try {
      return await this.#tabs.useTab(async (tab) => {
        const context = tab.context();
        const serve: Serve = async (request) => {
          await this.#copyCookiesToJar(context, request.url, "sign-in");
          return this.#subrequests.serveSignIn(request);
        };
        await this.#copyCookiesToBrowser(context, login.url);
        const trusts = (url: string): boolean => /^https?:/.test(url) && credentials.trusts(url);
        const result = await signInWithTab(tab, login, { serve, trusts, timeoutMs: this.#rules.timeoutMs });
        if (trusts(result.url)) await this.#copyCookiesToJar(context, result.url, "sign-in");
        return result;
      });
    } catch (error) {
      if (error instanceof SitewalkError) throw error;
      return this.#failureOf(error);
    } finally {
      this.#tabs.restart();
    }
  }

  close(): Promise<void> {
    this.#hookTimeouts.close();
    return this.#tabs.close();
  }

  async #runHooks(tab: Page): Promise<void> {
    tab.setDefaultTimeout(this.#rules.timeoutMs);
    try {
      for (const hook of this.#identity.hooks.onPage) await this.#hookTimeouts.limit(hook(tab));
    } catch (error) {
      // Playwright's error messages end in a coloured, multi-line log. They are flattened to one plain line.
      throw new HookError(
        stripVTControlCharacters(messageOf(error))
          .replace(/\s*\n\s*/g, " ")
          .trim(),
      );
    }
  }

  #store(png: Buffer | null): string | undefined {
    const folder = this.#screenshotFolder;
    if (png === null || folder === null) return undefined;
    try {
      return writeScreenshot(folder, png);
    } catch (error) {
      throw storageError(error, folder);
    }
  }

  #renderOnce(url: string, document: Served, reachedBy: ReachedBy): Promise<RenderedPage> {
    return this.#tabs.useTab(async (tab) => {
      const context = tab.context();
      const saveCookies = (at: string): Promise<void> => this.#copyCookiesToJar(context, at, { url, reachedBy });
      const network: PageNetwork = {
        serve: async (request) => {
          if (request.kind !== "asset") await saveCookies(request.url);
          return this.#subrequests.serve(url, request);
        },
        staysOn: async (target) => {
          await saveCookies(url);
          return this.#subrequests.wouldNotNavigate(url, target);
        },
      };
      await this.#copyCookiesToBrowser(context, url);
      const { png, ...rendering } = await render(tab, url, document, network, this.#rules);
      await saveCookies(url);
      const incomplete = incompletenessOf(rendering, (other) => this.#scope.hasHost(other));
      return {
        ...rendering,
        screenshot: this.#store(png),
        incomplete,
        anchorParameters: this.#anchorParametersAt(url, rendering.anchorParameters),
      };
    });
  }

  #anchorParametersAt(url: string, found: readonly string[]): string[] {
    // With `--legacy-scope`, "#/guide?id=a" and "#/guide?id=b" stay separate pages, as older versions stored them.
    if (this.#scope.isLegacy) return [];
    const names = [...new Set([...(this.#anchorParameters.get(originOf(url)) ?? []), ...found])];
    this.#anchorParameters.set(originOf(url), names);
    return names;
  }

  /** Copies the crawler's cookies for `url` into the browser, except HttpOnly cookies, which scripts cannot read. */
  async #copyCookiesToBrowser(context: BrowserContext, url: string): Promise<void> {
    // The crawler stores cookies as raw bytes (Latin-1 strings), but the browser expects Unicode text.
    const asText = (octets: string): string => Buffer.from(octets, "latin1").toString();
    const cookies = this.#identity.cookies
      .readableAt(url)
      .map((cookie) => ({ ...cookie, name: asText(cookie.name), value: asText(cookie.value) }));
    for (const { domain, path, name, value } of cookies) this.#browserCookies.set(`${domain} ${path} ${name}`, value);
    if (cookies.length > 0) await context.addCookies(cookies).catch(() => {});
  }

  async #copyCookiesToJar(
    context: BrowserContext,
    url: string,
    setBy: "sign-in" | { url: string; reachedBy: ReachedBy },
  ): Promise<void> {
    for (const { domain, path, name, value, secure, httpOnly } of await context.cookies(url)) {
      const key = `${domain} ${path} ${name}`;
      if (httpOnly || this.#browserCookies.get(key) === value) continue;
      if (setBy !== "sign-in" && recordsChoice(name, value, setBy.url, setBy.reachedBy)) {
        // The cookie only saves a preference, such as a language. It is deleted so that it cannot affect later pages.
        await context.clearCookies({ name, domain, path });
        continue;
      }
      this.#browserCookies.set(key, value);
      const attributes = `Path=${path}${domain.startsWith(".") ? `; Domain=${domain}` : ""}${secure ? "; Secure" : ""}`;
      this.#identity.cookies.accept(
        url,
        [Buffer.from(`${name}=${value}; ${attributes}`).toString("latin1")],
        setBy === "sign-in",
      );
    }
  }

  #failureOf(error: unknown): Failure {
    if (error instanceof HookError) return hookFailure("onPage", error);
    const failure = { ok: false, retry: "no", isScriptFault: true } as const;
    if (error instanceof Unresponsive) {
      return {
        ...failure,
        reason: "timeout",
        cause: `its scripts kept the browser busy for more than ${formatDuration(this.#rules.timeoutMs)}`,
      };
    }
    const cause =
      error instanceof BrowserGone
        ? "the browser crashed on it"
        : `the browser failed on it (${messageOf(error).split("\n")[0]})`;
    return { ...failure, reason: "crashed", cause };
  }
}
