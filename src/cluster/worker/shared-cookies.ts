import type { SavedCookies } from "../../fetch/identity/cookie-cache.ts";
import { BoundedMap } from "../../util/bounded-map.ts";

/** Buffers cookies between the cookie jar and the server. A host's cookies arrive when the worker takes the host. */
export class SharedCookies implements SavedCookies {
  readonly #lists = new BoundedMap<string, string | null>(10_000);
  #unsent = new Map<string, string | null>();

  load(domain: string): string | undefined {
    return this.#lists.get(domain) ?? undefined;
  }

  save(changes: ReadonlyMap<string, string | null>): void {
    for (const [domain, list] of changes) {
      this.#lists.set(domain, list);
      this.#unsent.set(domain, list);
    }
  }

  takeUnsent(): Map<string, string | null> {
    const unsent = this.#unsent;
    this.#unsent = new Map();
    return unsent;
  }

  /** Takes the server's cookies for a domain, unless ours have unsent changes. Returns true if the cookies changed. */
  receive(domain: string, list: string | null): boolean {
    if (this.#unsent.has(domain) || this.#lists.get(domain) === list) return false;
    this.#lists.set(domain, list);
    return true;
  }
}
