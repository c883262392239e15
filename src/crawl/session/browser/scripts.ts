// The scripts that a sign-in runs inside the page.
import fs from "node:fs";
import type { Page } from "playwright-core";
import { SERIALIZE } from "../../../fetch/browser/in-page.ts";
import { lazy } from "../../../util/lazy.ts";
import { packageFile } from "../../../util/package.ts";
import type { SignInApi } from "./page-api.ts";

/** It declares a variable `signIn`. */
const bundle = lazy(() => fs.readFileSync(packageFile("dist/browser/sign-in.js"), "utf8"));

export function callInPage<Name extends keyof SignInApi>(
  tab: Page,
  name: Name,
  ...values: Parameters<SignInApi[Name]>
): Promise<ReturnType<SignInApi[Name]>> {
  return tab.evaluate(`(() => { ${bundle()}; return signIn.${name}(...${JSON.stringify(values)}); })()`);
}

/** The page without a sign-in form that a script has only hidden, and with a form around a password field that has none. */
export async function shownHtml(tab: Page): Promise<string> {
  const hasPassword = await callInPage(tab, "removeHiddenForm");
  return (await tab.evaluate<string>(`${SERIALIZE}()`)) + (hasPassword ? "<form><input type=password></form>" : "");
}
