import type { Socket } from "node:net";
import { originOf, resolveUrl } from "../url/resolve.ts";
import { BoundedMap } from "../util/bounded-map.ts";
import { addTo } from "../util/collections.ts";
import { AddressGuard, type Clearance } from "./connect/address-guard.ts";
import { type Destination, dial, dialWithLateAddresses } from "./connect/dial.ts";
import { Intermediates } from "./connect/intermediates.ts";
import type { Proxies } from "./connect/proxies.ts";
import { TlsConnector } from "./connect/tls.ts";
import type { NameResolver } from "./dns/resolver.ts";
import { CANCELLED, certificateFailure, type Failure, FailureError, networkFailure } from "./failure.ts";
import { type BodyPlan, Exchange, type FetchResult, type Request } from "./http/exchange.ts";
import { isTransient, redirectLocation } from "./http/headers.ts";
import { type ConnectionOwner, Http1Connection } from "./http/http1.ts";
import { Http2Session } from "./http/http2.ts";
import type { TypedSeeds } from "./identity/typed-seeds.ts";

/** The most idle connections that are kept open for each HTTP version. The oldest is closed first. */
const MAX_IDLE = 512;
const CERTIFICATE = { maxBytes: 64 * 1024, timeoutMs: 10_000, hops: 3 };

export interface ClientOptions {
  proxies: Proxies;
  insecure: boolean;
  allowPrivate: boolean;
  seeds: TypedSeeds;
  resolver: Pick<NameResolver, "resolve" | "close">;
}

/**
 * Sends single requests, and returns failures instead of throwing them. It never follows redirects, retries or delays,
 * so every request that reaches a server is one that the scheduler allowed.
 */
export class HttpClient {
  readonly #options: ClientOptions;
  readonly #exchanges = new Set<Exchange>();
  readonly #open = new Set<Http1Connection | Http2Session>();
  /** The idle connections, oldest first. */
  readonly #idle = new Set<Http1Connection>();
  readonly #idleByRoute = new Map<string, Http1Connection[]>();
  readonly #sessions = new Map<string, Http2Session>();
  readonly #http1Only = new BoundedMap<string, true>(10_000);
  readonly #guard: AddressGuard;
  readonly #tls: TlsConnector;
  #isClosed = false;

  constructor(options: ClientOptions) {
    const { allowPrivate, seeds, resolver, proxies, insecure } = options;
    this.#options = options;
    const isResolvedByProxy = (url: string): boolean => proxies.resolvesNameOf(url);
    this.#guard = new AddressGuard({ allowPrivate, seeds, resolve: resolver.resolve, isResolvedByProxy });
    this.#tls = new TlsConnector(insecure, new Intermediates((url) => this.#downloadCertificate(url)));
  }

  /** Chooses a request's proxy, and resolves and checks its address. Returns a promise only if DNS is needed. */
  locate(request: Pick<Request, "url" | "isOwnLink">): Destination | Failure | Promise<Destination | Failure> {
    const proxy = this.#options.proxies.choose(request.url);
    const clearance = this.#guard.clear(request, proxy?.resolvesNames ?? false);
    const withProxy = (cleared: Clearance): Destination | Failure => (cleared.ok ? { ...cleared, proxy } : cleared);
    return clearance instanceof Promise ? clearance.then(withProxy) : withProxy(clearance);
  }

