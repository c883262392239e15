// Resolves host names concurrently, with a timeout and a bounded cache.
import type { LookupAddress } from "node:dns";
import { BoundedMap } from "../../util/bounded-map.ts";
import { formatDuration } from "../../util/format.ts";
import { lazy } from "../../util/lazy.ts";
import { type Failure, networkFailure } from "../failure.ts";
import { type Addresses, type DnsAnswer, type DnsProblem, NameServers, systemLookup } from "./name-servers.ts";
import { candidatesFor, readSystemConfig, type SystemConfig } from "./system-config.ts";
import { SystemFallback } from "./system-fallback.ts";

export interface Resolved {
  ok: true;
  addresses: LookupAddress[];
  /** Set while the IPv6 lookup is still pending. Resolves to true if that lookup finds more addresses. */
  hasMore?: Promise<boolean> | undefined;
}

export type Resolution = Resolved | Failure;

export interface ResolverOptions {
  timeoutMs: number;
  /** The name servers to query. If any are given, the system's resolver is not used unless `lookUp` is set. */
  servers?: readonly string[];
  /** `config`, `lookUp` and `now` replace the system's configuration, resolver and clock. */
  config?: SystemConfig;
  lookUp?: (hostname: string) => Promise<DnsAnswer>;
  now?: () => number;
}

const CACHED_NAMES = 10_000;
/** Cache lifetimes are in seconds. The minimum keeps a TTL of zero from causing a lookup for every request. */
const TTL = { min: 1, max: 3600, ofMissingName: 300, ofOtherFailure: 30 };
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
  readonly #lookUp: (hostname: string) => Promise<DnsAnswer>;
  /** Asks the system's resolver about names that DNS did not find. It is null if only `servers` may be queried. */
  readonly #fallback: SystemFallback | null;
  #servers: NameServers | undefined;
  #isClosed = false;

  constructor({ timeoutMs, servers = [], config, lookUp, now = () => performance.now() }: ResolverOptions) {
    this.#timeoutMs = timeoutMs;
    this.#now = now;
    this.#config = lazy(() => config ?? readSystemConfig());
    this.#serverAddresses = servers;
    this.#lookUp = (hostname) => this.#withTimeout(timeoutMs, () => (lookUp ?? systemLookup)(hostname));
    this.#fallback = servers.length === 0 || lookUp ? new SystemFallback(this.#lookUp) : null;
  }

  /** Resolves a host name. Returns a promise only if a DNS query is needed. */
  readonly resolve = (hostname: string): Resolution | Promise<Resolution> => {
    const cached = this.#cache.get(hostname);
    if (cached !== undefined && cached.expiresAt > this.#now()) return cached.resolution;
    const name = hostname.replace(/\.$/, "");
    // Names under "localhost" always resolve to loopback (RFC 6761 §6.3).
    const addresses = this.#config().hosts.get(name) ?? (/(^|\.)localhost$/.test(name) ? LOOPBACK : undefined);
    if (addresses !== undefined) return { ok: true, addresses };
    const running = this.#running.get(hostname) ?? this.#refresh(hostname, cached?.resolution);
    this.#running.set(hostname, running);
    return running;
  };

  close(): void {
    this.#isClosed = true;
    for (const expire of this.#deadlines) expire();
    this.#servers?.cancel();
  }

  async #refresh(hostname: string, expired: Resolution | undefined): Promise<Resolution> {
    const answer = await this.#ask(hostname);
    this.#running.delete(hostname);
    if ("addresses" in answer) return this.#remember(hostname, answer);
    const isMissing = answer.problem === "not-found";
    // An expired answer is better than none while the name server is failing (RFC 8767).
    const resolution = expired?.ok && !isMissing ? expired : this.#failureOf(answer.problem);
    const seconds = isMissing ? TTL.ofMissingName : TTL.ofOtherFailure;
    this.#cache.set(hostname, { resolution, expiresAt: this.#now() + 1000 * seconds });
    return resolution;
  }

  #remember(hostname: string, { addresses, ttlSeconds, whole }: Addresses): Resolved {
    const resolution: Resolved = { ok: true, addresses };
    const seconds = Math.max(TTL.min, Math.min(ttlSeconds, TTL.max));
    this.#cache.set(hostname, { resolution, expiresAt: this.#now() + 1000 * seconds });
    if (whole === undefined) return resolution;
    resolution.hasMore = this.#withTimeout(this.#timeoutMs, async () => (await whole) ?? { problem: "not-found" }).then(
      (later) => {
        if ("addresses" in later) this.#remember(hostname, later);
        return "addresses" in later;
      },
    );
    return resolution;
  }

  async #ask(hostname: string): Promise<DnsAnswer> {
    // Names under ".local" use multicast DNS, which only the system's resolver supports (RFC 6762 §3).
    if (this.#fallback !== null && /\.local\.?$/.test(hostname)) return this.#lookUp(hostname);
    const answer = await this.#askNameServers(hostname);
    if ("addresses" in answer || answer.problem === "timeout" || answer.problem === "server-failure") return answer;
    return (await this.#fallback?.resolve(hostname, answer.problem === "not-found")) ?? answer;
  }

  /** Queries the name servers for the host name, both as it is and with each search domain appended. */
  async #askNameServers(hostname: string): Promise<DnsAnswer> {
    const names = candidatesFor(hostname, this.#config());
    const wholeName = hostname.includes(".") ? hostname.replace(/\.$/, "") : null;
    let remainingMs = this.#timeoutMs;
    let answer: DnsAnswer = { problem: "not-found" };
    for (const name of names) {
      const isGuess = wholeName !== null && name !== wholeName;
      const startedAt = performance.now();
      const next = await this.#withTimeout(isGuess ? remainingMs / names.length : remainingMs, () => {
        this.#servers ??= new NameServers(this.#serverAddresses);
        return this.#servers.query(name);
      });
      remainingMs -= performance.now() - startedAt;
      if ("addresses" in next || (next.problem === "timeout" && !isGuess)) return next;
      if (next.problem !== "not-found" && !isGuess) answer = next;
    }
    return answer;
  }

  #withTimeout(milliseconds: number, ask: () => Promise<DnsAnswer>): Promise<DnsAnswer> {
    return new Promise((resolve, reject) => {
      if (this.#isClosed) return resolve({ problem: "timeout" });
      const settle = (answer: DnsAnswer): void => {
        clearTimeout(timer);
        this.#deadlines.delete(expire);
        resolve(answer);
      };
      const expire = (): void => settle({ problem: "timeout" });
      const timer = setTimeout(expire, milliseconds);
      this.#deadlines.add(expire);
      ask().then(settle, reject);
    });
  }

  /** Converts a DNS problem to a failure that is not retried, since the DNS query has been retried already. */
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
