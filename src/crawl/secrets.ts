import type { CrawlReader } from "../store/reader.ts";
import { hasSavedCookies } from "../store/side/cookie-store.ts";
import type { Metadata } from "../store/tables/metadata.ts";
import { usageError } from "../util/errors.ts";
import type { CrawlPlan } from "./plan.ts";

/** Every worker of a shared crawl needs the plugin. On one machine, only a hook that may add headers counts as a secret. */
export const PLUGIN = "--plugin";
const REQUEST_HOOK = "an onRequest hook";

/** Secrets are not stored, only which kinds there were. */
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

/** Whether this run is the first with credentials, and will keep pages that were fetched without them. */
export function keepsAnonymousPages(plan: CrawlPlan, reader: CrawlReader): boolean {
  const isFirst = includesCredentials(secretsOf(plan)) && !hadCredentials(reader.metadata);
  return isFirst && !plan.given.refresh && reader.tally().counts.done > 0;
}

/** Going on without one would record a site's sign-in pages in place of its content, or bypass a proxy. */
export function requireSecrets(plan: CrawlPlan, needed: readonly string[]): void {
  const missing = needed.filter((name) => !secretsOf(plan).includes(name));
  if (missing.length === 0 || plan.given.withoutSecrets) return;
  throw usageError(
    `This crawl was started with ${missing.join(" and ")}, and secrets are never stored. ` +
      "Give the same again, or add --without-secrets to continue without them.",
  );
}

/** How a header is named among the secrets that a crawl needs. */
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

/** Headers that say what the client prefers, and not who it is. */
const ANONYMOUS_HEADER = /^(accept(-\w+)?|user-agent|referer|host|from|dnt|cache-control|pragma|save-data)$/;

/** Whether any of these secrets lets the crawl act as a user of the site. */
export function includesCredentials(secrets: readonly string[]): boolean {
  return secrets.some(
    (name) =>
      name !== "--proxy" && name !== PLUGIN && !ANONYMOUS_HEADER.test(/^--header '(.*): …'$/.exec(name)?.[1] ?? ""),
  );
}

/** Whether a run acts as a user: by its own secrets, or by cookies that a site gave to an earlier run with some. */
export function hasCredentials(plan: CrawlPlan, reader: Pick<CrawlReader, "metadata" | "folder">): boolean {
  return includesCredentials(secretsOf(plan)) || (hadCredentials(reader.metadata) && hasSavedCookies(reader.folder));
}

function hadCredentials(metadata: Metadata): boolean {
  return metadata.get("hadCredentials") ?? includesCredentials(metadata.get("secrets") ?? []);
}
