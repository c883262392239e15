/**
 * Decides which request goes next. A heap orders the hosts by when each may next be sent a request. Each host buffers
 * its first few pending URLs. The other URLs stay on disk, as do the hosts beyond a fixed number.
 *
 * `take` adds a URL to its host's `claimed` set, and `release` removes it once its outcome is stored. So no URL is
 * handed out twice. Every request is handed out here, even for robots.txt, so the rate limits cover all requests. A
 * host that must wait sinks in the heap, and does not delay the other hosts.
 */

import { compareFetchOrder, type FetchRank } from "../../store/rows/fetch-order.ts";
import type { UrlRow } from "../../store/rows/url-row.ts";
import { Heap } from "../../util/heap.ts";
import type { PendingUrls, StoredHosts } from "../backend/backend.ts";
import { ASSET_PRIORITY } from "../rules/link-rules.ts";
import type { AuxiliaryRequest, Capacity, Claim, Host } from "./host.ts";
import { HostTable } from "./host-table.ts";
import type { RateLimiter } from "./rate-limiter.ts";
import { WaitingHosts } from "./waiting-hosts.ts";

export type Work = { claim: Claim } | { auxiliary: AuxiliaryRequest };

const CAPACITIES: readonly Capacity[] = ["auxiliary", "retries", "assets", "anything"];
const BUFFER_SIZE = 128;
const HOSTS_IN_MEMORY = { active: 4000, idle: 2000 };

export class Frontier {
  readonly #urls: PendingUrls;
  readonly #concurrency: number;
  readonly #hosts: HostTable;
  readonly #maxActive: number;
  readonly #waiting: WaitingHosts;
  /** The hosts that have started but not yet finished a URL. With 5 pages left in the limit, at most 5 may start. */
  readonly #starting = new Set<Host>();
  readonly #heap = new Heap<Host>();
  /** The hosts skipped while no new page could start. They return to the heap when more requests may start. */
  readonly #passedOver = new Set<Host>();
  #lastCapacity: Capacity = "anything";
  #claimCount = 0;

  constructor(
    urls: PendingUrls,
    concurrency: number,
    createRateLimiter: (host: string) => RateLimiter,
    storedHosts: StoredHosts | null = null,
    maxHosts = HOSTS_IN_MEMORY,
  ) {
    this.#urls = urls;
    this.#concurrency = concurrency;
    const isHeld = (host: string): boolean => storedHosts?.isHeld(host) ?? false;
    this.#hosts = new HostTable({ createRateLimiter, isHeld, maxIdle: maxHosts.idle });
    this.#maxActive = maxHosts.active;
    this.#waiting = new WaitingHosts(storedHosts);
  }

  get claimCount(): number {
    return this.#claimCount;
  }

