// Opens a tunnel through a SOCKS5 proxy (RFC 1928), with password authentication (RFC 1929).
// The `socks` package is not used, because its handshake timer cannot be cleared and keeps closed sockets in memory.
import { isIP, type Socket } from "node:net";
import { type Failure, FailureError, networkFailure, proxyFailure } from "../failure.ts";
import type { ProxyServer } from "./proxies.ts";

const VERSION = 5;
const CONNECT = 1;
const PASSWORD_VERSION = 1;
const METHODS = { none: 0, password: 2 };
const ADDRESS_TYPES = { ipv4: 1, name: 3, ipv6: 4 };
const MAX_FIELD_BYTES = 255;

/** These reply codes (RFC 1928 §6) report a failure of the target server, not of the proxy. */
const SERVER_FAILURES: Record<number, Failure> = {
  3: { ...networkFailure("network unreachable"), connectError: "unreachable" },
  4: { ...networkFailure("the proxy could not find or reach the host"), connectError: "unreachable" },
  5: { ...networkFailure("connection refused"), connectError: "refused" },
  6: { ...networkFailure("connection timed out"), connectError: "unreachable" },
};
const PROXY_FAILURES: Record<number, string> = {
  1: "it reported a failure of its own",
  2: "its rules do not allow the connection",
  7: "it does not support CONNECT",
  8: "it does not support that kind of address",
};

export async function socksTunnel(
  socket: Socket,
  host: string,
  port: number,
  proxy: ProxyServer,
  signal: AbortSignal,
): Promise<void> {
  const refusal = (cause: string, advice = ""): FailureError =>
    new FailureError(proxyFailure(`the proxy ${proxy.name} did not open a tunnel (${cause})${advice}`));
  const read = async (length: number): Promise<Buffer> => {
    const bytes = await readExactly(socket, length, signal);
    if (bytes === null) throw refusal("it closed the connection");
    return bytes;
  };
  const field = (text: string): Buffer => {
    if (Buffer.byteLength(text) > MAX_FIELD_BYTES) throw refusal(`a name or password is over ${MAX_FIELD_BYTES} bytes`);
    return Buffer.from([Buffer.byteLength(text), ...Buffer.from(text)]);
  };

  const { username = "", password = "" } = proxy;
  const methods = username + password === "" ? [METHODS.none] : [METHODS.none, METHODS.password];
  socket.write(Buffer.from([VERSION, methods.length, ...methods]));
  const [version, method] = await read(2);
  if (version !== VERSION) throw refusal("it does not speak SOCKS5");
  if (method === METHODS.password)
    socket.write(Buffer.from([PASSWORD_VERSION, ...field(username), ...field(password)]));
  const isAdmitted = method === METHODS.none || (method === METHODS.password && (await read(2))[1] === 0);
  if (!isAdmitted) throw refusal("authentication failed", "; write it as socks5://user:password@host:port");

  const address = isIP(host) === 0 ? [ADDRESS_TYPES.name, ...field(host)] : ipAddressOf(host);
  socket.write(Buffer.from([VERSION, CONNECT, 0, ...address, port >> 8, port & 0xff]));
  const [, reply = 0, , addressType] = await read(4);
  const failure = SERVER_FAILURES[reply];
  if (reply !== 0) throw failure ? new FailureError(failure) : refusal(PROXY_FAILURES[reply] ?? `it answered ${reply}`);
  // The reply ends with the address and port that the proxy has bound.
  const length =
    addressType === ADDRESS_TYPES.name ? (await read(1)).readUInt8() : addressType === ADDRESS_TYPES.ipv6 ? 16 : 4;
  await read(length + 2);
}

function ipAddressOf(host: string): number[] {
  if (isIP(host) === 4) return [ADDRESS_TYPES.ipv4, ...host.split(".").map(Number)];
  // The URL parser converts an embedded IPv4 address to hexadecimal groups.
  const halves = new URL(`http://[${host}]`).hostname.slice(1, -1).split("::");
  const [start = [], end = []] = halves.map((half) => half.split(":").filter(Boolean));
  const groups = [...start, ...Array<string>(8 - start.length - end.length).fill("0"), ...end];
  return [ADDRESS_TYPES.ipv6, ...Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex")];
}

/** Reads exactly `length` bytes. Resolves to null if the socket closes or the request is aborted first. */
function readExactly(socket: Socket, length: number, signal: AbortSignal): Promise<Buffer | null> {
  return new Promise((resolve) => {
    const settle = (bytes: Buffer | null): void => {
      socket.off("readable", tryReading).off("close", hangUp);
      signal.removeEventListener("abort", hangUp);
      resolve(bytes);
    };
    const hangUp = (): void => settle(null);
    const tryReading = (): void => {
      const bytes: Buffer | null = socket.read(length);
      if (bytes !== null) settle(bytes.length === length ? bytes : null);
      else if (socket.destroyed || signal.aborted) hangUp();
    };
    socket.on("readable", tryReading).on("close", hangUp);
    signal.addEventListener("abort", hangUp);
    tryReading();
  });
}
