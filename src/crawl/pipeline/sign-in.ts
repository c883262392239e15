// Runs a sign-in on the crawl's request path: in the browser if the crawl has one, and otherwise over plain HTTP.
import type { Credentials } from "../../fetch/credentials.ts";
import type { Loop } from "../frontier/loop.ts";
import type { Session } from "../middleware/session.ts";
import { signInByHttp, signInError, signInPageOf, untrustedError, verifySignIn } from "../middleware/sign-in.ts";
import type { Fetcher } from "./fetch.ts";
import type { Renderer } from "./render.ts";

export class SignIn {
  readonly session: Session;
  readonly #fetcher: Fetcher;
  readonly #renderer: Renderer | null;
  readonly #credentials: Credentials;
  readonly #loop: Loop;

  constructor(session: Session, fetcher: Fetcher, renderer: Renderer | null, credentials: Credentials, loop: Loop) {
    this.session = session;
    this.#fetcher = fetcher;
    this.#renderer = renderer;
    this.#credentials = credentials;
    this.#loop = loop;
  }

  /** Signs in, unless that has been done since `time`. */
  renewSince(time: number): Promise<void> {
    return this.session.renewSince(time, () => {
      const attempt = this.#renderer === null ? this.#byHttp() : this.#byBrowser(this.#renderer);
      const loopEnded = this.#loop.done.catch(() => {});
      return Promise.race([attempt.then(() => true), loopEnded.then(() => false)]);
    });
  }

  #byHttp(): Promise<void> {
    return signInByHttp(this.session.login, {
      send: async (request) => (await this.#fetcher.request(request)).result,
      trusts: (url) => this.#credentials.trusts(url),
    });
  }

  async #byBrowser(renderer: Renderer): Promise<void> {
    const { login } = this.session;
    this.session.browserStorage = {};
    const result = await renderer.signIn(login);
    if ("ok" in result) throw signInError(login, result.cause, "Run the same command again, or sign in with --cookies");
    if (result.outcome === "untrusted") throw untrustedError(login, result.url);
    const page = signInPageOf(login.url, result.status, Buffer.from(result.html), "text/html; charset=utf-8");
    if (result.outcome === "no-form" && !page.signs.hasSignOut) {
      const cause =
        result.status >= 400 ? `the server answered ${result.status}` : "the browser found no sign-in form there";
      throw signInError(login, cause, "Check the URL given with --login");
    }
    verifySignIn(page, login);
    this.session.browserStorage = result.storage;
  }
}
