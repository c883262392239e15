import { AddressGuard } from "../../fetch/address-guard.ts";
import { HttpClient } from "../../fetch/client.ts";
import { Cookies } from "../../fetch/cookies.ts";
import { Credentials } from "../../fetch/credentials.ts";
import type { Settings } from "../../options/resolve.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { hostnameOf } from "../../url/resolve.ts";
import type { Warn } from "../../util/errors.ts";
import { packageVersion } from "../../util/package.ts";
import { hasCredentials } from "../secrets.ts";
import type { CrawlPlan } from "../setup.ts";

/** A client, and who it is to the crawl's sites. */
export interface Network {
  client: HttpClient;
  cookies: Cookies;
  credentials: Credentials;
  userAgent: string;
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
  const seeds = [...stored.seeds.map(({ url }) => ({ url, credentials: null })), ...plan.seeds];
  const guard = new AddressGuard(settings.allowPrivate, plan.isAgents ? [] : seeds.map(({ url }) => hostnameOf(url)));
  const cookies = new Cookies(stored.cookieJar);
  if (plan.cookies.length > 0 && seeds.reduce((sum, { url }) => sum + cookies.give(plan.cookies, url), 0) === 0) {
    warn(`${settings.cookies} has no unexpired cookie for the seeds' hosts`);
  }
  return {
    client: new HttpClient({ guard, proxies: plan.proxies, insecure: settings.insecure }),
    cookies,
    credentials: new Credentials(settings.header, seeds),
    userAgent: settings.userAgent ?? `sitewalk/${packageVersion()}`,
    avoidsActions: stored.hasCredentials && !settings.followActions,
  };
}
