import { HttpClient } from "../fetch/client.ts";
import { NameResolver } from "../fetch/dns/resolver.ts";
import type { SavedCookies } from "../fetch/identity/cookie-cache.ts";
import { Cookies } from "../fetch/identity/cookies.ts";
import { Credentials } from "../fetch/identity/credentials.ts";
import { joinSeeds, NO_SEEDS, seedsInMemory, type TypedSeeds } from "../fetch/identity/typed-seeds.ts";
import type { Settings } from "../options/resolve.ts";
import { productToken } from "../parse/robots.ts";
import { typedSeedsIn } from "../store/queries/seeds.ts";
import type { CrawlReader } from "../store/reader.ts";
import { CookieStore } from "../store/side/cookie-store.ts";
import type { Warn } from "../util/errors.ts";
import { packageVersion } from "../util/package.ts";
import type { HookLists } from "./hooks.ts";
import type { CrawlPlan } from "./plan.ts";
import { hasCredentials, PLUGIN, secretsOf } from "./secrets.ts";
import { Session } from "./session/session.ts";

/** Holds the HTTP client and everything that identifies the crawler to a site, such as cookies and the user agent. */
export interface Network {
  client: HttpClient;
  cookies: Cookies;
  credentials: Credentials;
  session: Session | null;
  hooks: HookLists;
  userAgent: string;
  /** The name at the start of `userAgent`, such as "sitewalk". Rules in robots.txt are matched against this name. */
  agent: string;
  /** Whether this run has secrets to send. If so, a seed never falls back from https to http. */
  hasSecrets: boolean;
  hasCredentials: boolean;
  /** Whether the crawl skips URLs that may change the site, because it acts as a signed-in user. */
  avoidsActions: boolean;
  close(): void;
}

export interface StoredIdentity {
  /** All seeds that the user typed, including those of this run. */
  seeds: TypedSeeds;
  cookies: (SavedCookies & { close?(): void }) | null;
  hasCredentials: boolean;
}

export function identityOf(plan: CrawlPlan, reader: CrawlReader, access: "read" | "write"): StoredIdentity {
  // Cookies from a sign-in are as secret as the password, so they are not saved. The next run signs in again.
  const isReadOnly = access === "read" || plan.login !== null;
  return {
    seeds: typedSeedsIn(reader),
    cookies: reader.folder === null ? null : new CookieStore(reader.folder, isReadOnly),
    hasCredentials: hasCredentials(plan, reader),
  };
}

export function connectNetwork(plan: CrawlPlan, settings: Settings, stored: StoredIdentity, warn: Warn): Network {
  const { login } = plan;
  const password = login === null && settings.password ? `${settings.username}:${settings.password}` : null;
  const seeds = login === null ? stored.seeds : joinSeeds(stored.seeds, seedsInMemory([login.url]));
  const credentials = new Credentials(settings.header, seeds, (host) => plan.seeds.credentials.get(host) ?? password);
  const hasCookieSecrets = plan.cookies.length > 0 || "cookie" in settings.header || login !== null;
  const cookies = new Cookies(stored.cookies, {
    file: plan.cookies,
    header: credentials.headers.cookie,
    seeds: hasCookieSecrets ? seeds : NO_SEEDS,
  });
  if (plan.cookies.length > 0 && cookies.fileCookieCount === 0)
    warn(`${settings.cookies} has no unexpired cookie for the seeds' hosts`);
  const client = new HttpClient({
    proxies: plan.proxies,
    insecure: settings.insecure,
    allowPrivate: settings.allowPrivate,
    seeds: plan.isAgents ? NO_SEEDS : seeds,
    resolver: new NameResolver({ timeoutMs: 1000 * settings.dnsTimeout, servers: settings.dnsServer }),
  });
  const userAgent = settings.userAgent ?? `sitewalk/${packageVersion()}`;
  return {
    client,
    cookies,
    credentials,
    session: login && new Session(login),
    hooks: plan.hooks,
    userAgent,
    agent: productToken(userAgent),
    hasSecrets: secretsOf(plan).some((name) => name !== "--proxy" && name !== PLUGIN),
    hasCredentials: stored.hasCredentials,
    avoidsActions: stored.hasCredentials && !settings.followActions,
    close() {
      client.close();
      stored.cookies?.close?.();
    },
  };
}
