// Asks the system's resolver about the names that the name servers do not know, such as those of a VPN.
import { lazyModule } from "../../util/lazy.ts";
import type { Addresses, DnsAnswer } from "./name-servers.ts";

const tldts = lazyModule<typeof import("tldts")>("tldts");

/** Node runs at most this many system lookups at a time. */
const MAX_RUNNING = 2;
/** The fallback stops after this many timeouts in a row, and skips public domains after this many misses and no hit. */
const MAX_FAILURES = 8;

export class SystemFallback {
  readonly #lookUp: (hostname: string) => Promise<DnsAnswer>;
  readonly #waiting: Array<() => void> = [];
  #runningCount = 0;
  #hasFoundName = false;
  #missingDomains = 0;
  #timeouts = 0;

  /** `lookUp` must have its own timeout. */
  constructor(lookUp: (hostname: string) => Promise<DnsAnswer>) {
    this.#lookUp = lookUp;
  }

  /** Returns null if the system cannot resolve the name either. `isMissing` means that DNS reported no such name. */
  async resolve(hostname: string, isMissing: boolean): Promise<Addresses | null> {
    // Lookups queue here, not in Node, so that the timeout and the decision to skip apply only once a slot is free.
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

  /** A long URL list has many dead public domains, and a slow second lookup for each would delay the crawl. */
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

/** Whether the name is directly under a public suffix: "example.com" is, but "a.example.com" and "nas.lan" are not. */
function isPublicDomain(hostname: string): boolean {
  const { isIcann, subdomain } = tldts().parse(hostname);
  return isIcann === true && (subdomain === "" || subdomain === "www");
}
