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

export const READ_STORAGE =
  "({ [location.origin]: { localStorage: { ...localStorage }, sessionStorage: { ...sessionStorage } } })";

/** Runs before a page's own scripts. It leaves alone what the page has renewed since. */
export function restoreStorage(storage: object): string {
  return `try {
  for (const [area, items] of Object.entries(${JSON.stringify(storage)}[location.origin] ?? {}))
    for (const [key, value] of Object.entries(items)) if (window[area].getItem(key) === null) window[area].setItem(key, value);
} catch {}`;
}
