import type { FetchResult, Request } from "../../fetch/exchange.ts";
import { type Failure, networkFailure } from "../../fetch/failure.ts";
import { redirectLocation } from "../../fetch/headers.ts";
import { decodeBody } from "../../parse/codings.ts";
import { LARGEST_ROBOTS, parseRobots, type Robots } from "../../parse/robots.ts";
import { resolveUrl } from "../../url/resolve.ts";
import { actionInUrl } from "../rules/actions.ts";
import type { Order } from "../visit/requester.ts";
import type { Host } from "./host.ts";

/** What an origin's robots.txt says, or why that is not known. */
export type RobotsAnswer = { ok: true; robots: Robots } | Failure;

/** RFC 9309 §2.4 and §2.3.1.2. */
const LIFETIME_MS = 24 * 60 * 60 * 1000;
const MOST_REDIRECTS = 5;
const LARGEST_UNPACKED = 32 * 1024 * 1024;

const ALLOW_ALL = new Uint8Array();

const plan: Request["plan"] = ({ status, headers }) => {
  if (status < 200 || status >= 300) return null;
  return {
    maxBytes: headers.first("content-encoding") === null ? LARGEST_ROBOTS + 1 : LARGEST_UNPACKED,
    truncate: true,
  };
};

/** The files that were fetched elsewhere and are still fresh, by origin. An empty one stands for none. */
export interface RobotsShelf {
  get(origin: string): Uint8Array | undefined;
  set(origin: string, file: Uint8Array): void;
}

interface Entry {
  loading: Promise<RobotsAnswer>;
  answer: RobotsAnswer | null;
  expiresAt: number;
  wasUsed: boolean;
}

/** Fetches and keeps each origin's robots.txt, for as long as the frontier keeps the host. */
export class RobotsGate {
  readonly #fetch: (order: Order) => Promise<FetchResult>;
  readonly #now: () => number;
  readonly #shelf: RobotsShelf | undefined;
  readonly #avoidsActions: boolean;
  readonly #entries = new WeakMap<Host, Map<string, Entry>>();

  constructor(
    fetch: (order: Order) => Promise<FetchResult>,
    now: () => number,
    shelf?: RobotsShelf,
    avoidsActions = false,
  ) {
    this.#avoidsActions = avoidsActions;
    this.#shelf = shelf;
    this.#fetch = fetch;
    this.#now = now;
  }

  /** Null when it has to be loaded first. */
  known(host: Host, origin: string): RobotsAnswer | null {
    const entry = this.#current(host, origin);
    if (entry?.answer) entry.wasUsed = true;
    return entry?.answer ?? null;
  }

  load(host: Host, origin: string): Promise<RobotsAnswer> {
    const current = this.#current(host, origin);
    if (current) return current.loading;
    const loading = this.#read(origin).then((answer) => {
      Object.assign(entry, { answer, expiresAt: this.#now() + LIFETIME_MS });
      return answer;
    });
    const entry: Entry = { loading, answer: null, expiresAt: Infinity, wasUsed: false };
    this.#entries.set(host, (this.#entries.get(host) ?? new Map<string, Entry>()).set(origin, entry));
    return loading;
  }

  /** A copy serves at least once, or a Crawl-delay of a day would let nothing but robots.txt be fetched. */
  #current(host: Host, origin: string): Entry | undefined {
    const entry = this.#entries.get(host)?.get(origin);
    return entry?.wasUsed && entry.expiresAt <= this.#now() ? undefined : entry;
  }

  async #read(origin: string): Promise<RobotsAnswer> {
    const shelved = this.#shelf?.get(origin);
    const file = shelved ?? (await this.#download(`${origin}/robots.txt`));
    if (!(file instanceof Uint8Array)) return file;
    if (shelved === undefined) this.#shelf?.set(origin, file.subarray(0, LARGEST_ROBOTS + 1));
    return { ok: true, robots: parseRobots(file) };
  }

  async #download(firstUrl: string): Promise<Uint8Array | Failure> {
    let url: string | null = firstUrl;
    for (let redirects = 0; url !== null && redirects <= MOST_REDIRECTS; redirects++) {
      const result = await this.#fetch({ url, plan });
      // A redirect into a private network is not followed, and so is one that leads to no file.
      if (!result.ok) return result.reason === "private-address" && redirects > 0 ? ALLOW_ALL : result;
      if (result.status >= 500) return networkFailure(`the server answered ${result.status}`);
      if (result.body !== null) {
        const decoded = decodeBody(result.body, result.headers.joined("content-encoding"), LARGEST_UNPACKED);
        return decoded.ok ? decoded.bytes : networkFailure("it could not be unpacked");
      }
      const location = redirectLocation(result);
      url = location === null ? null : resolveUrl(location, url);
      if (url !== null && this.#avoidsActions && actionInUrl(url) !== null) break;
    }
    return ALLOW_ALL;
  }
}

export function crawlDelayMs(robots: Robots, userAgent: string): number {
  return 1000 * (robots.crawlDelay(userAgent) ?? 0);
}

/** The line that forbids a URL, in words for the user; null if none does. */
export function robotsRefusal(robots: Robots, url: string, userAgent: string): string | null {
  const { allowed, line } = robots.judge(url, userAgent);
  return allowed ? null : `robots.txt line ${line?.number}: ${line?.text}`;
}
