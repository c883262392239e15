import type { Hooks } from "../crawl/hooks.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type InputOf, parseOptions, withDefaults } from "../options/resolve.ts";
import { type CheckRules, check, type LinkRequester } from "../query/check/check.ts";
import type { Finding } from "../query/check/finding.ts";
import { RequestPlan } from "../query/check/request-plan.ts";
import { scopeOf } from "../query/lookup.ts";
import type { CrawlReader } from "../store/reader.ts";
import { type LinkRequest, type LinkStatus, LinkStatusStore } from "../store/side/link-statuses.ts";
import { storageError } from "../store/sqlite/storage-error.ts";
import { hostOf, originOf } from "../url/resolve.ts";
import { splitOptions } from "./arguments.ts";
import { HOOKS } from "./query-options.ts";

export interface CheckOptions extends CheckRules {
  /** Also requests the links that leave the site. Default: false. */
  external?: boolean | undefined;
  /** Also requests the images, scripts, styles and documents. Default: false. */
  resources?: boolean | undefined;
  /** Requests a URL again even if it has a result from the last 24 hours. Default: false. */
  recheck?: boolean | undefined;
  /** Sets crawl options for the check's requests, such as `delay` or `header`. Default: the stored crawl's options. */
  request?: (InputOf<typeof CRAWL_OPTIONS> & Hooks) | undefined;
  /** Aborts the check's requests. The results so far are kept. Default: none. */
  signal?: AbortSignal | undefined;
  /** Called after each URL has been requested. Default: none. */
  onProgress?: ((checked: number, total: number) => void) | undefined;
}

/** A local server that this process runs. The check always requests the images, scripts and other files on it. */
export interface OwnServer {
  origin: string;
}

export async function checkSite(reader: CrawlReader, options: CheckOptions, own?: OwnServer): Promise<Finding[]> {
  const { external = false, resources = false } = options;
  if ((!external && !resources && !own) || reader.folder === null) return check(reader, options, null);
  const store = new LinkStatusStore(reader.folder);
  const request: LinkRequester["request"] = async (requests, isIgnored) => {
    const leaving = new Set(requests.flatMap(({ url, isExternal }) => (isExternal && external ? url : [])));
    const isWanted = (url: string): boolean => resources || leaving.has(url) || originOf(url) === own?.origin;
    const plan = new RequestPlan(options.recheck ? null : store, (url) => isIgnored(url) || !isWanted(url));
    await requestAll(reader, plan, plan.admit(requests), store, { ...options, own });
    return { get: (url) => (plan.has(url) ? store.get(url) : undefined) };
  };
  try {
    return await check(reader, options, { external, resources: resources || own !== undefined, request });
  } catch (error) {
    throw storageError(error, reader.folder);
  } finally {
    store.close();
  }
}

/** Checks the site without sending any request. It reuses the stored results of earlier link checks. */
export async function checkOffline(reader: CrawlReader, rules: CheckRules): Promise<Finding[]> {
  const store = LinkStatusStore.openIfExists(reader.folder);
  try {
    return await check(reader, rules, store);
  } finally {
    store?.close();
  }
}

async function requestAll(
  reader: CrawlReader,
  requestPlan: RequestPlan,
  requests: LinkRequest[],
  store: LinkStatusStore,
  { request = {}, signal, onProgress, own }: CheckOptions & { own: OwnServer | undefined },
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
  plan.proxies.ownOrigin = own?.origin;
  // If the crawl used a proxy, the check must use a proxy too, or it would reveal the user's IP address.
  if (requests.length > 0 && reader.metadata.get("secrets")?.includes("--proxy")) requireSecrets(plan, ["--proxy"]);
  const settings = withDefaults(CRAWL_OPTIONS, { ...(own ? {} : reader.metadata.get("options")), ...given });
  let checked = 0;
  const network = connectNetwork(plan, settings, identityOf(plan, reader, "read"), () => {});
  const onStatus = (url: string, status: LinkStatus): LinkRequest[] => {
    store.set(url, status);
    const further = requestPlan.admit(requestPlan.namedIn(url, status));
    onProgress?.(++checked, requestPlan.unsettledCount);
    return further;
  };
  const ownHost = own === undefined ? null : hostOf(`${own.origin}/`);
  await new LinkChecker(settings, network, scopeOf(reader), ownHost).checkAll(requests, onStatus, signal);
}
