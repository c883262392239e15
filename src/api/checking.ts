import fs from "node:fs";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type InputOf, parseOptions, withDefaults } from "../options/resolve.ts";
import { type CheckRules, check, unaskedUrls } from "../query/check/check.ts";
import type { Finding } from "../query/check/finding.ts";
import { type Answer, AnswerStore } from "../store/answers.ts";
import { derivedPath } from "../store/derived.ts";
import type { CrawlReader } from "../store/reader.ts";

export interface CheckOptions extends CheckRules {
  /** Also ask the links that leave the site. */
  external?: boolean | undefined;
  /** Also ask the images, scripts, styles and documents. */
  resources?: boolean | undefined;
  /** Ask again even where there is an answer from the last 24 hours. */
  recheck?: boolean | undefined;
  /** Crawl options for that asking, such as `delay` or `header`. The default is the crawl's own. */
  request?: InputOf<typeof CRAWL_OPTIONS> | undefined;
  /** Stops that asking. The answers so far are kept. */
  signal?: AbortSignal | undefined;
  onProgress?: ((asked: number, total: number) => void) | undefined;
}

export async function checkSite(reader: CrawlReader, options: CheckOptions): Promise<Finding[]> {
  const { external = false, resources = false } = options;
  if ((!external && !resources) || reader.folder === null) return check(reader, options, null);
  const urls = unaskedUrls(reader, { ...options, external, resources });
  const store = new AnswerStore(reader.folder);
  try {
    await ask(reader, options.recheck ? urls : urls.filter((url) => !store.isSettled(url)), store, options);
    const wanted = new Set(urls);
    return await check(reader, options, { get: (url) => (wanted.has(url) ? store.get(url) : undefined) });
  } finally {
    store.close();
  }
}

/** With whatever earlier checks have learnt, and no request. */
export async function checkOffline(reader: CrawlReader, rules: CheckRules): Promise<Finding[]> {
  const { folder } = reader;
  const store = folder !== null && fs.existsSync(derivedPath(folder, "answers")) ? new AnswerStore(folder) : null;
  try {
    return await check(reader, rules, store);
  } finally {
    store?.close();
  }
}

async function ask(
  reader: CrawlReader,
  urls: string[],
  store: AnswerStore,
  { request = {}, signal, onProgress }: CheckOptions,
): Promise<void> {
  const [{ Prober }, { connectNetwork, identityOf }, { planCrawl }, { requireSecrets }] = await Promise.all([
    import("../crawl/prober.ts"),
    import("../crawl/visit/network.ts"),
    import("../crawl/setup.ts"),
    import("../crawl/secrets.ts"),
  ]);
  const given = parseOptions(CRAWL_OPTIONS, request);
  const plan = await planCrawl([], given, () => {});
  // Going round a proxy would show the user's own address.
  if (urls.length > 0 && reader.notes.get("secrets")?.includes("--proxy")) requireSecrets(plan, ["--proxy"]);
  const settings = withDefaults(CRAWL_OPTIONS, { ...reader.notes.get("options"), ...given });
  let asked = 0;
  const network = connectNetwork(plan, settings, identityOf(plan, reader), () => {});
  const onAnswer = (url: string, answer: Answer): void => {
    store.set(url, answer);
    onProgress?.(++asked, urls.length);
  };
  await new Prober(settings, network).askAll(urls, onAnswer, signal);
}
