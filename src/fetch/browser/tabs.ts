import fs from "node:fs";
import type { Browser, BrowserContext, Page } from "playwright-core";
import { messageOf, SitewalkError } from "../../util/errors.ts";
import { lazyModule } from "../../util/lazy.ts";
import { findBrowser } from "./find.ts";
import { restoreStorage, WATCH_TIMERS } from "./in-page.ts";

const playwright = lazyModule<typeof import("playwright-core")>("playwright-core");

export type Engine = "chromium" | "firefox" | "webkit";

export interface BrowserChoice {
  engine: Engine;
  executablePath: string;
  userAgent: string;
  storage(): BrowserStorage;
  tabCount: number;
  /** If false, each page gets a new tab, so that the listeners and settings of one page do not affect the next. */
  reusesTabs: boolean;
}

/** The items of `localStorage` and `sessionStorage`, by origin. */
export type BrowserStorage = Record<string, Record<"localStorage" | "sessionStorage", Record<string, string>>>;

/** A tab or browser is replaced after this many pages, since every page leaks some memory. */
const MAX_PAGES_PER_TAB = 50;
const MAX_PAGES_PER_BROWSER = 5000;

/** These flags cut Chromium off from the network, since the crawler's HTTP client makes all requests for it. */
const CHROMIUM_ARGS = [
  "--host-resolver-rules=MAP * ~NOTFOUND",
  "--no-proxy-server",
  // This flag keeps frames in the tab's process. Otherwise their requests would not be intercepted.
  "--disable-site-isolation-trials",
  "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
];

/** Returns the path of the browser's executable. Throws an error with install instructions if there is none. */
export function locateBrowser(engine: Engine, given: string | null): string {
  const found =
    given ?? (engine === "chromium" ? findBrowser(process.env) : null) ?? playwright()[engine].executablePath();
  if (fs.existsSync(found)) return found;
  const problem =
    given === null
      ? `Rendering needs a browser, and no ${engine === "chromium" ? "Chrome, Chromium or Edge" : engine} was found.`
      : `There is no browser at ${given}.`;
  throw new SitewalkError(
    "browser",
    `${problem} Install one with "npx playwright-core install ${engine}", or name one with --browser-path.`,
  );
}

interface OpenBrowser {
  browser: Browser;
  context: BrowserContext;
  idle: Page[];
  uses: number;
  open: number;
  isRetired: boolean;
  /** Callbacks that reject pending work when the browser exits. Playwright would leave some promises unsettled. */
  onGone: Set<(error: BrowserGone) => void>;
}

/** A fixed-size pool of tabs. The browser is launched when the first tab is needed, and again after a crash. */
export class Tabs {
  readonly #choice: BrowserChoice;
  readonly #instances = new Set<Promise<OpenBrowser>>();
  readonly #uses = new WeakMap<Page, number>();
  readonly #queue: Array<() => void> = [];
  #current: Promise<OpenBrowser> | null = null;
  #free: number;
  #isClosed = false;

  constructor(choice: BrowserChoice) {
    this.#choice = choice;
    this.#free = choice.tabCount;
  }

  get waitingCount(): number {
    return this.#queue.length;
  }

  /** Calls `use` with a tab, waiting for a free tab if necessary. If `use` throws, the tab is closed. */
  async useTab<T>(use: (tab: Page) => Promise<T>): Promise<T> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#queue.push(resolve));
    try {
      const instance = await this.#instance();
      return await whileAlive(instance, this.#withTab(instance, use));
    } finally {
      const next = this.#queue.shift();
      if (next) next();
      else this.#free++;
    }
  }

