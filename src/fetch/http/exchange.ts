import { isCompleteStream } from "../../parse/codings.ts";
import { formatDuration, formatSize } from "../../util/format.ts";
import type { Failure } from "../failure.ts";
import type { Head } from "./headers.ts";

export interface BodyPlan {
  maxBytes: number;
  /** If true, a body over `maxBytes` is cut to that size. Otherwise the request fails. */
  truncate?: boolean;
  /** The download stops this long after the headers arrive, and the body received so far is kept. */
  maxMs?: number | undefined;
  /** `wants` is called once, when `after` bytes have arrived, to decide whether to download the rest. */
  sniff?: { after: number; wants(start: Buffer): boolean };
}

export interface Request {
  url: string;
  method: string;
  body?: Buffer | null | undefined;
  signal?: AbortSignal | undefined;
  /** Header names must be in lower case. */
  headers: Readonly<Record<string, string>>;
  /** The timeout covers the whole fetch, from connecting to the last byte. */
  timeoutMs: number;
  /** Decides how much of the body to download. Returns null to discard the body. */
  plan(head: Head): BodyPlan | null;
  /** If true, the request does not reuse an idle HTTP/1 connection. */
  fresh?: boolean;
  /** Whether the URL is a seed or is linked from its own host. Such URLs may reach a seed's private address. */
  isOwnLink?: (() => boolean) | undefined;
  /** Called when the request is written to the socket, which may be long after it was created. */
  onSent?(): void;
}

export interface HttpResponse extends Head {
  ok: true;
  /** The body before decompression, or null if it was discarded. Its memory can be transferred to a thread. */
  body: Buffer | null;
  elapsedMs: number;
  /** The `performance.now()` time at which the headers arrived. */
  headAt: number;
  /** The time at which an archived response was fetched, in milliseconds since 1970. */
  capturedAt?: number;
}

export type FetchResult = HttpResponse | Failure;

/** The largest buffer that is allocated before the body arrives, since Content-Length may be wrong. */
const MAX_FIRST_ALLOCATION_BYTES = 8 * 1024 * 1024;

/** Tracks one request in flight, for either HTTP version: its timeout, its body so far and its result. */
export class Exchange {
  readonly request: Request;
  readonly result: Promise<FetchResult>;
  /** The connection sets this callback, to stop the transfer if the request is aborted. */
  onAbort: (() => void) | null = null;
  isSettled = false;

  #resolve!: (result: FetchResult) => void;
  #timer: NodeJS.Timeout;
  readonly #startedAt = performance.now();
  #head: Head | null = null;
  #plan: BodyPlan | null = null;
  #body: Buffer | null = null;
  #length = 0;
  #declaredLength: number | null = null;
  #headAt = 0;

  constructor(request: Request) {
    this.request = request;
    this.result = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    this.#timer = setTimeout(() => {
      if (this.receiveEarlyEnd()) return this.onAbort?.();
      const cause = `${this.#head ? "the response was not complete" : "no answer"} within ${formatDuration(request.timeoutMs)}`;
      this.abort({ ok: false, reason: "timeout", cause, retry: "yes" });
    }, request.timeoutMs);
  }

  /** Records the status and headers, and returns whether the body is wanted. If not, `result` is resolved. */
  receiveHead(head: Head, declaredLength: number | null): boolean {
    this.#head = head;
    this.#headAt = performance.now();
    this.#declaredLength = declaredLength;
    this.#plan = this.request.method === "HEAD" ? null : this.request.plan(head);
    if (this.#plan === null) return this.#answer(null);
    const { maxBytes, maxMs, truncate, sniff } = this.#plan;
    if (maxMs !== undefined) {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => {
        this.receiveEnd();
        this.onAbort?.();
      }, maxMs);
    }
    if (declaredLength !== null && declaredLength > maxBytes && !truncate && !sniff) return this.#tooLarge(maxBytes);
    this.#body = Buffer.allocUnsafeSlow(Math.min(declaredLength ?? 16_384, maxBytes, MAX_FIRST_ALLOCATION_BYTES));
    return true;
  }

  /** Appends `chunk` to the body, and returns whether more data is wanted. If not, `result` is resolved. */
  receiveData(chunk: Buffer): boolean {
    if (this.isSettled || this.#plan === null || this.#body === null) return false;
    const { maxBytes, truncate, sniff } = this.#plan;
    const before = this.#length;
    this.#length += chunk.length;
    if (this.#length > this.#body.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(this.#length, Math.min(2 * this.#body.length, maxBytes)));
      this.#body.copy(larger, 0, 0, before);
      this.#body = larger;
    }
    this.#body.set(chunk, before);
    const isTimeToSniff = sniff !== undefined && before < sniff.after && this.#length >= sniff.after;
    if (isTimeToSniff && !sniff.wants(this.#body.subarray(0, this.#length))) return this.#answer(null);
    if (this.#endsWithDeclaredLength() && this.receiveEarlyEnd()) return false;
    if (this.#length <= maxBytes) return true;
    return truncate ? this.#answer(this.#body.subarray(0, maxBytes)) : this.#tooLarge(maxBytes);
  }

  receiveEnd(): void {
    if (!this.isSettled) this.#answer(this.#body?.subarray(0, this.#length) ?? null);
  }

  /**
   * Handles a body that is shorter than `Content-Length`, and returns whether it was accepted. Some servers declare the
   * uncompressed length, so a body is accepted if it is a complete compressed stream.
   */
  receiveEarlyEnd(): boolean {
    if (this.isSettled || this.#declaredLength === null || this.#body === null || this.#plan === null) return false;
    const coding = this.#head?.headers.joined("content-encoding") ?? null;
    if (!isCompleteStream(this.#body.subarray(0, this.#length), coding, this.#plan.maxBytes)) return false;
    this.receiveEnd();
    return true;
  }

  fail(failure: Failure): void {
    this.#settle(failure);
  }

  abort(failure: Failure): void {
    if (this.isSettled) return;
    this.#settle(failure);
    this.onAbort?.();
  }

  /**
   * Whether the body ends in a gzip size field that equals Content-Length. Some servers put the uncompressed size
   * in that header by mistake.
   */
  #endsWithDeclaredLength(): boolean {
    const declared = this.#declaredLength ?? 0;
    return this.#length >= 4 && this.#length < declared && this.#body?.readUInt32LE(this.#length - 4) === declared;
  }

  #answer(body: Buffer | null): false {
    const { status, statusLine, headers } = this.#head as Head;
    return this.#settle({
      ok: true,
      status,
      statusLine,
      headers,
      body,
      elapsedMs: performance.now() - this.#startedAt,
      headAt: this.#headAt,
    });
  }

  #tooLarge(maxBytes: number): false {
    return this.#settle(tooLarge(maxBytes));
  }

  #settle(result: FetchResult): false {
    this.isSettled = true;
    this.#body = null;
    clearTimeout(this.#timer);
    this.#resolve(result);
    return false;
  }
}

export function tooLarge(maxBytes: number): Failure {
  return {
    ok: false,
    reason: "too-large",
    cause: `the body is over ${formatSize(maxBytes)} (--max-size)`,
    retry: "no",
  };
}