  /** Sends one request. A caller that has already called `locate` can pass the result as `located`. */
  async fetch(request: Request, located?: Destination | Failure): Promise<FetchResult> {
    const destination = located ?? (await this.locate(request));
    if (!destination.ok) return destination;
    if (this.#isClosed || request.signal?.aborted) return CANCELLED;
    const { proxy } = destination;
    const route = proxy ? `${originOf(request.url)} ${proxy.id}` : originOf(request.url);
    const exchange = new Exchange(request);
    const cancel = (): void => exchange.abort(CANCELLED);
    request.signal?.addEventListener("abort", cancel);
    this.#exchanges.add(exchange);
    const kept = this.#sessions.get(route) ?? (request.fresh ? undefined : this.#takeIdle(route));
    if (kept) kept.send(exchange);
    else await this.#sendOnNewConnection(exchange, route, destination);
    const result = await exchange.result;
    this.#exchanges.delete(exchange);
    request.signal?.removeEventListener("abort", cancel);
    return result;
  }

  close(): void {
    this.#isClosed = true;
    this.#options.resolver.close();
    for (const exchange of this.#exchanges) exchange.abort(networkFailure("the crawl was stopped", "no"));
    for (const connection of this.#open) connection.destroy();
  }

  async #sendOnNewConnection(exchange: Exchange, route: string, destination: Destination): Promise<void> {
    const { proxies } = this.#options;
    const { proxy } = destination;
    const { url } = exchange.request;
    const dialing = new AbortController();
    exchange.onAbort = () => dialing.abort();
    const offersHttp2 = !this.#http1Only.get(route);
    const options = { ...destination, tls: this.#tls, offersHttp2, signal: dialing.signal };
    const dialed = await (destination.hasMore === undefined || proxy !== null
      ? dial(url, options)
      : dialWithLateAddresses(url, options, async () => this.locate(exchange.request)));
    if (!dialed.ok) {
      const hasOtherProxy = proxy !== null && dialed.isProxyDown && proxies.coolDown(proxy);
      exchange.fail(hasOtherProxy ? { ...dialed, retry: "free" } : dialed);
    } else if (exchange.isSettled) {
      dialed.socket.destroy();
    } else {
      const connection = dialed.isHttp2
        ? this.#startSession(dialed.socket, url, route)
        : new Http1Connection(dialed, route, url.startsWith("https:") || proxy?.isSocks ? null : proxy, this.#owner);
      this.#open.add(connection);
      connection.send(exchange);
    }
  }

  /** Downloads a missing intermediate certificate. The request has no credentials or cookies. */
  async #downloadCertificate(firstUrl: string): Promise<Buffer | null> {
    const plan = (): BodyPlan => ({ maxBytes: CERTIFICATE.maxBytes });
    let url = resolveUrl(firstUrl);
    // Only http URLs are followed, since an https URL could need a certificate download of its own.
    for (let hops = 0; url?.startsWith("http:") && hops <= CERTIFICATE.hops; hops++) {
      const result = await this.fetch({
        url,
        method: "GET",
        headers: {},
        timeoutMs: CERTIFICATE.timeoutMs,
        plan,
        fresh: true,
      });
      if (result.ok ? isTransient(result.status) : result.retry !== "no")
        throw new FailureError({ ...certificateFailure("UNABLE_TO_VERIFY_LEAF_SIGNATURE"), retry: "yes" });
      if (!result.ok) return null;
      const location = redirectLocation(result);
      if (location === null) return result.status === 200 ? result.body : null;
      url = resolveUrl(location, url);
    }
    return null;
  }

  #startSession(socket: Socket, url: string, route: string): Http2Session {
    const session: Http2Session = new Http2Session(socket, originOf(url), {
      onRetired: () => this.#sessions.get(route) === session && this.#sessions.delete(route),
      onClosed: () => this.#open.delete(session),
      onMisbehaved: () => {
        this.#http1Only.set(route, true);
        session.retire();
      },
    });
    this.#sessions.get(route)?.retire();
    if (this.#sessions.size >= MAX_IDLE) this.#sessions.values().next().value?.retire();
    this.#sessions.set(route, session);
    return session;
  }

  /** Takes the most recently used connection, which the server is least likely to have closed. */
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
      if (this.#idle.size >= MAX_IDLE) this.#idle.values().next().value?.destroy();
      this.#idle.add(connection);
      addTo(this.#idleByRoute, connection.route, connection);
    },
    onClosed: (connection) => {
      this.#forgetIdle(connection);
      this.#open.delete(connection);
    },
  };
}
