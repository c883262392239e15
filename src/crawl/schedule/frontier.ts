/**
 * Decides which request goes next. It schedules hosts, not URLs: a heap of hosts by the time at which each may next be
 * asked, and for each a short buffer of its shallowest pending URLs; the rest stay on disk.
 *
 * No URL is handed out twice, because it is in its host's `claimed` set from `take` until `release`, and no longer
 * pending in the store after that. No host is asked too soon, because every request, robots.txt included, is a turn
 * given out here. A slow host holds up no other, because it is simply not at the top of the heap.
 */
import type { UrlRow } from "../../store/url-row.ts";
import { Heap } from "../../util/heap.ts";
import { type Claim, type Errand, Host, type Offer } from "./host.ts";
import type { Pace } from "./pace.ts";

export interface PendingUrls {
  readonly rerouteCount: number;
  pending(host: string, most: number): number[];
  get(id: number): UrlRow;
}

export type Turn = { claim: Claim } | { errand: Errand };

const OFFERS: readonly Offer[] = ["errands", "retries", "anything"];
const BUFFER_SIZE = 128;
/** Hosts with nothing to do are remembered, for their pace and robots.txt, up to this many. */
const MOST_RESTING_HOSTS = 10_000;

export class Frontier {
  readonly #urls: PendingUrls;
  readonly #concurrency: number;
  readonly #createPace: (host: string) => Pace;
  readonly #hosts = new Map<string, Host>();
  readonly #heap = new Heap<Host>();
  /** Hosts that may have more to send than the last offer took. */
  readonly #passedOver = new Set<Host>();
  readonly #resting = new Set<Host>();
  #lastOffer: Offer = "anything";
  #claimCount = 0;

  constructor(urls: PendingUrls, concurrency: number, createPace: (host: string) => Pace) {
    this.#urls = urls;
    this.#concurrency = concurrency;
    this.#createPace = createPace;
  }

  get claimCount(): number {
    return this.#claimCount;
  }

