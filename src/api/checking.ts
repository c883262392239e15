import fs from "node:fs";
import type { Hooks } from "../crawl/hooks.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type InputOf, parseOptions, withDefaults } from "../options/resolve.ts";
import { type CheckRules, check, uncheckedUrls } from "../query/check/check.ts";
import type { Finding } from "../query/check/finding.ts";
import { scopeOf } from "../query/lookup.ts";
import { derivedPath } from "../store/derived.ts";
import { type LinkStatus, LinkStatusStore } from "../store/link-statuses.ts";
import type { CrawlReader } from "../store/reader.ts";
import { splitOptions } from "./arguments.ts";
import { HOOKS } from "./query-options.ts";

export interface CheckOptions extends CheckRules {
  /** Also request the links that leave the site. */
  external?: boolean | undefined;
  /** Also request the images, scripts, styles and documents. */
  resources?: boolean | undefined;
  /** Request them again even where there is a result from the last 24 hours. */
  recheck?: boolean | undefined;
  /** Crawl options for those requests, such as `delay` or `header`. The default is the crawl's own. */
  request?: (InputOf<typeof CRAWL_OPTIONS> & Hooks) | undefined;
  /** Stops those requests. The results so far are kept. */
  signal?: AbortSignal | undefined;
  onProgress?: ((checked: number, total: number) => void) | undefined;
}

export async function checkSite(reader: CrawlReader, options: CheckOptions): Promise<Finding[]> {
  const { external = false, resources = false } = options;
  if ((!external && !resources) || reader.folder === null) return check(reader, options, null);
  const urls = uncheckedUrls(reader, { ...options, external, resources });
  const store = new LinkStatusStore(reader.folder);
  try {
    await requestAll(reader, options.recheck ? urls : urls.filter((url) => !store.isSettled(url)), store, options);
    const wanted = new Set(urls);
    return await check(reader, options, { get: (url) => (wanted.has(url) ? store.get(url) : undefined) });
  } finally {
    store.close();
  }
}

/** Uses the results of earlier checks, and sends no request. */
export async function checkOffline(reader: CrawlReader, rules: CheckRules): Promise<Finding[]> {
  const { folder } = reader;
  const store = folder !== null && fs.existsSync(derivedPath(folder, "answers")) ? new LinkStatusStore(folder) : null;
  try {
    return await check(reader, rules, store);
  } finally {
    store?.close();
  }
}

async function requestAll(
  reader: CrawlReader,
  urls: string[],
  store: LinkStatusStore,
  { request = {}, signal, onProgress }: CheckOptions,
): Promise<void> {
  const [{ LinkChecker }, { connectNetwork, identityOf }, { planCrawl }, { requireSecrets }] = await Promise.all([
    import("../crawl/link-checker.ts"),
    import("../crawl/network.ts"),
    import("../crawl/plan.ts"),
    import("../crawl/secrets.ts"),
  ]);
  const [hooks, declared] = splitOptions(request, HOOKS);
  const given = parseOptions(CRAWL_OPTIONS, declared);
  const plan = await planCrawl([], given, () => {}, hooks);
  // Bypassing a proxy would reveal the user's own address.
  if (urls.length > 0 && reader.metadata.get("secrets")?.includes("--proxy")) requireSecrets(plan, ["--proxy"]);
  const settings = withDefaults(CRAWL_OPTIONS, { ...reader.metadata.get("options"), ...given });
  let checked = 0;
  const network = connectNetwork(plan, settings, identityOf(plan, reader, "read"), () => {});
  const onStatus = (url: string, status: LinkStatus): void => {
    store.set(url, status);
    onProgress?.(++checked, urls.length);
  };
  await new LinkChecker(settings, network, scopeOf(reader)).checkAll(urls, onStatus, signal);
}
