// Asks the system's resolver about the names that the name servers do not know, such as those of a VPN.
import { lazyModule } from "../../util/lazy.ts";
import type { Addresses, DnsAnswer } from "./name-servers.ts";

const tldts = lazyModule<typeof import("tldts")>("tldts");

/** Node runs at most this many system lookups at a time. */
const MAX_RUNNING = 2;
/**
 * After this many timeouts in a row, the system's resolver is no longer asked.
 * The same limit applies to its failed lookups of nonexistent domains, unless it has ever resolved a name.
 */
const MAX_FAILURES = 8;

export class SystemFallback {
  readonly #lookUp: (hostname: string) => Promise<DnsAnswer>;
  readonly #waiting: Array<() => void> = [];
  #runningCount = 0;
  #hasFoundName = false;
  #missingDomains = 0;
  #timeouts = 0;

  constructor(lookUp: (hostname: string) => Promise<DnsAnswer>) {
    this.#lookUp = lookUp;
  }

  /** Returns the name's addresses, or null. `isMissing` means that the name servers reported no such name. */
  async resolve(hostname: string, isMissing: boolean): Promise<Addresses | null> {
    // Lookups wait here instead of in Node's queue, so that waiting does not count toward their timeout.
    if (this.#runningCount === MAX_RUNNING) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    else this.#runningCount++;
    try {
      return await this.#ask(hostname, isMissing && isPublicDomain(hostname));
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#runningCount--;
    }
  }

  /** Asks the system's resolver. Its lookups are slow, so it is skipped after repeated failures. */
  async #ask(hostname: string, isDeadDomain: boolean): Promise<Addresses | null> {
    const shouldSkip = isDeadDomain && !this.#hasFoundName && this.#missingDomains >= MAX_FAILURES;
    if (shouldSkip || this.#timeouts >= MAX_FAILURES) return null;
    const answer = await this.#lookUp(hostname);
    this.#timeouts = "problem" in answer && answer.problem === "timeout" ? this.#timeouts + 1 : 0;
    if ("problem" in answer) {
      if (isDeadDomain) this.#missingDomains++;
      return null;
    }
    this.#hasFoundName = true;
    return answer;
  }
}

/** Whether the name is a public domain with no subdomain except "www", such as "example.com" or "www.example.com". */
function isPublicDomain(hostname: string): boolean {
  const { isIcann, subdomain } = tldts().parse(hostname);
  return isIcann === true && (subdomain === "" || subdomain === "www");
}
