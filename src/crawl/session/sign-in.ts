import type { Failure } from "../../fetch/failure.ts";
import type { FetchResult } from "../../fetch/http/exchange.ts";
import type { Loop } from "../frontier/loop.ts";
import type { CrawlRequest } from "../request.ts";
import type { BrowserSignIn } from "./browser/by-browser.ts";
import { signInByHttp, signInError, signInPageOf, untrustedError, verifySignIn } from "./by-http.ts";
import type { Session } from "./session.ts";
import type { Login } from "./submission.ts";

export interface SignInPath {
  send(request: CrawlRequest): Promise<FetchResult>;
  renderer: SignInRenderer | null;
  trusts(url: string): boolean;
}

interface SignInRenderer {
  signIn(login: Login): Promise<BrowserSignIn | Failure>;
}

export class SignIn {
  readonly session: Session;
  readonly #path: SignInPath;
  readonly #loop: Loop;

  constructor(session: Session, path: SignInPath, loop: Loop) {
    this.session = session;
    this.#path = path;
    this.#loop = loop;
  }

  renewSince(time: number): Promise<void> {
    return this.session.renewSince(time, () => {
      const { renderer } = this.#path;
      const attempt = renderer === null ? signInByHttp(this.session.login, this.#path) : this.#byBrowser(renderer);
      const loopEnded = this.#loop.done.catch(() => {});
      return Promise.race([attempt.then(() => true), loopEnded.then(() => false)]);
    });
  }

  async #byBrowser(renderer: SignInRenderer): Promise<void> {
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
