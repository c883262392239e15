// Signs in with the browser, so that a form which scripts build or send works too.
import type { Renderer } from "../visit/renderer.ts";
import type { Session } from "./session.ts";
import { signInError, signInPageOf, untrustedError, verifySignIn } from "./sign-in.ts";

export async function signInByBrowser(session: Session, renderer: Renderer): Promise<void> {
  const { login } = session;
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
  session.browserStorage = result.storage;
}
