// Validates the user's input and reads the files that it names, so that mistakes show before anything is fetched.

import path from "node:path";
import { Proxies } from "../fetch/connect/proxies.ts";
import { isNameServerAddress } from "../fetch/dns/name-servers.ts";
import type { GivenCookie } from "../fetch/identity/cookies.ts";
import { readCookieFile } from "../input/cookie-file.ts";
import { SeedList } from "../input/seed-list.ts";
import { readStandardInput, readUserFile } from "../input/text-file.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { flagOf, rememberedOf, type Settings, withDefaults } from "../options/resolve.ts";
import type { Metadata } from "../store/tables/metadata.ts";
import { compilePatterns } from "../url/pattern.ts";
import { hostOf, parseUrl } from "../url/resolve.ts";
import { parseSeed, redactCredentials, type Seed } from "../url/seed.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { nameOnPlatform } from "../util/files.ts";
import { clip } from "../util/text.ts";
import { type HookLists, type Hooks, loadHooks } from "./hooks.ts";
import type { Login } from "./session/submission.ts";

export interface CrawlPlan {
  /** The seeds given for this run. The list is empty when a stored crawl is resumed without new seeds. */
  seeds: SeedList;
  /** A message for the user about how the seed file was read, such as which column held the URLs. */
  seedNote: string | null;
  /** The options that the user set for this run. The other options come from the stored crawl or the defaults. */
  given: Partial<Settings>;
  cookies: GivenCookie[];
  login: Login | null;
  hooks: HookLists;
  proxies: Proxies;
  /** True if an MCP agent started the crawl. Seeds are then not exempt from the ban on private IP addresses. */
  isAgents?: boolean;
}

export async function planCrawl(
  urls: readonly string[],
  given: Partial<Settings>,
  warn: Warn,
  hooks: Hooks = {},
): Promise<CrawlPlan> {
  const seeds = new SeedList();
  for (const url of urls) {
    const seed = parseSeed(url);
    if (seed === null)
      throw usageError(
        `"${clip(redactCredentials(url), 200)}" is not an http(s) URL. Write it as in https://example.com/.`,
      );
    seeds.add(seed);
  }
  if (given.seedColumn && !given.seeds) throw usageError("--seed-column is for a seed file. Add --seeds FILE.");
  const server = given.dnsServer?.find((address) => !isNameServerAddress(address));
  if (server !== undefined)
    throw usageError(`--dns-server must be an IP address, with or without a port; got "${clip(server, 80)}".`);
  compilePatterns([...(given.include ?? []), ...(given.exclude ?? [])]);
  const seedNote = given.seeds ? await readSeeds(given.seeds, given.seedColumn ?? null, seeds, warn) : null;
  return {
    seeds,
    seedNote,
    given,
    cookies: given.cookies ? readCookieFile(given.cookies, warn) : [],
    login: loginOf(given, seeds.first),
    hooks: await loadHooks(given.plugin ?? [], hooks),
    proxies: new Proxies(given.proxy ?? [], process.env),
  };
}

function loginOf(
  { login, username, password, loginField = {} }: Partial<Settings>,
  seed: Seed | undefined,
): Login | null {
  if (!password && (login || username))
    throw usageError(
      `${login ? "--login" : "--username"} needs a password. Give it with --password or SITEWALK_PASSWORD.`,
    );
  if (!login && Object.keys(loginField).length > 0)
    throw usageError("--login-field is for a sign-in form. Add --login URL.");
  if (!login && password && !username) throw usageError("--password needs --username, or --login for a form.");
  if (!login || !password) return null;
  const page = parseSeed(login.startsWith("/") && seed ? (parseUrl(login, seed.url)?.href ?? "") : login);
  if (page === null) throw usageError("--login must be the URL of the sign-in page, as in https://example.com/login.");
  return { url: page.url + page.route, username: username ?? null, password, fields: loginField };
}

async function readSeeds(file: string, column: string | null, seeds: SeedList, warn: Warn): Promise<string | null> {
  const bytes = file === "-" ? await readStandardInput() : readUserFile(file, "the seed file");
  const { readSeedFile } = await import("../input/seed-file.ts");
  return readSeedFile(bytes, { name: file === "-" ? "Standard input" : file, column, warn }, (seed) => seeds.add(seed));
}

/** Returns `data/<host>`, using only characters that every file system accepts. */
export function defaultFolder(seed: Seed): string {
  return path.join("data", nameOnPlatform(hostOf(seed.url).replace(/[^\w.-]+|^\.+$/g, "_")));
}

/** Merges this run's options into the options stored with the crawl, and stores the result. */
export function mergeAndRememberOptions(given: Partial<Settings>, metadata: Metadata): Settings {
  // Older versions fetched every URL and stored no `exhaustive` option. So it defaults to true for a resumed crawl.
  const merged = { exhaustive: metadata.get("startedAt") !== undefined, ...metadata.get("options"), ...given };
  metadata.set("options", rememberedOf(merged));
  return withDefaults(CRAWL_OPTIONS, merged);
}

/** Throws if `--scroll`, the onPage hook or another browser feature is used while rendering is off. */
export function requireBrowser({ given, hooks }: CrawlPlan, { render }: Settings): void {
  const option = (["waitFor", "scroll", "click", "screenshots"] as const).find((key) => given[key]);
  const name = option === undefined ? hooks.onPage.length > 0 && "The onPage hook" : flagOf(option);
  if (name && render === "never") throw usageError(`${name} needs a browser. Add --render always, or --render auto.`);
}

/** Records whether an MCP agent started the crawl. Throws if an agent tries to resume a crawl that the user started. */
export function checkAndRecordOwner({ isAgents = false }: CrawlPlan, metadata: Metadata): void {
  if (isAgents && metadata.get("startedAt") !== undefined && !metadata.get("isAgents"))
    throw usageError(
      "The user made this crawl, so it can only be read. To crawl the site yourself, give another name.",
    );
  metadata.set("isAgents", isAgents);
}
