import { constants } from "node:crypto";
import { once } from "node:events";
import net, { type Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { hostnameOf, portOf } from "../url/resolve.ts";
import { lazy, lazyModule } from "../util/lazy.ts";
import type { AddressGuard } from "./address-guard.ts";
import { type Failure, FailureError, failureOf, proxyFailure } from "./failure.ts";
import type { ProxyServer } from "./proxies.ts";
import { ResponseParser } from "./response-parser.ts";

const tls = lazyModule<typeof import("node:tls")>("node:tls");

export interface DialOptions {
  proxy: ProxyServer | null;
  guard: AddressGuard;
  insecure: boolean;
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
  const { proxy, guard, signal } = options;
  const [hostname, port] = [hostnameOf(url), portOf(url)];
  const refusal = guard.refusal(hostname);
  if (refusal !== null) return refusal;
  const isPlain = !url.startsWith("https:") && !proxy?.isSecure;
  let receive: Receive | undefined;
  const callback = (length: number): boolean => {
    receive?.(readBuffer().subarray(0, length));
    return true;
  };
  let socket = net.connect({
    onread: isPlain ? { buffer: readBuffer(), callback } : undefined,
    ...(proxy ? { host: proxy.hostname, port: proxy.port } : { host: hostname, port, lookup: guard.lookup }),
    noDelay: true,
    autoSelectFamilyAttemptTimeout: 1000, // The default gives up on an address before a distant server can answer.
  });
  let isReachingProxy = proxy !== null;
  try {
    await ready(socket, "connect", signal);
    if (proxy?.isSecure) socket = await ready(secure(socket, proxy.hostname, false, options), "secureConnect", signal);
    isReachingProxy = false;
    if (isPlain) return { ok: true, socket, isHttp2: false, listen: (listener) => (receive = listener) };
    if (!url.startsWith("https:")) return connectionOf(socket, false);
    if (proxy) await tunnel(socket, `${net.isIPv6(hostname) ? `[${hostname}]` : hostname}:${port}`, proxy, signal);
    const secured = await ready(secure(socket, hostname, options.offersHttp2, options), "secureConnect", signal);
    return connectionOf(secured, secured.alpnProtocol === "h2");
  } catch (error) {
    socket.destroy();
    const failure = failureOf(error);
    if (!isReachingProxy) return failure;
    return { ...proxyFailure(`the proxy ${proxy?.name} cannot be reached: ${failure.cause}`), isProxyDown: true };
  }
}

function connectionOf(socket: Socket, isHttp2: boolean): Connection {
  return { ok: true, socket, isHttp2, listen: (receive) => socket.on("data", receive) };
}

async function ready<S extends Socket>(socket: S, event: string, signal: AbortSignal): Promise<S> {
  // Errors reach the code that is waiting on the socket. An error between two such waits must not end the process.
  socket.on("error", () => {});
  try {
    await once(socket, event, { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

function secure(socket: Socket, host: string, offersHttp2: boolean, { insecure }: DialOptions): TLSSocket {
  return tls().connect({
    socket,
    host,
    servername: net.isIP(host) ? undefined : host.replace(/\.$/, ""),
    rejectUnauthorized: !insecure,
    ALPNProtocols: offersHttp2 ? ["h2", "http/1.1"] : ["http/1.1"],
    secureContext: sharedContext(),
  });
}

/** Made once, since a context takes a millisecond to build. Browsers accept servers that predate RFC 5746. */
const sharedContext = lazy(() => tls().createSecureContext({ secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT }));

/** RFC 9110 §9.3.6. */
function tunnel(socket: Socket, authority: string, proxy: ProxyServer, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    let status = 0;
    const parser = new ResponseParser({ onHead: (head) => (status = head.status), onData: () => {} }, false);
    const fail = (failure: Failure): void => reject(new FailureError(failure));
    const hangUp = (): void => fail(proxyFailure(`the proxy ${proxy.name} did not open a tunnel`));
    const read = (chunk: Buffer): void => {
      const progress = parser.push(chunk);
      if (progress.state === "more") return;
      socket.off("data", read).off("close", hangUp).pause();
      if (progress.state === "broken") hangUp();
      else if (status >= 200 && status < 300) resolve();
      else fail(proxy.refusal(status));
    };
    signal.addEventListener("abort", hangUp, { once: true });
    socket.on("data", read).on("close", hangUp);
    socket.write(`CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\n${proxy.authorizationLine}\r\n`);
  });
}
