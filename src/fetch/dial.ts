import type { LookupAddress } from "node:dns";
import { once } from "node:events";
import net, { type LookupFunction, type Socket } from "node:net";
import { hostnameOf, portOf } from "../url/resolve.ts";
import { lazy } from "../util/lazy.ts";
import { type Failure, failureOf, proxyFailure } from "./failure.ts";
import type { ProxyServer } from "./proxies.ts";
import { ChainCompleted, type TlsConnector } from "./tls.ts";
import { httpTunnel, socksTunnel } from "./tunnels.ts";

/** Where a request goes, once the address guard has cleared it. */
export interface Destination {
  ok: true;
  proxy: ProxyServer | null;
  /** Empty for an IP address, and for a name that the proxy resolves. */
  addresses: LookupAddress[];
}

export interface DialOptions extends Destination {
  tls: TlsConnector;
  offersHttp2: boolean;
  signal: AbortSignal;
}

export type Receive = (chunk: Buffer) => void;

/** Plain sockets all read into this, which spares an allocation for each read. */
const readBuffer = lazy(() => Buffer.allocUnsafeSlow(256 * 1024));

export interface Connection {
  ok: true;
  socket: Socket;
  isHttp2: boolean;
  /** Starts reading. A chunk is valid only during the call. */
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
    autoSelectFamilyAttemptTimeout: 1000, // The default gives up on an address before a distant server can answer.
  });
  // Errors reach the code that is waiting on the socket. An error between two such waits must not end the process.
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

function connectionOf(socket: Socket, isHttp2: boolean): Connection {
  return { ok: true, socket, isHttp2, listen: (receive) => socket.on("data", receive) };
}

/** The socket gets the addresses that were cleared, and no others. Node expects the answer after the call has returned. */
function lookupOf(addresses: LookupAddress[]): LookupFunction {
  return (_hostname, { all }, callback) =>
    setImmediate(() =>
      all ? callback(null, addresses) : callback(null, addresses[0]?.address ?? "", addresses[0]?.family),
    );
}
