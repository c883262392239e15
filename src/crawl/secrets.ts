import type { CrawlReader } from "../store/reader.ts";
import { hasSavedCookies } from "../store/side/cookie-store.ts";
import type { Metadata } from "../store/tables/metadata.ts";
import { usageError } from "../util/errors.ts";
import type { CrawlPlan } from "./plan.ts";

/** The entry in a crawl's list of secrets that records that the crawl was started with a plugin. */
export const PLUGIN = "--plugin";
const REQUEST_HOOK = "an onRequest hook";

/** Throws if an earlier run used a secret, such as a password, that this run lacks. Only secrets' names are stored. */
export function checkSecrets(plan: CrawlPlan, metadata: Metadata, hasWorkLeft: boolean): void {
  const earlier = plan.given.withoutSecrets ? [] : (metadata.get("secrets") ?? []);
  if (hasWorkLeft)
    requireSecrets(
      plan,
      earlier.filter((name) => name !== PLUGIN),
    );
  if (hadCredentials(metadata)) metadata.set("hadCredentials", true);
  metadata.set("secrets", [...new Set([...secretsOf(plan), ...earlier])]);
}

/** Returns true if the user has added credentials to a crawl whose stored pages will not be fetched again. */
export function keepsAnonymousPages(plan: CrawlPlan, reader: CrawlReader): boolean {
  const isFirst = includesCredentials(secretsOf(plan)) && !hadCredentials(reader.metadata);
  return isFirst && !plan.given.refresh && reader.tally().counts.done > 0;
}

/** Throws if a needed secret is missing. Without it, the crawl could store sign-in pages or bypass its proxy. */
export function requireSecrets(plan: CrawlPlan, needed: readonly string[]): void {
  const missing = needed.filter((name) => !secretsOf(plan).includes(name));
  if (missing.length === 0 || plan.given.withoutSecrets) return;
  throw usageError(
    `This crawl was started with ${missing.join(" and ")}, and secrets are never stored. ` +
      "Give the same again, or add --without-secrets to continue without them.",
  );
}

export function headerSecret(name: string): string {
  return `--header '${name}: …'`;
}

export function secretsOf({ given, seeds, hooks }: CrawlPlan): string[] {
  return [
    ...Object.keys(given.header ?? {}).map(headerSecret),
    ...(given.cookies ? ["--cookies"] : []),
    ...(given.login ? ["--login"] : given.password ? ["--password"] : []),
    ...(given.plugin?.length ? [PLUGIN] : []),
    ...(hooks.onRequest.length > 0 ? [REQUEST_HOOK] : []),
    ...(given.proxy?.length ? ["--proxy"] : []),
    ...(seeds.credentials.size > 0 ? ["the credentials in the seed URL"] : []),
  ];
}

/** These headers state the client's preferences and do not identify a user. */
const ANONYMOUS_HEADER = /^(accept(-\w+)?|user-agent|referer|host|from|dnt|cache-control|pragma|save-data)$/;

/** Whether any of these secrets lets the crawl act as a user of the site. */
export function includesCredentials(secrets: readonly string[]): boolean {
  return secrets.some(
    (name) =>
      name !== "--proxy" && name !== PLUGIN && !ANONYMOUS_HEADER.test(/^--header '(.*): …'$/.exec(name)?.[1] ?? ""),
  );
}

/** Whether a run acts as a user, through its own secrets or through cookies saved by an earlier signed-in run. */
export function hasCredentials(plan: CrawlPlan, reader: Pick<CrawlReader, "metadata" | "folder">): boolean {
  return includesCredentials(secretsOf(plan)) || (hadCredentials(reader.metadata) && hasSavedCookies(reader.folder));
}

function hadCredentials(metadata: Metadata): boolean {
  return metadata.get("hadCredentials") ?? includesCredentials(metadata.get("secrets") ?? []);
}
