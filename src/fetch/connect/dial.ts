import type { LookupAddress } from "node:dns";
import { once } from "node:events";
import net, { type LookupFunction, type Socket } from "node:net";
import { hostnameOf, portOf } from "../../url/resolve.ts";
import { lazy } from "../../util/lazy.ts";
import type { Resolved } from "../dns/resolver.ts";
import { type Failure, failureOf, proxyFailure } from "../failure.ts";
import type { ProxyServer } from "./proxies.ts";
import { socksTunnel } from "./socks.ts";
import { ChainCompleted, type TlsConnector } from "./tls.ts";
import { httpTunnel } from "./tunnels.ts";

/** The proxy and addresses to connect to, after `AddressGuard` has allowed the request. */
export interface Destination extends Resolved {
  proxy: ProxyServer | null;
  /** The host's IP addresses. The list is empty if the URL has an IP address, or if the proxy resolves the name. */
  addresses: LookupAddress[];
}

export interface DialOptions extends Destination {
  tls: TlsConnector;
  offersHttp2: boolean;
  signal: AbortSignal;
}

export type Receive = (chunk: Buffer) => void;

/** All plain HTTP sockets share this buffer, which avoids an allocation for each read. */
const readBuffer = lazy(() => Buffer.allocUnsafeSlow(256 * 1024));

export interface Connection {
  ok: true;
  socket: Socket;
  isHttp2: boolean;
  /** Starts passing incoming data to `receive`. A chunk's memory may be reused as soon as `receive` returns. */
  listen(receive: Receive): void;
}

export type DialResult = Connection | (Failure & { /** The proxy itself could not be reached. */ isProxyDown?: true });

/** Opens a socket on which requests for `url` can be sent: directly, to a proxy, or through a proxy's tunnel. */
export async function dial(url: string, options: DialOptions): Promise<DialResult> {
  const { proxy, addresses, tls, signal } = options;
  const [hostname, port] = [hostnameOf(url), portOf(url)];
  const isHttps = url.startsWith("https:");
  const isPlain = !isHttps && (proxy === null || proxy.kind === "http");
  let receive: Receive | undefined;
  const callback = (length: number): boolean => {
    receive?.(readBuffer().subarray(0, length));
    return true;
  };
  let socket = net.connect({
    onread: isPlain ? { buffer: readBuffer(), callback } : undefined,
    ...(proxy ? { host: proxy.hostname, port: proxy.port } : { host: hostname, port, lookup: lookupOf(addresses) }),
    noDelay: true,
    autoSelectFamilyAttemptTimeout: 1000, // Node's default is too short for a distant server.
  });
  // Without a listener, a socket error would crash the process.
  socket.on("error", () => {});
  let isReachingProxy = proxy !== null;
  try {
    await once(socket, "connect", { signal });
    if (proxy?.kind === "https") socket = await tls.secure(socket, proxy, false, signal);
    isReachingProxy = false;
    if (isPlain) return { ok: true, socket, isHttp2: false, listen: (listener) => (receive = listener) };
    if (proxy?.isSocks) await socksTunnel(socket, addresses[0]?.address ?? hostname, port, proxy, signal);
    else if (proxy && isHttps) await httpTunnel(socket, hostname, port, proxy, signal);
    if (!isHttps) return connectionOf(socket, false);
    const secured = await tls.secure(socket, { hostname, port }, options.offersHttp2, signal);
    return connectionOf(secured, secured.alpnProtocol === "h2");
  } catch (error) {
    socket.destroy();
    if (error instanceof ChainCompleted) return dial(url, options);
    const failure = failureOf(error);
    if (!isReachingProxy) return failure;
    return { ...proxyFailure(`the proxy ${proxy?.name} cannot be reached: ${failure.cause}`), isProxyDown: true };
  }
}

/**
 * Works like `dial`, for a name whose IPv6 lookup is still pending. If the IPv6 addresses arrive before a connection is
 * made, they are tried too (RFC 8305 §3). `locateAgain` returns the destination with all addresses.
 */
export async function dialWithLateAddresses(
  url: string,
  options: DialOptions,
  locateAgain: () => Promise<Destination | Failure>,
): Promise<DialResult> {
  const race = new AbortController();
  const signal = AbortSignal.any([options.signal, race.signal]);
  const dialLate = async (): Promise<DialResult | null> => {
    const destination = (await options.hasMore) && !signal.aborted ? await locateAgain() : null;
    const addresses = destination?.ok ? destination.addresses.filter(({ family }) => family === 6) : [];
    return addresses.length === 0 || signal.aborted ? null : dial(url, { ...options, addresses, signal });
  };
  const first = dial(url, { ...options, signal });
  // A certificate error is final. After any other failure, the other addresses may still work.
  const isFinal = (result: DialResult | null): result is DialResult =>
    result !== null && (result.ok || result.connectError === "certificate");
  const attempts = [first, dialLate()];
  const winner = await Promise.any(
    attempts.map(async (attempt) => {
      const result = await attempt;
      return isFinal(result) ? result : Promise.reject();
    }),
  ).catch(() => first);
  race.abort();
  for (const attempt of attempts)
    void attempt.then((result) => result !== winner && result?.ok && result.socket.destroy());
  return winner;
}

function connectionOf(socket: Socket, isHttp2: boolean): Connection {
  return { ok: true, socket, isHttp2, listen: (receive) => socket.on("data", receive).resume() };
}

/** Returns a DNS lookup function that always gives `addresses`. Node requires it to call back asynchronously. */
function lookupOf(addresses: LookupAddress[]): LookupFunction {
  return (_hostname, { all }, callback) =>
    setImmediate(() =>
      all ? callback(null, addresses) : callback(null, addresses[0]?.address ?? "", addresses[0]?.family),
    );
}
