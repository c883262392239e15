import type { Socket } from "node:net";
import { hostHeaderOf, targetOf, withoutFragment } from "../../url/resolve.ts";
import type { Connection } from "../connect/dial.ts";
import type { ProxyServer } from "../connect/proxies.ts";
import { failureOf, networkFailure } from "../failure.ts";
import type { Exchange } from "./exchange.ts";
import type { Head } from "./headers.ts";
import { type Progress, ResponseParser, type ResponseSink } from "./response-parser.ts";

/** An unwanted body up to this size is read and thrown away, which is cheaper than a new connection. */
const MAX_DRAIN_BYTES = 64 * 1024;
const DRAIN_TIMEOUT_MS = 2000;

export interface ConnectionOwner {
  onIdle(connection: Http1Connection): void;
  onClosed(connection: Http1Connection): void;
}

export class Http1Connection implements ResponseSink {
  /** Identifies the connection's origin and proxy. */
  readonly route: string;
  readonly #socket: Socket;
  readonly #owner: ConnectionOwner;
  /** The HTTP proxy that forwards the requests. It is null for a direct or tunnelled connection. */
  readonly #forwarder: ProxyServer | null;
  #current: { exchange: Exchange; parser: ResponseParser } | null = null;
  #requestCount = 0;
  /** How many more bytes of an unwanted body may be read before the connection is closed instead. */
  #drainable = 0;
  #drainTimer: NodeJS.Timeout | undefined;

  constructor({ socket, listen }: Connection, route: string, forwarder: ProxyServer | null, owner: ConnectionOwner) {
    this.route = route;
    this.#socket = socket;
    this.#forwarder = forwarder;
    this.#owner = owner;
    listen((chunk) => this.#receive(chunk));
    socket.on("end", () => this.#settle(this.#current?.parser.end() ?? { state: "done", isReusable: false }));
    socket.on("error", (error) => this.#break(failureOf(error).cause));
    socket.on("close", () => this.#break("connection closed"));
  }

  send(exchange: Exchange): void {
    const { url, method, headers, body, onSent } = exchange.request;
    this.#current = { exchange, parser: new ResponseParser(this, method !== "HEAD") };
    this.#requestCount++;
    this.#drainable = MAX_DRAIN_BYTES;
    exchange.onAbort = () => this.destroy();
    let head = `${method} ${this.#forwarder ? withoutFragment(url) : targetOf(url)} HTTP/1.1\r\n`;
    head += `Host: ${headers.host ?? hostHeaderOf(url)}\r\nConnection: keep-alive\r\n`;
    if (body || (method !== "GET" && method !== "HEAD")) head += `Content-Length: ${body?.length ?? 0}\r\n`;
    for (const name in headers) if (name !== "host") head += `${conventionalCase(name)}: ${headers[name]}\r\n`;
    this.#socket.write(`${head}${this.#forwarder?.authorizationLine ?? ""}\r\n`, "latin1");
    if (body) this.#socket.write(body);
    onSent?.();
  }

  destroy(): void {
    this.#current = null;
    clearTimeout(this.#drainTimer);
    this.#socket.destroy();
    this.#owner.onClosed(this);
  }

  onHead(head: Head, length: number | null): void {
    const exchange = this.#current?.exchange;
    if (this.#forwarder && head.status === 407) exchange?.fail(this.#forwarder.refusal(head.status));
    else if (exchange?.receiveHead(head, length)) return;
    if (length !== null && length > MAX_DRAIN_BYTES) this.destroy();
  }

  onData(chunk: Buffer): void {
    if (this.#current?.exchange.receiveData(chunk)) return;
    this.#drainable -= chunk.length;
    if (this.#drainable < 0) this.destroy();
  }

  #receive(chunk: Buffer): void {
    if (this.#current === null) this.destroy();
    else this.#settle(this.#current.parser.push(chunk));
  }

  #settle(progress: Progress): void {
    const exchange = this.#current?.exchange;
    if (exchange === undefined) {
      this.destroy();
    } else if (progress.state === "more") {
      if (exchange.isSettled) this.#drainTimer ??= setTimeout(() => this.destroy(), DRAIN_TIMEOUT_MS);
    } else if (progress.state === "broken") {
      if (progress.isTooLarge) exchange.fail({ ok: false, reason: "too-large", cause: progress.problem, retry: "no" });
      this.#break(progress.problem);
    } else {
      exchange.receiveEnd();
      this.#current = null;
      clearTimeout(this.#drainTimer);
      this.#drainTimer = undefined;
      if (progress.isReusable) this.#owner.onIdle(this);
      else this.destroy();
    }
  }

  #break(cause: string): void {
    // If a reused connection fails before any response, the server probably closed it while it was idle.
    const wasStale = this.#requestCount > 1 && this.#current?.parser.hasHead === false;
    const exchange = this.#current?.exchange;
    if (!exchange?.receiveEarlyEnd()) exchange?.fail(networkFailure(cause, wasStale ? "free" : "yes"));
    this.destroy();
  }
}

const conventionalNames = new Map<string, string>();

/** Converts "user-agent" to "User-Agent", since some old servers accept only that capitalization. */
function conventionalCase(name: string): string {
  let conventional = conventionalNames.get(name);
  if (conventional === undefined) {
    conventional = name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
    conventionalNames.set(name, conventional);
  }
  return conventional;
}
