// Turns what the user gave into what a run needs, and finds every mistake in it before anything is fetched.
import path from "node:path";
import type { GivenCookie } from "../fetch/cookies.ts";
import { Proxies } from "../fetch/proxies.ts";
import { readCookieFile } from "../input/cookie-file.ts";
import { parseSeedFile } from "../input/seed-file.ts";
import { readStandardInput, readTextFile } from "../input/text-file.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { flagOf, rememberedOf, type Settings, withDefaults } from "../options/resolve.ts";
import type { Metadata } from "../store/metadata.ts";
import { compilePatterns } from "../url/pattern.ts";
import { hostOf, parseUrl } from "../url/resolve.ts";
import { parseSeed, redactCredentials, type Seed } from "../url/seed.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { clip } from "../util/text.ts";
import { type HookLists, type Hooks, loadHooks } from "./hooks.ts";
import type { Login } from "./middleware/sign-in-form.ts";

/** A crawl as asked for, checked and with its files read. */
export interface CrawlPlan {
  /** None when a stored crawl is only resumed. */
  seeds: Seed[];
  /** Only the options that were set, since the others come from the stored crawl. */
  given: Partial<Settings>;
  cookies: GivenCookie[];
  login: Login | null;
  hooks: HookLists;
  proxies: Proxies;
  /** An agent asked for it over MCP. A private seed then does not lift the address guard, and the user's crawls are read-only. */
  isAgents?: boolean;
}

export async function planCrawl(
  urls: readonly string[],
  given: Partial<Settings>,
  warn: Warn,
  hooks: Hooks = {},
): Promise<CrawlPlan> {
  const seeds = urls.map((url) => {
    const seed = parseSeed(url);
    if (seed !== null) return seed;
    throw usageError(
      `"${clip(redactCredentials(url), 200)}" is not an http(s) URL. Write it as in https://example.com/.`,
    );
  });
  compilePatterns([...(given.include ?? []), ...(given.exclude ?? [])]);
  return {
    seeds: given.seeds ? seeds.concat(await readSeeds(given.seeds, warn)) : seeds,
    given,
    cookies: given.cookies ? readCookieFile(given.cookies, warn) : [],
    login: loginOf(given, seeds[0]),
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

async function readSeeds(file: string, warn: Warn): Promise<Seed[]> {
  if (file === "-") return parseSeedFile(await readStandardInput(warn), "Standard input");
  return parseSeedFile(readTextFile(file, "the seed file", warn), file);
}

/** The seeds that may be tried over http if https fails. Secrets are never sent unencrypted on a guess. */
export function guessedUrlsOf({ seeds, given, hooks }: CrawlPlan): string[] {
  const hasSecrets =
    Object.keys(given.header ?? {}).length > 0 || given.cookies || given.password || hooks.onRequest.length > 0;
  return seeds
    .filter(({ guessedHttps, credentials }) => guessedHttps && credentials === null && !hasSecrets)
    .map(({ url }) => url);
}

/** `data/<host>`, in characters that every file system takes. */
export function defaultFolder(seed: Seed): string {
  return path.join("data", hostOf(seed.url).replace(/[^\w.-]+|^\.+$/g, "_"));
}

/** Merges the given options into the remembered ones, and remembers the result. */
export function settleOptions(given: Partial<Settings>, metadata: Metadata): Settings {
  const merged = { ...metadata.get("options"), ...given };
  metadata.set("options", rememberedOf(merged));
  const idle = (["waitFor", "scroll", "click"] as const).find((key) => given[key]);
  if (idle !== undefined && (merged.render ?? "never") === "never") {
    throw usageError(`${flagOf(idle)} needs a browser. Add --render always, or --render auto.`);
  }
  return withDefaults(CRAWL_OPTIONS, merged);
}

/** An agent that continued the user's crawl would inherit its options, such as `--ignore-robots`, and change them. */
export function settleOwner({ isAgents = false }: CrawlPlan, metadata: Metadata): void {
  if (isAgents && metadata.get("startedAt") !== undefined && !metadata.get("isAgents"))
    throw usageError(
      "The user made this crawl, so it can only be read. To crawl the site yourself, give another name.",
    );
  metadata.set("isAgents", isAgents);
}
