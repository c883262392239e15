import type { BrowserStorage } from "../../fetch/browser/tabs.ts";
import type { Login } from "./submission.ts";

/** Signs in and returns true, or throws. Returns false if the crawl stopped before the sign-in could finish. */
type Attempt = () => Promise<boolean>;

/** Holds the state of a crawl's sign-in. In a shared crawl, all of a worker's hosts share one session. */
export class Session {
  readonly login: Login;
  /** The localStorage and sessionStorage contents from the last sign-in in the browser. */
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
      // If the sign-in fails, `#attempt` keeps the rejected promise, so every later call fails too.
      this.#attempt = signIn().then((isSignedIn) => {
        if (isSignedIn) this.#signedInAt = performance.now();
        this.#attempt = null;
        return isSignedIn;
      });
      if (!(await this.#attempt)) return;
    }
  }
}
