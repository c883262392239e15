import { addTo } from "../../util/collections.ts";
/** A response's header fields, by lower-case name. Values are byte strings (one character for each byte). */
export class ResponseHeaders {
  readonly #fields = new Map<string, string[]>();

  add(name: string, value: string): void {
    addTo(this.#fields, name, value);
  }

  names(): string[] {
    return [...this.#fields.keys()];
  }

  all(name: string): readonly string[] {
    return this.#fields.get(name) ?? [];
  }

  first(name: string): string | null {
    return this.#fields.get(name)?.[0] ?? null;
  }

  joined(name: string): string | null {
    return this.#fields.get(name)?.join(", ") ?? null;
  }

  toRecord(): Record<string, string> {
    return Object.fromEntries([...this.#fields].map(([name, values]) => [name, values.join(", ")]));
  }

  /** Reads a field as a URL. Non-ASCII bytes are escaped one by one, so the server gets back what it sent. */
  url(name: string): string | null {
    const value = this.all(name).find(Boolean);
    if (value === undefined) return null;
    return value.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  }

  /** Returns the wait from `Retry-After` (RFC 9110 §10.2.3). A date is compared with the server's `Date` header. */
  retryAfterMs(now: number): number | null {
    const value = this.first("retry-after") ?? "";
    if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
    const wait = Date.parse(value) - (Date.parse(this.first("date") ?? "") || now);
    return wait >= 0 ? wait : null;
  }
}

export interface Head {
  status: number;
  /** The status line, such as "HTTP/1.1 200 OK". It is undefined for HTTP/2. */
  statusLine?: string | undefined;
  headers: ResponseHeaders;
}

const SECRET_FIELD = /cookie|authoriz|authentication-info|token|secret|api-?key|session|password|[cx]srf|jwt|-auth$/;

/** Returns the status line and the header lines, without the headers that may hold secrets. */
export function publicHeadOf({ status, statusLine, headers }: Head): string {
  let head = statusLine ?? `HTTP/2 ${status}`;
  for (const name of headers.names())
    if (!SECRET_FIELD.test(name)) for (const value of headers.all(name)) head += `\n${name}: ${value}`;
  return head;
}

export const MAX_HEAD_BYTES = 256 * 1024;

/** Returns the unresolved redirect target, or null if the response is not a redirect. */
export function redirectLocation({ status, headers }: Head): string | null {
  return status >= 300 && status < 400 && status !== 304 ? headers.url("location") : null;
}

/** Whether the same request may succeed later. */
export function isTransient(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status < 600);
}
