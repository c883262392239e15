import net, { type Socket } from "node:net";
import { type Failure, FailureError, proxyFailure } from "../failure.ts";
import { ResponseParser } from "../http/response-parser.ts";
import type { ProxyServer } from "./proxies.ts";

/** Opens a tunnel through an HTTP proxy with CONNECT (RFC 9110 §9.3.6). */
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
