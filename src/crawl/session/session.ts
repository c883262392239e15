import type { BrowserStorage } from "../../fetch/browser/tabs.ts";
import type { Login } from "./submission.ts";

/** Signs in, or throws. It gives false if its own crawl loop ended first, so that another must try. */
type Attempt = () => Promise<boolean>;

/** The state of a crawl's sign-in. In a shared crawl, all of a worker's hosts have the same one. */
export class Session {
  readonly login: Login;
  /** What a sign-in in the browser left in its local and session storage. */
  browserStorage: BrowserStorage = {};
  #signedInAt = -Infinity;
  #attempt: Promise<boolean> | null = null;

  constructor(login: Login) {
    this.login = login;
  }

  get hasSignedIn(): boolean {
    return this.#signedInAt > -Infinity;
  }

  /** Whether a request that was sent at this time may have lacked the present session. */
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
