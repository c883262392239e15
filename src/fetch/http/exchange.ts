import { isCompleteStream } from "../../parse/codings.ts";
import { formatDuration, formatSize } from "../../util/format.ts";
import type { Failure } from "../failure.ts";
import type { Head } from "./headers.ts";

/** How much of a body to take. */
export interface BodyPlan {
  maxBytes: number;
  /** Keep the first `maxBytes` of a longer body instead of failing. */
  truncate?: boolean;
  /** Keep what has come this long after the head, instead of waiting for the end. */
  maxMs?: number | undefined;
  /** Called once, when `after` bytes have come, to decide whether the rest is wanted. */
  sniff?: { after: number; wants(start: Buffer): boolean };
}

export interface Request {
  url: string;
  method: string;
  body?: Buffer | null | undefined;
  signal?: AbortSignal | undefined;
  /** By lower-case name. */
  headers: Readonly<Record<string, string>>;
  /** For the whole fetch, from the connection to the last byte. */
  timeoutMs: number;
  /** Null drops the body. */
  plan(head: Head): BodyPlan | null;
  /** Do not use a kept-alive connection. */
  fresh?: boolean;
  /** Whether the user, or a page of the same host, led to this URL. The address guard asks it of a private seed's host. */
  isOwnLink?: (() => boolean) | undefined;
  /** Called as the request goes on the wire, which may be long after it was made. */
  onSent?(): void;
}

export interface HttpResponse extends Head {
  ok: true;
  /** Still in its content coding; null when it was not wanted. It owns its memory, so it can move to another thread. */
  body: Buffer | null;
  elapsedMs: number;
  /** When its head came, on the clock of `performance.now()`. */
  headAt: number;
  /** For a response from an archive: when it was fetched, in milliseconds since 1970. */
  capturedAt?: number;
}

export type FetchResult = HttpResponse | Failure;

/** A declared length is trusted with an allocation only this far. */
const MAX_FIRST_ALLOCATION_BYTES = 8 * 1024 * 1024;

/** One request on its way: its deadline, its body so far and its single result, whatever the protocol. */
export class Exchange {
  readonly request: Request;
  readonly result: Promise<FetchResult>;
  /** Set by whoever holds the socket, and called if the exchange is aborted. */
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

  /** Whether the body is wanted. If not, the exchange is settled. */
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

  /** Copies `chunk`, and says whether more is wanted. If not, the exchange is settled. */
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

  /** The body is whole. */
  receiveEnd(): void {
    if (!this.isSettled) this.#answer(this.#body?.subarray(0, this.#length) ?? null);
  }

  /**
   * Less has come than `Content-Length` said. Some servers give the length from before compression, so a compressed
   * body that is complete by its own account is kept. Says whether it was.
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

  /** Fails the exchange and closes its socket. */
  abort(failure: Failure): void {
    if (this.isSettled) return;
    this.#settle(failure);
    this.onAbort?.();
  }

  /** A gzip stream ends with its unpacked length (RFC 1952 §2.3.1). Seeing that spares waiting on an open connection. */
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
