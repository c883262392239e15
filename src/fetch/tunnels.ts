// Asks a proxy for a connection to a server.
import net, { type Socket } from "node:net";
import { messageOf } from "../util/errors.ts";
import { lazyModule } from "../util/lazy.ts";
import { type Failure, FailureError, networkFailure, proxyFailure } from "./failure.ts";
import type { ProxyServer } from "./proxies.ts";
import { ResponseParser } from "./response-parser.ts";

const socks = lazyModule<typeof import("socks")>("socks");

/** The replies of RFC 1928 §6 that are about the server and not the proxy, as the library names them at a message's end. */
const SOCKS_REPLIES: Record<string, Failure> = {
  ConnectionRefused: { ...networkFailure("connection refused"), connectError: "refused" },
  HostUnreachable: { ...networkFailure("the proxy could not find or reach the host"), connectError: "unreachable" },
  NetworkUnreachable: { ...networkFailure("network unreachable"), connectError: "unreachable" },
  TTLExpired: { ...networkFailure("connection timed out"), connectError: "unreachable" },
};
/** The request's own time-out comes first. */
const LONGEST_HANDSHAKE_MS = 2 ** 31 - 1;

/** RFC 9110 §9.3.6. */
export function httpTunnel(
  socket: Socket,
  host: string,
  port: number,
  proxy: ProxyServer,
  signal: AbortSignal,
): Promise<void> {
  const authority = `${net.isIPv6(host) ? `[${host}]` : host}:${port}`;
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

/** RFC 1928, with the password of RFC 1929. */
export async function socksTunnel(
  socket: Socket,
  host: string,
  port: number,
  proxy: ProxyServer,
  signal: AbortSignal,
): Promise<void> {
  const hangUp = (): void => void socket.destroy();
  signal.addEventListener("abort", hangUp, { once: true });
  try {
    await socks().SocksClient.createConnection({
      command: "connect",
      proxy: { type: 5, host: proxy.hostname, port: proxy.port, userId: proxy.username, password: proxy.password },
      destination: { host, port },
      existing_socket: socket,
      timeout: LONGEST_HANDSHAKE_MS,
    });
  } catch (error) {
    // The library's errors have no codes.
    const message = messageOf(error);
    const advice = /authentication/i.test(message) ? "; write it as socks5://user:password@host:port" : "";
    const failure = SOCKS_REPLIES[message.split(" - ").at(-1) ?? ""];
    throw new FailureError(
      failure ?? proxyFailure(`the proxy ${proxy.name} did not open a tunnel (${message})${advice}`),
    );
  } finally {
    signal.removeEventListener("abort", hangUp);
  }
}
