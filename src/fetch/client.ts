import type { Socket } from "node:net";
import { originOf } from "../url/resolve.ts";
import { addTo } from "../util/collections.ts";
import type { AddressGuard } from "./address-guard.ts";
import { dial } from "./dial.ts";
import { Exchange, type FetchResult, type Request } from "./exchange.ts";
import { CANCELLED, networkFailure } from "./failure.ts";
import { type ConnectionOwner, Http1Connection } from "./http1.ts";
import { Http2Session } from "./http2.ts";
import type { Proxies, ProxyServer } from "./proxies.ts";

/** Beyond this many idle connections of a protocol, the one unused for longest is closed. */
const MOST_IDLE = 512;

export interface ClientOptions {
  guard: AddressGuard;
  proxies: Proxies;
  insecure: boolean;
}

/**
 * Sends one request and gives one result. It never redirects, retries or waits: a request that reaches a server is always one that
 * the scheduler allowed. A failure is a result, not an exception.
 */
export class HttpClient {
  readonly #options: ClientOptions;
  readonly #exchanges = new Set<Exchange>();
  readonly #open = new Set<Http1Connection | Http2Session>();
  /** Oldest first. */
  readonly #idle = new Set<Http1Connection>();
  readonly #idleByRoute = new Map<string, Http1Connection[]>();
  readonly #sessions = new Map<string, Http2Session>();
  readonly #http1Only = new Set<string>();

  constructor(options: ClientOptions) {
    this.#options = options;
  }

  async fetch(request: Request): Promise<FetchResult> {
    const proxy = this.#options.proxies.choose(request.url);
    const route = proxy ? `${originOf(request.url)} ${proxy.id}` : originOf(request.url);
    const exchange = new Exchange(request);
    const cancel = (): void => exchange.abort(CANCELLED);
    request.signal?.addEventListener("abort", cancel);
    this.#exchanges.add(exchange);
    const kept = this.#sessions.get(route) ?? (request.fresh ? undefined : this.#takeIdle(route));
    if (kept) kept.send(exchange);
    else await this.#sendOnNewConnection(exchange, route, proxy);
    const result = await exchange.result;
    this.#exchanges.delete(exchange);
    request.signal?.removeEventListener("abort", cancel);
    return result;
  }

  /** Ends all requests and closes all sockets. */
  close(): void {
    for (const exchange of this.#exchanges) exchange.abort(networkFailure("the crawl was stopped", "no"));
    for (const connection of this.#open) connection.destroy();
  }

  async #sendOnNewConnection(exchange: Exchange, route: string, proxy: ProxyServer | null): Promise<void> {
    const { guard, insecure, proxies } = this.#options;
    const { url } = exchange.request;
    const dialing = new AbortController();
    exchange.onAbort = () => dialing.abort();
    const offersHttp2 = !this.#http1Only.has(route);
    const dialed = await dial(url, { proxy, guard, insecure, offersHttp2, signal: dialing.signal });
    if (!dialed.ok) {
      const hasOtherProxy = proxy !== null && dialed.isProxyDown && proxies.coolDown(proxy);
      exchange.fail(hasOtherProxy ? { ...dialed, retry: "free" } : dialed);
    } else if (exchange.isSettled) {
      dialed.socket.destroy();
    } else {
      const connection = dialed.isHttp2
        ? this.#startSession(dialed.socket, url, route)
        : new Http1Connection(dialed, route, url.startsWith("https:") ? null : proxy, this.#owner);
      this.#open.add(connection);
      connection.send(exchange);
    }
  }

  #startSession(socket: Socket, url: string, route: string): Http2Session {
    const session: Http2Session = new Http2Session(socket, originOf(url), {
      onRetired: () => this.#sessions.get(route) === session && this.#sessions.delete(route),
      onClosed: () => this.#open.delete(session),
      onMisbehaved: () => {
        this.#http1Only.add(route);
        session.retire();
      },
    });
    this.#sessions.get(route)?.retire();
    if (this.#sessions.size >= MOST_IDLE) this.#sessions.values().next().value?.retire();
    this.#sessions.set(route, session);
    return session;
  }

  /** The one used last is the least likely to have been closed by the server. */
  #takeIdle(route: string): Http1Connection | undefined {
    const connection = this.#idleByRoute.get(route)?.at(-1);
    if (connection) this.#forgetIdle(connection);
    return connection;
  }

  #forgetIdle(connection: Http1Connection): void {
    if (!this.#idle.delete(connection)) return;
    const siblings = this.#idleByRoute.get(connection.route) ?? [];
    siblings.splice(siblings.lastIndexOf(connection), 1);
    if (siblings.length === 0) this.#idleByRoute.delete(connection.route);
  }

  readonly #owner: ConnectionOwner = {
    onIdle: (connection) => {
      if (this.#idle.size >= MOST_IDLE) this.#idle.values().next().value?.destroy();
      this.#idle.add(connection);
      addTo(this.#idleByRoute, connection.route, connection);
    },
    onClosed: (connection) => {
      this.#forgetIdle(connection);
      this.#open.delete(connection);
    },
  };
}