  /** Returns the host that is scheduled first, and the time at which `take` should next be called. */
  get next(): { at: number; host: Host } | null {
    for (let host = this.#heap.top; host; host = this.#heap.top) {
      if (this.#heap.least === host.scheduledAt) return { at: host.scheduledAt, host };
      this.#heap.pop();
    }
    return null;
  }

  host(name: string): Host {
    return this.#hosts.get(name);
  }

  /** Tells the frontier that a host has a new or reordered pending URL. `rank` is the URL's sort key, if known. */
  announce(name: string, rank?: FetchRank): void {
    // The host of a redirect target or an asset does not wait for its turn in `#waiting`. This lets redirect chains
    // finish before new URLs start, and lets assets be fetched after the page limit is reached.
    const isUrgent = rank !== undefined && (rank.hops > 0 || rank.priority === ASSET_PRIORITY);
    const host = isUrgent ? this.host(name) : this.#hosts.find(name);
    if (host === undefined) {
      this.#waiting.add(name);
      return;
    }
    const { lastBuffered } = host;
    // The buffer is cleared, and later refilled, if the new URL may sort before the last buffered URL.
    if (rank === undefined || (lastBuffered !== null && compareFetchOrder(rank, lastBuffered) < 0))
      host.buffer.length = 0;
    host.isDrained = host.hasNoAsset = false;
    this.#schedule(host);
  }

  /** Empties the host's buffer, and stops reading its URLs from the store until the next `announce`. */
  drain(host: Host): void {
    host.buffer.length = 0;
    host.isDrained = true;
    this.#schedule(host);
  }

  addAuxiliary(host: Host, auxiliary: AuxiliaryRequest): void {
    insertSorted(host.auxiliaryRequests, auxiliary, ({ notBefore }) => notBefore);
    this.#schedule(host);
  }

  /**
   * Returns the next request that may start at `now`, or null. `room` is how many more pages the page limit allows.
   * Before calling `take` again, the caller must call `begin`, `release`, `putBack` or `pass` for the returned work.
   */
  take(now: number, capacity: Capacity, room = Infinity): Work | null {
    this.#hosts.evict(now);
    const mayActivate = capacity === "anything";
    // Hosts normally start as early as the limits allow. While seeds' hosts are still waiting, a new host starts only
    // when no running host has a request ready.
    while (mayActivate && !this.#waiting.hasSeeds && this.#activateHost(room));
    let work = this.#takeReady(now, capacity);
    while (work === null && mayActivate && this.#activateHost(room)) work = this.#takeReady(now, capacity);
    return work;
  }

  #activateHost(room: number): boolean {
    const name =
      this.#starting.size < room && this.#hosts.activeCount < this.#maxActive ? this.#waiting.next() : undefined;
    if (name === undefined) return false;
    const host = this.host(name);
    if (host.isIdle && !host.isHeld) this.#starting.add(host);
    if (!host.hasUnclaimed) this.announce(name);
    return true;
  }

  #takeReady(now: number, capacity: Capacity): Work | null {
    const hasGrown = CAPACITIES.indexOf(capacity) > CAPACITIES.indexOf(this.#lastCapacity);
    this.#lastCapacity = capacity;
    if (hasGrown) {
      for (const host of this.#passedOver) this.#schedule(host);
      this.#passedOver.clear();
    }
    for (let next = this.next; next !== null; next = this.next) {
      const { host } = next;
      const readyAt = host.readyAt(this.#concurrency, capacity);
      if (next.at > now && readyAt === next.at) return null;
      this.#heap.pop();
      host.scheduledAt = Infinity;
      const work = readyAt <= now ? this.#workOf(host, now, capacity) : null;
      if (work !== null) return work;
      if (capacity !== "anything") this.#passedOver.add(host);
      this.#schedule(host, capacity);
    }
    return null;
  }

  /** Counts a request as started. Call `sent` when it has been written or has failed, and `end` when it is over. */
  begin(host: Host): void {
    host.inFlight++;
    host.unsent++;
    this.#schedule(host);
  }

  sent(host: Host, now: number): void {
    host.unsent--;
    host.rateLimiter.started(now);
    this.#schedule(host);
  }

  end(host: Host): void {
    host.inFlight--;
    this.#schedule(host);
  }

  cancel(host: Host): void {
    host.unsent--;
    this.end(host);
  }

  /** Reschedules the host after the caller has taken one of its URLs but has sent no request for it. */
  pass(host: Host): void {
    this.#schedule(host);
  }

  retry(claim: Claim, at: number): void {
    claim.retryAt = at;
    insertSorted(claim.host.retries, claim, ({ retryAt }) => retryAt);
    if (claim.host.isHeld) this.hold(claim.host);
    this.#schedule(claim.host);
  }

  /** Ends the work on a URL from `take`. If the URL was put back in the queue, call `announce` before this method. */
  release(claim: Claim): void {
    this.#starting.delete(claim.host);
    this.#unclaim(claim);
  }

  /** Returns a URL to its host's queue. With `isFull`, the host starts no new URL until one in progress ends. */
  putBack(claim: Claim, isFull = false): void {
    claim.host.buffer.push(claim.row.id);
    this.#unclaim(claim, isFull);
  }

  /** Hands out none of the host's URLs while `task` runs. */
  async whileSuspended<T>(host: Host, task: () => Promise<T>): Promise<T> {
    host.suspensions++;
    const value = await task();
    host.suspensions--;
    this.#schedule(host);
    return value;
  }

  /** Hands out none of the host's URLs for the rest of the run. */
  hold(host: Host): void {
    host.isHeld = true;
    for (const claim of host.retries.splice(0)) this.release(claim);
    this.#schedule(host);
  }

  #unclaim({ host, row }: Claim, isFull = false): void {
    host.isFull = isFull;
    host.claimed.delete(row.id);
    this.#claimCount--;
    this.#schedule(host);
  }

  #workOf(host: Host, now: number, capacity: Capacity): Work | null {
    if ((host.auxiliaryRequests[0]?.notBefore ?? Infinity) <= now)
      return { auxiliary: host.auxiliaryRequests.shift() as AuxiliaryRequest };
    if (!host.takesUrls || capacity === "auxiliary") return null;
    if ((host.retries[0]?.retryAt ?? Infinity) <= now) return { claim: host.retries.shift() as Claim };
    const row = capacity === "retries" || host.isFull ? null : this.#nextPending(host);
    if (row === null) return null;
    if (capacity === "assets" && row.role !== "asset") {
      host.buffer.push(row.id);
      host.hasNoAsset = true;
      return null;
    }
    if (this.#waiting.hasSeeds && row.depth !== 0 && row.hops === 0 && row.role !== "asset") {
      this.#waiting.add(host.name);
      this.drain(host);
      return null;
    }
    host.claimed.add(row.id);
    this.#claimCount++;
    return {
      claim: {
        row,
        readAt: this.#urls.rerouteCount(),
        host,
        requests: 0,
        failures: 0,
        timeouts: 0,
        hookRetries: 0,
        retryAt: 0,
      },
    };
  }

  #nextPending(host: Host): UrlRow | null {
    while (host.buffer.length > 0 || !host.isDrained) {
      if (host.buffer.length === 0) this.#refill(host);
      const id = host.buffer.pop();
      const row = id === undefined ? null : this.#urls.get(id);
      // A buffered URL's host can change, such as from example.com to www.example.com. Such a URL is passed over here.
      if (row?.state === "pending" && row.host === host.name && !host.claimed.has(row.id)) return row;
    }
    return null;
  }

  #refill(host: Host): void {
    const max = BUFFER_SIZE + host.claimed.size;
    const ids = this.#urls.pending(host.name, max);
    host.isDrained = ids.length < max;
    host.buffer = ids.filter((id) => !host.claimed.has(id)).reverse();
    host.lastBuffered = host.buffer[0] === undefined ? null : this.#urls.get(host.buffer[0]);
  }

  #schedule(host: Host, capacity: Capacity = "anything"): void {
    const readyAt = host.readyAt(this.#concurrency, capacity);
    if (readyAt < host.scheduledAt) {
      host.scheduledAt = readyAt;
      this.#heap.push(host, readyAt);
    }
    this.#hosts.update(host);
    if (this.#starting.size > 0 && host.isIdle) this.#starting.delete(host);
  }
}

function insertSorted<T>(items: T[], item: T, timeOf: (item: T) => number): void {
  items.splice(items.findLastIndex((other) => timeOf(other) <= timeOf(item)) + 1, 0, item);
}
