import type { BrowserStorage } from "../../fetch/browser/tabs.ts";
import type { Login } from "./submission.ts";

/** Signs in or throws. Returns false if its crawl loop ended first, in which case another caller must try. */
type Attempt = () => Promise<boolean>;

/** Holds the state of a crawl's sign-in. In a shared crawl, all of a worker's hosts share one session. */
export class Session {
  readonly login: Login;
  /** This is the local and session storage that a sign-in in the browser left behind. */
  browserStorage: BrowserStorage = {};
  #signedInAt = -Infinity;
  #attempt: Promise<boolean> | null = null;

  constructor(login: Login) {
    this.login = login;
  }

  get hasSignedIn(): boolean {
    return this.#signedInAt > -Infinity;
  }

  /** Returns true if a request sent at `sentAt` may have lacked the current session. */
  isOutdated(sentAt: number): boolean {
    return this.#attempt !== null || sentAt < this.#signedInAt;
  }

  /** Signs in, unless that has been done since `time`. A sign-in that failed is never tried again. */
  async renewSince(time: number, signIn: Attempt): Promise<void> {
    while (this.#signedInAt <= time) {
      if (this.#attempt !== null) {
        await this.#attempt;
        continue;
      }
      // A rejected attempt stays in place, and so fails every later call.
      this.#attempt = signIn().then((isSignedIn) => {
        if (isSignedIn) this.#signedInAt = performance.now();
        this.#attempt = null;
        return isSignedIn;
      });
      if (!(await this.#attempt)) return;
    }
  }
}
