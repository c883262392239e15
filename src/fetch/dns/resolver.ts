// Host names to addresses: concurrent, with a time-out of its own, behind a bounded cache.
import type { LookupAddress } from "node:dns";
import { BoundedMap } from "../../util/bounded-map.ts";
import { formatDuration } from "../../util/format.ts";
import { lazy } from "../../util/lazy.ts";
import { type Failure, networkFailure } from "../failure.ts";
import { type DnsAnswer, type DnsProblem, NameServers, systemLookup } from "./name-servers.ts";
import { candidatesFor, readSystemConfig, type SystemConfig } from "./system-config.ts";

export type Resolution = { ok: true; addresses: LookupAddress[] } | Failure;

export interface ResolverOptions {
  timeoutMs: number;
  /** If there are any, only they are asked. */
  servers?: readonly string[];
  /** These two stand in for the system's own. */
  config?: SystemConfig;
  now?: () => number;
}

const CACHED_NAMES = 10_000;
/** In seconds. The least keeps a TTL of zero from costing a look-up for every request. */
const TTL = { least: 1, most: 3600, ofSystemAnswer: 60, ofMissingName: 300, ofOtherFailure: 30 };
/** The system's resolver is slow, so in a long list only this many missing names in a row get its second opinion. */
const MOST_SECOND_OPINIONS = 8;
const LOOPBACK: LookupAddress[] = [
  { address: "127.0.0.1", family: 4 },
  { address: "::1", family: 6 },
];

export class NameResolver {
  readonly #timeoutMs: number;
  readonly #now: () => number;
  readonly #config: () => SystemConfig;
  readonly #cache = new BoundedMap<string, { resolution: Resolution; expiresAt: number }>(CACHED_NAMES);
  readonly #running = new Map<string, Promise<Resolution>>();
  readonly #deadlines = new Set<() => void>();
  readonly #serverAddresses: readonly string[];
  #servers: NameServers | undefined;
  #secondOpinions = 0;
  #isClosed = false;

  constructor({ timeoutMs, servers = [], config, now = () => performance.now() }: ResolverOptions) {
    this.#timeoutMs = timeoutMs;
    this.#now = now;
    this.#config = lazy(() => config ?? readSystemConfig());
    this.#serverAddresses = servers;
  }

  /** It gives a promise only if it has to ask. */
  readonly resolve = (hostname: string): Resolution | Promise<Resolution> => {
    const cached = this.#cache.get(hostname);
    if (cached !== undefined && cached.expiresAt > this.#now()) return cached.resolution;
    const name = hostname.replace(/\.$/, "");
    // RFC 6761 §6.3.
    const addresses = this.#config().hosts.get(name) ?? (/(^|\.)localhost$/.test(name) ? LOOPBACK : undefined);
    if (addresses !== undefined) return { ok: true, addresses };
    const running = this.#running.get(hostname) ?? this.#refresh(hostname, cached?.resolution);
    this.#running.set(hostname, running);
    return running;
  };

  /** Ends the look-ups, so that none keeps the process alive. */
  close(): void {
    this.#isClosed = true;
    for (const expire of this.#deadlines) expire();
    this.#servers?.cancel();
  }

  async #refresh(hostname: string, expired: Resolution | undefined): Promise<Resolution> {
    const answer = await this.#withinDeadline(this.#ask(hostname));
    let resolution: Resolution;
    let seconds: number;
    if ("addresses" in answer) {
      resolution = { ok: true, addresses: answer.addresses };
      seconds = Math.max(TTL.least, Math.min(answer.ttlSeconds, TTL.most));
    } else {
      const isMissing = answer.problem === "not-found";
      // An expired answer is better than none while the name server is in trouble (RFC 8767).
      resolution = expired?.ok && !isMissing ? expired : this.#failureOf(answer.problem);
      seconds = isMissing ? TTL.ofMissingName : TTL.ofOtherFailure;
    }
    this.#cache.set(hostname, { resolution, expiresAt: this.#now() + 1000 * seconds });
    this.#running.delete(hostname);
    return resolution;
  }

  async #ask(hostname: string): Promise<DnsAnswer> {
    const usesSystem = this.#serverAddresses.length === 0;
    // Such names are for multicast DNS (RFC 6762 §3).
    if (usesSystem && /\.local\.?$/.test(hostname)) return systemLookup(hostname, TTL.ofSystemAnswer);
    this.#servers ??= new NameServers(this.#serverAddresses);
    let answer: DnsAnswer = { problem: "not-found" };
    for (const name of candidatesFor(hostname, this.#config())) {
      if (this.#isClosed) return answer;
      const next = await this.#servers.query(name);
      if ("addresses" in next || next.problem === "timeout") return next;
      if (next.problem !== "not-found") answer = next;
    }
    const isKnownToFail = "problem" in answer && answer.problem === "server-failure";
    if (isKnownToFail || !usesSystem || this.#secondOpinions >= MOST_SECOND_OPINIONS) return answer;
    this.#secondOpinions++;
    const second = await systemLookup(hostname, TTL.ofSystemAnswer);
    if ("problem" in second) return answer;
    // The system knows names that DNS does not, so it is asked about all of them.
    this.#secondOpinions = -Infinity;
    return second;
  }

  #withinDeadline(asking: Promise<DnsAnswer>): Promise<DnsAnswer> {
    return new Promise((resolve, reject) => {
      const settle = (answer: DnsAnswer): void => {
        clearTimeout(timer);
        this.#deadlines.delete(expire);
        resolve(answer);
      };
      const expire = (): void => settle({ problem: "timeout" });
      const timer = setTimeout(expire, this.#timeoutMs);
      this.#deadlines.add(expire);
      asking.then(settle, reject);
    });
  }

  /** The query has been repeated already, so the request is not. */
  #failureOf(problem: DnsProblem): Failure {
    const causes: Record<DnsProblem, string> = {
      "not-found": "DNS failure: host name not found",
      "server-failure": "DNS failure: the name server could not resolve the host name",
      unreachable: "DNS failure: no name server can be reached",
      timeout: `DNS failure: no answer for the host name within ${formatDuration(this.#timeoutMs)} (--dns-timeout)`,
    };
    const connectError = problem === "not-found" ? "dns-not-found" : "dns-timeout";
    return { ...networkFailure(causes[problem], "no"), connectError };
  }
}
