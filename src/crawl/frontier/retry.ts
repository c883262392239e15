// Decides whether a request is retried, and after how long. The frontier does the waiting.
import { isTransient } from "../../fetch/http/headers.ts";
import { type CrawlResponse, isThrottle, type Tries } from "../request.ts";

const FIRST_BACKOFF_MS = 500;
const MAX_BACKOFF_MS = 30_000;
const MAX_FREE_RETRIES = 5;

/** Returns true if a retry does not count against `--retries`, as after a stale connection or a Digest challenge. */
export function isFreeToRetry({ result, shouldResend }: CrawlResponse): boolean {
  return result.ok ? shouldResend : result.retry === "free";
}

/** Updates the failure counts in `tries`. Returns the milliseconds until the next try, or null to give up. */
export function retryDelay(response: CrawlResponse, tries: Tries, retries: number): number | null {
  const { result } = response;
  const freeCount = tries.requests - tries.failures - tries.hookRetries;
  if (isFreeToRetry(response) && freeCount <= MAX_FREE_RETRIES) return 0;
  if (result.ok ? !isTransient(result.status) : result.retry === "no") return null;
  if (!result.ok && result.reason === "timeout") tries.timeouts++;
  if (++tries.failures > retries) return null;
  // A 429 or 503 has already slowed the whole host, so this URL needs no delay of its own.
  if (result.ok && isThrottle(result.status)) return 0;
  return Math.min(FIRST_BACKOFF_MS * 2 ** (tries.failures - 1), MAX_BACKOFF_MS) * (1 + Math.random() / 4);
}
