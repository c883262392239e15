// Runs the checks that must wait until just before a fetch. Checks that need only the URL are in rules/link-rules.ts.

import { type Failure, isDnsFailure, isRefusal } from "../../fetch/failure.ts";
import { type Outcome, skipped } from "../../store/rows/url-row.ts";
import type { Hold } from "../../store/tables/metadata.ts";
import { originOf } from "../../url/resolve.ts";
import type { ResponseStore, UrlQueue, WholeCrawl } from "../backend/backend.ts";
import { type CrashSuspects, crashOutcome, isCrashSuspect } from "../frontier/crash-suspects.ts";
import type { Claim } from "../frontier/host.ts";
import type { RobotsPolicy } from "../frontier/robots-policy.ts";
import { beyondHostLimit } from "../rules/link-rules.ts";
import type { TrapDetector } from "../rules/traps.ts";
import type { SignIn } from "../session/sign-in.ts";
import type { Seeds } from "./seeds.ts";

/** Says what to do with a URL that was taken from the queue but is not to be fetched and stored as usual. */
export type Detour =
  | { action: "settle"; outcome: Outcome }
  /** The origin is unreachable, which is recorded as a failed request for the URL. */
  | { action: "fail"; failure: Failure }
  /** The URL stays pending, and none of its host's URLs are fetched until `task` is done. */
  | { action: "wait"; task(): Promise<unknown> }
  /** All of the host's URLs stay pending for the rest of the run. */
  | { action: "hold"; kind: Hold["kind"]; cause: string }
  /** The URL may have crashed earlier runs, so it is fetched alone once everything else is done. */
  | { action: "isolate" }
  /** The URL was moved to a later place in the queue, and stays pending. */
  | { action: "defer" }
  /** The URL waits, because the host's open requests may fetch the last pages that `--limit-per-host` allows. */
  | { action: "await-room" };

export interface AdmissionChecks {
  signIn: SignIn | null;
  traps: TrapDetector | null;
  robots: RobotsPolicy;
  seeds: Seeds;
  suspects: CrashSuspects;
  responses: Pick<ResponseStore, "workingPage">;
  queue: Pick<UrlQueue, "defer" | "pending" | "get">;
  whole: Pick<WholeCrawl, "giveUp" | "fetchedCountAt"> | null;
  /** The maximum number of pages per host, or 0 for no limit. In a shared crawl, the database enforces the limit. */
  limitPerHost: number;
}

const PENDING_SAMPLE = 100;

/** Returns what to do with a URL instead of fetching it, or null if the URL should be fetched now. */
export function admit(claim: Claim, checks: AdmissionChecks): Detour | null {
  const { signIn, traps, suspects, queue } = checks;
  if (signIn !== null && !signIn.session.hasSignedIn) return { action: "wait", task: () => signIn.renewSince(0) };
  const outcome = crashOutcome(claim.row) ?? traps?.verdict(claim.row);
  if (outcome) return { action: "settle", outcome };
  const search = checks.seeds.sitemapSearchBefore(claim.row);
  if (search !== null) return { action: "wait", task: search };
  const detour = checkRobots(claim, checks) ?? checkHostLimit(claim, checks);
  if (detour !== null) return detour;
  if (suspects.defer(claim)) return { action: "isolate" };
  if (claim.requests > 0 || isCrashSuspect(claim.row)) return null;
  if (queue.defer(claim.row)) return { action: "defer" };
  const skip = checks.whole?.giveUp(claim.row);
  return skip ? { action: "settle", outcome: skip } : null;
}

function checkHostLimit({ row, host, requests }: Claim, { whole, limitPerHost }: AdmissionChecks): Detour | null {
  if (limitPerHost === 0 || whole === null || requests > 0 || row.role === "asset" || row.role === "sitemap")
    return null;
  const room = limitPerHost - whole.fetchedCountAt(host.name);
  if (room <= 0) return { action: "settle", outcome: beyondHostLimit(limitPerHost) };
  // This URL waits if the host's other URLs in progress could use up the limit. They may turn out to be redirects,
  // which do not count towards the limit.
  return host.claimed.size > room ? { action: "await-room" } : null;
}

function checkRobots(claim: Claim, checks: AdmissionChecks): Detour | null {
  const { row, host } = claim;
  const { robots, seeds, responses } = checks;
  const { url } = row;
  const ruling = robots.cachedRuling(host, url);
  if (ruling === null) return { action: "wait", task: () => robots.load(host, originOf(url)) };
  if (ruling.kind === "allowed") return null;
  if (ruling.kind === "forbidden") return { action: "settle", outcome: skipped("robots", ruling.rule) };
  const { failure } = ruling;
  const outcome = isRefusal(failure) ? skipped(failure.reason, failure.cause) : seeds.fallBackToHttp(row, failure);
  if (outcome !== null) return { action: "settle", outcome };
  if (isDnsFailure(failure)) {
    // A host that served pages earlier is more likely to be temporarily unreachable than gone.
    if (responses.workingPage(originOf(url)) !== undefined)
      return { action: "hold", kind: "down", cause: failure.cause };
    return { action: "settle", outcome: { state: "failed", reason: "network", rule: failure.cause } };
  }
  const cause = `${originOf(url)}/robots.txt could not be read: ${failure.cause}`;
  if (!mayWorkOnOtherScheme(claim, checks)) return { action: "hold", kind: "robots", cause };
  return { action: "fail", failure: { ...failure, cause } };
}

/** Returns true if the host may still work over http after https has failed, or the reverse. */
function mayWorkOnOtherScheme({ row, host }: Claim, { robots, responses, queue }: AdmissionChecks): boolean {
  const origin = originOf(row.url);
  const other = origin.startsWith("https:") ? origin.replace("https:", "http:") : origin.replace("http:", "https:");
  const hasWorked = (each: string): boolean => responses.workingPage(each)?.url.startsWith(`${each}/`) ?? false;
  const isOtherUp = robots.cached(host, other)?.ok;
  if (isOtherUp === false) return false;
  // The failing scheme worked earlier, so the whole host may be down. Return true only if the other scheme works now.
  if (hasWorked(origin)) return isOtherUp === true && hasWorked(other);
  if (hasWorked(other) && row.role !== "seed") return true;
  return queue.pending(host.name, PENDING_SAMPLE).some((id) => queue.get(id).url.startsWith(`${other}/`));
}