  /** Makes later tabs open in a new browser, which has none of the current browser's storage or cookies. */
  restart(): void {
    const retired = this.#current;
    this.#current = null;
    retired?.then((instance) => this.#retire(instance)).catch(() => {});
  }

  #retire(instance: OpenBrowser): void {
    instance.isRetired = true;
    if (instance.open === 0) void instance.browser.close().catch(() => {});
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled([...this.#instances].map(async (instance) => (await instance).browser.close()));
  }

  async #withTab<T>(instance: OpenBrowser, use: (tab: Page) => Promise<T>): Promise<T> {
    instance.open++;
    if (++instance.uses === MAX_PAGES_PER_BROWSER && !instance.isRetired) this.restart();
    let tab: Page | undefined;
    let isReusable = false;
    try {
      tab = instance.idle.pop() ?? (await instance.context.newPage());
      const value = await use(tab);
      this.#uses.set(tab, (this.#uses.get(tab) ?? 0) + 1);
      // Loading a blank page stops the previous page's scripts. If the load fails, the tab is closed.
      isReusable =
        this.#choice.reusesTabs &&
        this.#uses.get(tab) !== MAX_PAGES_PER_TAB &&
        (await tab.goto("about:blank", { timeout: 2000 }).then(
          () => true,
          () => false,
        ));
      return value;
    } catch (error) {
      throw instance.browser.isConnected() || error instanceof SitewalkError ? error : new BrowserGone();
    } finally {
      if (tab && isReusable) instance.idle.push(tab);
      else void tab?.close().catch(() => {});
      instance.open--;
      if (instance.isRetired) this.#retire(instance);
    }
  }

  #instance(): Promise<OpenBrowser> {
    if (this.#isClosed) throw new Error("The crawl has ended");
    if (this.#current !== null) return this.#current;
    const instance = this.#launch(() => {
      this.#instances.delete(instance);
      if (this.#current === instance) this.#current = null;
    });
    this.#instances.add(instance);
    this.#current = instance;
    return instance;
  }

  /** Starts a browser. The browser exits by itself if this process is killed, because its control pipe closes. */
  async #launch(onGone: () => void): Promise<OpenBrowser> {
    const { engine, executablePath, userAgent } = this.#choice;
    const signals = { handleSIGINT: false, handleSIGTERM: false, handleSIGHUP: false };
    const options = {
      executablePath,
      ...signals,
      chromiumSandbox: process.getuid?.() !== 0,
      args: engine === "chromium" ? CHROMIUM_ARGS : [],
    };
    const browser = await playwright()
      [engine].launch(options)
      .catch((error: unknown) => {
        const cause = /sandbox/i.test(messageOf(error).replace(/--no-sandbox/g, ""))
          ? "its sandbox is not allowed here"
          : messageOf(error).split("\n")[0];
        throw new SitewalkError(
          "browser",
          `The browser ${executablePath} did not start (${cause}). Name another with --browser-path.`,
        );
      });
    browser.on("disconnected", onGone);
    const context = await browser.newContext({ userAgent, serviceWorkers: "block", acceptDownloads: false });
    await context.addInitScript(WATCH_TIMERS);
    const storage = this.#choice.storage();
    if (Object.keys(storage).length > 0) await context.addInitScript(restoreStorage(storage));
    // Requests that are not intercepted, such as those of pop-ups, are aborted. Chromium's launch flags do the same.
    if (engine !== "chromium") await context.route("**/*", (route) => route.abort().catch(() => {}));
    await context.routeWebSocket(/./, (socket) => socket.close());
    context.on("page", (page) => page.on("popup", (popup) => void popup.close().catch(() => {})));
    const instance: OpenBrowser = { browser, context, idle: [], uses: 0, open: 0, isRetired: false, onGone: new Set() };
    browser.on("disconnected", () => {
      for (const listener of instance.onGone) listener(new BrowserGone());
    });
    return instance;
  }
}

function whileAlive<T>({ onGone }: OpenBrowser, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    onGone.add(reject);
    work.then(resolve, reject).finally(() => onGone.delete(reject));
  });
}

/** Thrown when the whole browser has exited. The page that was being rendered may not be the cause. */
export class BrowserGone extends Error {}
