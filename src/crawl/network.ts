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

/** The HTTP client, and all that identifies the crawler to a site. */
export interface Network {
  client: HttpClient;
  cookies: Cookies;
  credentials: Credentials;
  /** Null without `--login`. */
  session: Session | null;
  hooks: HookLists;
  userAgent: string;
  /** The name in `userAgent` by which robots rules address the crawler. */
  agent: string;
  /** This run was given something to send that must not travel unencrypted. */
  hasSecrets: boolean;
  hasCredentials: boolean;
  /** It acts as a signed-in user, and so requests nothing that may change the site. */
  avoidsActions: boolean;
  /** Ends all requests, and closes the sockets and the saved cookies. */
  close(): void;
}

/** What a stored crawl adds to the plan. */
export interface StoredIdentity {
  /** They include the plan's. */
  seeds: TypedSeeds;
  cookies: (SavedCookies & { close?(): void }) | null;
  hasCredentials: boolean;
}

export function identityOf(plan: CrawlPlan, reader: CrawlReader, access: "read" | "write"): StoredIdentity {
  // A sign-in's cookies are as secret as its password, and the next run signs in again.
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
