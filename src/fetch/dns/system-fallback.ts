// Asks the system's resolver about the names that the name servers do not know, such as those of a VPN.
import { lazyModule } from "../../util/lazy.ts";
import type { Addresses, DnsAnswer } from "./name-servers.ts";

const tldts = lazyModule<typeof import("tldts")>("tldts");

/** Node runs no more look-ups than this at a time. */
const MAX_RUNNING = 2;
/** After this many in a row, a system that has found no name yet is taken to know no more than the name servers. */
const MAX_FAILURES = 8;

export class SystemFallback {
  readonly #lookUp: (hostname: string) => Promise<DnsAnswer>;
  readonly #waiting: Array<() => void> = [];
  #runningCount = 0;
  #hasFoundName = false;
  #missingDomains = 0;
  #timeouts = 0;

  /** `lookUp` must give up at a deadline. */
  constructor(lookUp: (hostname: string) => Promise<DnsAnswer>) {
    this.#lookUp = lookUp;
  }

  /** Null if the system does not know the name either. `isMissing`: a name server has said that there is no such name. */
  async resolve(hostname: string, isMissing: boolean): Promise<Addresses | null> {
    // The queue is kept here, so that a name's deadline and the decision to ask both wait for its turn.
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

  /** A long list has many dead public domains, and a slow second look-up for each would hold it up. */
  async #ask(hostname: string, isDeadDomain: boolean): Promise<Addresses | null> {
    const isHopeless = isDeadDomain && !this.#hasFoundName && this.#missingDomains >= MAX_FAILURES;
    if (isHopeless || this.#timeouts >= MAX_FAILURES) return null;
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

/** Such a name is registered under a public suffix, as "example.com" is and "wiki.corp.example.com" or "nas.lan" are not. */
function isPublicDomain(hostname: string): boolean {
  const { isIcann, subdomain } = tldts().parse(hostname);
  return isIcann === true && (subdomain === "" || subdomain === "www");
}
