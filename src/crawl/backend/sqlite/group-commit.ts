import type { Cookies } from "../../../fetch/identity/cookies.ts";
import type { CrawlWriter } from "../../../store/writer.ts";

/** A crash loses at most this many pages, or this many milliseconds of work. */
const PAGES_PER_COMMIT = 100;
const MAX_UNCOMMITTED_MS = 50;

export class GroupCommit {
  /** Writes state that changes with every page, and that need only be right when a commit is made. */
  beforeCommit: () => void = () => {};
  readonly #store: CrawlWriter;
  readonly #cookies: Cookies | null;
  readonly #onError: (error: unknown) => void;
  #pages = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(store: CrawlWriter, cookies: Cookies | null, onError: (error: unknown) => void) {
    this.#store = store;
    this.#cookies = cookies;
    this.#onError = onError;
  }

  /** Makes a change inside the open transaction, which is committed soon. */
  readonly write = <T>(change: () => T): T => {
    const value = this.#store.write(change);
    this.#timer ??= setTimeout(() => {
      try {
        this.commit();
      } catch (error) {
        this.#onError(error);
      }
    }, MAX_UNCOMMITTED_MS);
    return value;
  };

  countPage(): void {
    if (++this.#pages >= PAGES_PER_COMMIT) this.commit();
  }

  commit(): void {
    this.cancel();
    this.#pages = 0;
    // Cookies are saved first, so that a crash cannot keep a page but lose the cookie that the page set.
    this.#cookies?.save();
    this.beforeCommit();
    this.#store.commit();
  }

  cancel(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
