import type { ClientHttp2Session, ClientHttp2Stream } from "node:http2";
import type { Socket } from "node:net";
import { hostHeaderOf, targetOf } from "../../url/resolve.ts";
import { messageOf } from "../../util/errors.ts";
import { lazyModule } from "../../util/lazy.ts";
import { trimOctets } from "../../util/text.ts";
import { networkFailure } from "../failure.ts";
import type { Exchange } from "./exchange.ts";
import { MAX_HEAD_BYTES, ResponseHeaders } from "./headers.ts";

const http2 = lazyModule<typeof import("node:http2")>("node:http2");

const WINDOW_SIZE = 8 * 1024 * 1024;
const IDLE_TIMEOUT_MS = 30_000;
/** This option needs Node 24.2. Without it, Node drops a header whose value starts or ends with a space. */
const LENIENCY = { strictFieldWhitespaceValidation: false };
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);
// These error codes are from RFC 9113 §7.
const NO_ERROR = 0;
const REFUSED_STREAM = 7;
const CANCEL = 8;

export interface SessionOwner {
  /** Called when the session stops accepting new requests. */
  onRetired(): void;
  onClosed(): void;
  /** Called when the server's HTTP/2 proves unreliable, so that later requests can use HTTP/1.1. */
  onMisbehaved(): void;
}

export class Http2Session {
  readonly #session: ClientHttp2Session;
  readonly #socket: Socket;
  readonly #owner: SessionOwner;
  #responseCount = 0;

  constructor(socket: Socket, origin: string, owner: SessionOwner) {
    this.#socket = socket;
    this.#owner = owner;
    this.#session = http2().connect(origin, {
      ...LENIENCY,
      createConnection: () => socket,
      maxHeaderListPairs: 10_000,
      maxSessionMemory: 256,
      settings: { enablePush: false, initialWindowSize: WINDOW_SIZE, maxHeaderListSize: MAX_HEAD_BYTES },
    });
    this.#session.once("connect", () => this.#session.destroyed || this.#session.setLocalWindowSize(2 * WINDOW_SIZE));
    this.#session.setTimeout(IDLE_TIMEOUT_MS, () => this.retire());
    // Errors are not reported here, since each open stream reports its own.
    for (const event of ["error", "goaway", "close"]) this.#session.on(event, () => owner.onRetired());
    socket.on("close", () => owner.onClosed());
  }

  send(exchange: Exchange): void {
    const { url, method, headers, body, onSent } = exchange.request;
    const { host = hostHeaderOf(url), ...fields } = headers;
    let stream: ClientHttp2Stream;
    try {
      stream = this.#session.request({ ...fields, ":method": method, ":path": targetOf(url), ":authority": host });
    } catch (error) {
      this.retire();
      exchange.fail({ ...networkFailure(messageOf(error), "free"), isUnprocessed: true });
      return;
    }
    if (!stream.writableEnded) stream.end(body ?? undefined);
    onSent?.();
    exchange.onAbort = () => {
      stream.close(CANCEL);
      this.retire(); // The whole connection may have stalled, so it takes no new requests.
    };
    this.#read(stream, exchange);
  }

  /** Closes the session once its open streams have finished. */
  retire(): void {
    this.#owner.onRetired();
    this.#session.close();
  }

  destroy(): void {
    this.#session.destroy();
    this.#socket.destroy();
  }

  #read(stream: ClientHttp2Stream, exchange: Exchange): void {
    const wasReused = this.#responseCount > 0;
    let missingBytes: number | null | "head" = "head";
    let problem: string | null = null;
    // The `raw` headers are used because `fields` merges repeated headers.
    stream.on("response", (fields, _flags, raw: string[] = []) => {
      this.#responseCount++;
      missingBytes = fields["content-length"] === undefined ? null : Number(fields["content-length"]);
      const head = { status: fields[":status"] ?? 200, headers: headersOf(raw) };
      if (REDIRECT_STATUSES.has(head.status) && !fields.location && /^(GET|HEAD)$/.test(exchange.request.method)) {
        // Node may have dropped a Location header that has a space at either end, so HTTP/1.1 is tried instead.
        this.#owner.onMisbehaved();
        exchange.fail(networkFailure("the redirect's Location could not be read over HTTP/2", "free"));
        stream.close(CANCEL);
      } else if (!exchange.receiveHead(head, missingBytes)) stream.close(CANCEL);
      // This listener is added only now, since Node could otherwise emit "data" before "response".
      stream.on("data", (chunk: Buffer) => {
        if (typeof missingBytes === "number") missingBytes -= chunk.length;
        if (!exchange.receiveData(chunk)) stream.close(CANCEL);
      });
    });
    stream.on("error", (error) => {
      problem = messageOf(error);
    });
    stream.on("close", () => {
      if (exchange.isSettled) return;
      const code = stream.rstCode ?? NO_ERROR;
      if (missingBytes === "head") {
        const wasRefused = code === REFUSED_STREAM || (wasReused && (this.#session.closed || this.#session.destroyed));
        if (!wasRefused) this.#owner.onMisbehaved();
        const failure = networkFailure(problem ?? "the server closed the connection without answering", "free");
        exchange.fail(code === REFUSED_STREAM ? { ...failure, isUnprocessed: true } : failure);
      } else if (problem === null && code === NO_ERROR && stream.readableEnded && !missingBytes) {
        exchange.receiveEnd();
      } else if (!exchange.receiveEarlyEnd()) {
        exchange.fail(networkFailure("the body was cut short"));
      }
    });
  }
}

function headersOf(raw: readonly string[]): ResponseHeaders {
  const headers = new ResponseHeaders();
  for (let at = 0; at < raw.length; at += 2) {
    const name = raw[at] as string;
    if (!name.startsWith(":")) headers.add(name, trimOctets(raw[at + 1] ?? ""));
  }
  return headers;
}
