// Holds the active hosts in memory. It also caches about `maxIdle` idle hosts, with their rate limits and robots.txt.
import { Host } from "./host.ts";
import type { RateLimiter } from "./rate-limiter.ts";

export interface HostOptions {
  createRateLimiter(host: string): RateLimiter;
  /** Returns true if this run has stopped crawling the host, even if the host has since been evicted from memory. */
  isHeld(host: string): boolean;
  maxIdle: number;
}

export class HostTable {
  readonly #options: HostOptions;
  readonly #hosts = new Map<string, Host>();
  /** Holds the idle hosts, ordered so that the longest idle comes first. */
  readonly #idle = new Set<Host>();
  #evictAt: number;

  constructor(options: HostOptions) {
    this.#options = options;
    this.#evictAt = options.maxIdle;
  }

  get activeCount(): number {
    return this.#hosts.size - this.#idle.size;
  }

  find(name: string): Host | undefined {
    return this.#hosts.get(name);
  }

  get(name: string): Host {
    let host = this.#hosts.get(name);
    if (host === undefined) {
      host = new Host(name, this.#options.createRateLimiter(name));
      host.isHeld = this.#options.isHeld(name);
      this.#hosts.set(name, host);
      this.#idle.add(host);
    }
    return host;
  }

  /** Updates the set of idle hosts. Call this whenever a host may have become idle or active. */
  update(host: Host): void {
    if (!host.isIdle) this.#idle.delete(host);
    else if (this.#hosts.get(host.name) === host) this.#idle.add(host);
  }

  /** Evicts the oldest tenth of the idle hosts if there are too many. A host whose delay is still running is kept. */
  evict(now: number): void {
    const { maxIdle } = this.#options;
    if (this.#idle.size <= this.#evictAt) return;
    for (const host of this.#idle) {
      if (this.#idle.size <= 0.9 * maxIdle) break;
      if (host.rateLimiter.readyAt > now) continue;
      this.#idle.delete(host);
      this.#hosts.delete(host.name);
    }
    this.#evictAt = Math.max(maxIdle, this.#idle.size + maxIdle / 10);
  }
}
