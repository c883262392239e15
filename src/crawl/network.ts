import { AddressGuard } from "../fetch/address-guard.ts";
import { HttpClient } from "../fetch/client.ts";
import { Cookies } from "../fetch/cookies.ts";
import { Credentials } from "../fetch/credentials.ts";
import type { Settings } from "../options/resolve.ts";
import { productToken } from "../parse/robots.ts";
import type { CrawlReader } from "../store/reader.ts";
import { hostnameOf } from "../url/resolve.ts";
import type { Warn } from "../util/errors.ts";
import { packageVersion } from "../util/package.ts";
import type { HookLists } from "./hooks.ts";
import { Session } from "./middleware/session.ts";
import type { CrawlPlan } from "./plan.ts";
import { hasCredentials } from "./secrets.ts";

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
  hasCredentials: boolean;
  /** It acts as a signed-in user, and so requests nothing that may change the site. */
  avoidsActions: boolean;
}

/** What a stored crawl adds to the plan. */
export interface StoredIdentity {
  seeds: ReadonlyArray<{ url: string }>;
  cookieJar: string | null;
  hasCredentials: boolean;
}

export function identityOf(plan: CrawlPlan, reader: CrawlReader): StoredIdentity {
  return { seeds: reader.seeds(), cookieJar: reader.cookieJar(), hasCredentials: hasCredentials(plan, reader) };
}

export function connectNetwork(plan: CrawlPlan, settings: Settings, stored: StoredIdentity, warn: Warn): Network {
  const { login } = plan;
  const password = login === null && settings.password ? `${settings.username}:${settings.password}` : null;
  const seeds = [...plan.seeds, ...stored.seeds.map(({ url }) => ({ url, credentials: null }))];
  const typed = [...seeds, ...(login === null ? [] : [{ url: login.url, credentials: null }])];
  const guard = new AddressGuard(settings.allowPrivate, plan.isAgents ? [] : typed.map(({ url }) => hostnameOf(url)));
  const credentials = new Credentials(
    settings.header,
    typed.map(({ url, credentials: own }) => ({ url, credentials: own ?? password })),
  );
  const hasCookieSecrets = plan.cookies.length > 0 || "cookie" in settings.header || login !== null;
  const cookies = new Cookies(stored.cookieJar, {
    file: plan.cookies,
    header: credentials.headers.cookie,
    urls: hasCookieSecrets ? typed.map(({ url }) => url) : [],
  });
  if (plan.cookies.length > 0 && cookies.fileCookieCount === 0)
    warn(`${settings.cookies} has no unexpired cookie for the seeds' hosts`);
  const userAgent = settings.userAgent ?? `sitewalk/${packageVersion()}`;
  return {
    client: new HttpClient({ guard, proxies: plan.proxies, insecure: settings.insecure }),
    cookies,
    credentials,
    session: login && new Session(login),
    hooks: plan.hooks,
    userAgent,
    agent: productToken(userAgent),
    hasCredentials: stored.hasCredentials,
    avoidsActions: stored.hasCredentials && !settings.followActions,
  };
}
