// Host names to addresses: concurrent, with a time-out of its own, behind a bounded cache.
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
  /** Set while the IPv6 answer is outstanding. It gives true once the name resolves to more addresses than these. */
  hasMore?: Promise<boolean> | undefined;
}

export type Resolution = Resolved | Failure;

export interface ResolverOptions {
  timeoutMs: number;
  /** If there are any, only they are asked. */
  servers?: readonly string[];
  /** These three stand in for the system's own. With `lookUp`, it is asked beside the `servers`. */
  config?: SystemConfig;
  lookUp?: (hostname: string) => Promise<DnsAnswer>;
  now?: () => number;
}

const CACHED_NAMES = 10_000;
/** In seconds. The least keeps a TTL of zero from costing a look-up for every request. */
const TTL = { least: 1, most: 3600, ofMissingName: 300, ofOtherFailure: 30 };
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
  /** Null when only the given servers may be asked. */
  readonly #fallback: SystemFallback | null;
  #servers: NameServers | undefined;
  #isClosed = false;

  constructor({ timeoutMs, servers = [], config, lookUp, now = () => performance.now() }: ResolverOptions) {
    this.#timeoutMs = timeoutMs;
    this.#now = now;
    this.#config = lazy(() => config ?? readSystemConfig());
    this.#serverAddresses = servers;
    this.#lookUp = (hostname) => this.#within(timeoutMs, () => (lookUp ?? systemLookup)(hostname));
    this.#fallback = servers.length === 0 || lookUp ? new SystemFallback(this.#lookUp) : null;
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
    const answer = await this.#ask(hostname);
    this.#running.delete(hostname);
    if ("addresses" in answer) return this.#remember(hostname, answer);
    const isMissing = answer.problem === "not-found";
    // An expired answer is better than none while the name server is in trouble (RFC 8767).
    const resolution = expired?.ok && !isMissing ? expired : this.#failureOf(answer.problem);
    const seconds = isMissing ? TTL.ofMissingName : TTL.ofOtherFailure;
    this.#cache.set(hostname, { resolution, expiresAt: this.#now() + 1000 * seconds });
    return resolution;
  }

  #remember(hostname: string, { addresses, ttlSeconds, whole }: Addresses): Resolved {
    const resolution: Resolved = { ok: true, addresses };
    const seconds = Math.max(TTL.least, Math.min(ttlSeconds, TTL.most));
    this.#cache.set(hostname, { resolution, expiresAt: this.#now() + 1000 * seconds });
    if (whole === undefined) return resolution;
    resolution.hasMore = this.#within(this.#timeoutMs, async () => (await whole) ?? { problem: "not-found" }).then(
      (later) => {
        if ("addresses" in later) this.#remember(hostname, later);
        return "addresses" in later;
      },
    );
    return resolution;
  }

  async #ask(hostname: string): Promise<DnsAnswer> {
    // Such names are for multicast DNS (RFC 6762 §3).
    if (this.#fallback !== null && /\.local\.?$/.test(hostname)) return this.#lookUp(hostname);
    const answer = await this.#askNameServers(hostname);
    if ("addresses" in answer || answer.problem === "timeout" || answer.problem === "server-failure") return answer;
    return (await this.#fallback?.resolve(hostname, answer.problem === "not-found")) ?? answer;
  }

  /** A name with a dot is most likely whole, so trouble with a search domain does not hide the answer for the name itself. */
  async #askNameServers(hostname: string): Promise<DnsAnswer> {
    const names = candidatesFor(hostname, this.#config());
    const wholeName = hostname.includes(".") ? hostname.replace(/\.$/, "") : null;
    let leftMs = this.#timeoutMs;
    let answer: DnsAnswer = { problem: "not-found" };
    for (const name of names) {
      const isGuess = wholeName !== null && name !== wholeName;
      const startedAt = performance.now();
      const next = await this.#within(isGuess ? leftMs / names.length : leftMs, () => {
        this.#servers ??= new NameServers(this.#serverAddresses);
        return this.#servers.query(name);
      });
      leftMs -= performance.now() - startedAt;
      if ("addresses" in next || (next.problem === "timeout" && !isGuess)) return next;
      if (next.problem !== "not-found" && !isGuess) answer = next;
    }
    return answer;
  }

  #within(milliseconds: number, ask: () => Promise<DnsAnswer>): Promise<DnsAnswer> {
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