  /** When `take` is next worth calling, and for which host. */
  get next(): { at: number; host: Host } | null {
    for (let host = this.#heap.top; host; host = this.#heap.top) {
      if (this.#heap.least === host.scheduledAt) return { at: host.scheduledAt, host };
      this.#heap.pop();
    }
    return null;
  }

  host(name: string): Host {
    let host = this.#hosts.get(name);
    if (host === undefined) {
      host = new Host(name, this.#createPace(name));
      this.#hosts.set(name, host);
    }
    return host;
  }

  /** Tells that a URL has become pending, or shallower. */
  announce(name: string, depth = 0, hops = 0): void {
    const host = this.host(name);
    if (depth < host.bufferDepth || (depth === host.bufferDepth && hops > 0)) host.buffer.length = 0;
    host.isDrained = false;
    this.#schedule(host);
  }

  /** Tells that the store has no more URLs for the host, whatever it had. */
  drain(host: Host): void {
    host.buffer.length = 0;
    host.isDrained = true;
    this.#schedule(host);
  }

  addErrand(host: Host, errand: Errand): void {
    insertSorted(host.errands, errand, ({ notBefore }) => notBefore);
    this.#schedule(host);
  }

  /**
   * The next thing that may be sent at `now`.
   * Before calling again, the caller must `begin` the request, `release` or `putBack` the claim, or `pass`.
   */
  take(now: number, offer: Offer): Turn | null {
    const isWidened = OFFERS.indexOf(offer) > OFFERS.indexOf(this.#lastOffer);
    this.#lastOffer = offer;
    if (isWidened) {
      for (const host of this.#passedOver) this.#schedule(host);
      this.#passedOver.clear();
    }
    for (let next = this.next; next !== null; next = this.next) {
      const { host } = next;
      const readyAt = host.readyAt(this.#concurrency, offer);
      // Its place may be out of date, and is then corrected rather than waited for.
      if (next.at > now && readyAt === next.at) return null;
      this.#heap.pop();
      host.scheduledAt = Infinity;
      const turn = readyAt <= now ? this.#turnOf(host, now, offer) : null;
      if (turn !== null) return turn;
      if (offer !== "anything") this.#passedOver.add(host);
      this.#schedule(host, offer);
    }
    return null;
  }

  /** A request to the host begins. Call `sent` when it leaves, or fails to, and `end` when it is over. */
  begin(host: Host): void {
    host.inFlight++;
    host.unsent++;
    this.#schedule(host);
  }

  sent(host: Host, now: number): void {
    host.unsent--;
    host.pace.started(now);
    this.#schedule(host);
  }

  end(host: Host): void {
    host.inFlight--;
    this.#schedule(host);
  }

  /** A turn was not used after all. */
  pass(host: Host): void {
    this.#schedule(host);
  }

  retry(claim: Claim, at: number): void {
    claim.retryAt = at;
    insertSorted(claim.host.retries, claim, ({ retryAt }) => retryAt);
    if (claim.host.isHeld) this.hold(claim.host);
    this.#schedule(claim.host);
  }

  /** Ends a claim. If the URL is pending again, it has been announced. */
  release({ host, row }: Claim): void {
    host.claimed.delete(row.id);
    this.#claimCount--;
    this.#schedule(host);
  }

  /** Ends a claim on a URL that is still pending. */
  putBack(claim: Claim): void {
    claim.host.buffer.push(claim.row.id);
    this.release(claim);
  }

  /** Hands out none of the host's URLs while `task` runs. */
  async whileSuspended<T>(host: Host, task: () => Promise<T>): Promise<T> {
    host.suspensions++;
    const value = await task();
    host.suspensions--;
    this.#schedule(host);
    return value;
  }

  /** Hands out none of the host's URLs any more. */
  hold(host: Host): void {
    host.isHeld = true;
    for (const claim of host.retries.splice(0)) this.release(claim);
  }

  #turnOf(host: Host, now: number, offer: Offer): Turn | null {
    if ((host.errands[0]?.notBefore ?? Infinity) <= now) return { errand: host.errands.shift() as Errand };
    if (!host.takesUrls || offer === "errands") return null;
    if ((host.retries[0]?.retryAt ?? Infinity) <= now) return { claim: host.retries.shift() as Claim };
    const row = offer === "anything" ? this.#nextPending(host) : null;
    if (row === null) return null;
    host.claimed.add(row.id);
    this.#claimCount++;
    return { claim: { row, readAt: this.#urls.rerouteCount, host, requests: 0, failures: 0, timeouts: 0, retryAt: 0 } };
  }

  #nextPending(host: Host): UrlRow | null {
    while (host.buffer.length > 0 || !host.isDrained) {
      if (host.buffer.length === 0) this.#refill(host);
      const id = host.buffer.pop();
      const row = id === undefined ? null : this.#urls.get(id);
      if (row?.state === "pending" && !host.claimed.has(row.id)) return row;
    }
    return null;
  }

  #refill(host: Host): void {
    const most = BUFFER_SIZE + host.claimed.size;
    const ids = this.#urls.pending(host.name, most);
    host.isDrained = ids.length < most;
    host.buffer = ids.filter((id) => !host.claimed.has(id)).reverse();
    host.bufferDepth = host.buffer[0] === undefined ? 0 : (this.#urls.get(host.buffer[0]).depth ?? 0);
  }

  #schedule(host: Host, offer: Offer = "anything"): void {
    const readyAt = host.readyAt(this.#concurrency, offer);
    if (readyAt < host.scheduledAt) {
      host.scheduledAt = readyAt;
      this.#heap.push(host, readyAt);
    }
    if (host.isAtRest) this.#rest(host);
    else if (this.#resting.size > 0) this.#resting.delete(host);
  }

  #rest(host: Host): void {
    this.#resting.add(host);
    for (const oldest of this.#resting) {
      if (this.#resting.size <= MOST_RESTING_HOSTS) return;
      this.#resting.delete(oldest);
      if (oldest.isAtRest) this.#hosts.delete(oldest.name);
    }
  }
}

function insertSorted<T>(items: T[], item: T, timeOf: (item: T) => number): void {
  items.splice(items.findLastIndex((other) => timeOf(other) <= timeOf(item)) + 1, 0, item);
}
