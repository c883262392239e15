// Signs in through a site's form without a browser, and verifies the result.
import type { FetchResult } from "../../fetch/http/exchange.ts";
import { redirectLocation } from "../../fetch/http/headers.ts";
import { decodeBody } from "../../parse/codings.ts";
import { formsOf } from "../../parse/forms.ts";
import { baseOf, scanHtml } from "../../parse/html-scan.ts";
import { type Outline, outlineOf } from "../../parse/outline.ts";
import { pageSourceOf } from "../../parse/page-source.ts";
import { ReferenceList } from "../../parse/references.ts";
import { type Form, passwordFormIn, type SignInForm, usernameFormIn } from "../../parse/sign-in/form.ts";
import { hostOf, originOf, resolveUrl, withoutFragment, withoutQuery } from "../../url/resolve.ts";
import { SitewalkError } from "../../util/errors.ts";
import { clip } from "../../util/text.ts";
import type { CrawlRequest } from "../request.ts";
import { MAX_HOPS, TOO_MANY_HOPS } from "../request.ts";
import { verbInUrl } from "../rules/actions.ts";
import { type SessionSigns, sessionSignsOf } from "../rules/session-signs.ts";
import { type Login, submissionOf } from "./submission.ts";

export interface SignInClient {
  /** Sends one request within its host's rate limit. A POST is not retried if the server may have received it. */
  send(request: CrawlRequest): Promise<FetchResult>;
  /** Whether the password may be sent to this URL. */
  trusts(url: string): boolean;
}

export interface SignInPage {
  url: string;
  base: string;
  encoding: string;
  status: number;
  forms: Form[];
  outline: Outline;
  signs: SessionSigns;
  /** The target of the page's meta refresh, or null unless it has one with a short delay. */
  refreshTo: string | null;
}

type PageRequest = Pick<CrawlRequest, "url" | "method" | "headers" | "body" | "referrer">;

const MAX_PAGE_BYTES = 16 * 1024 * 1024;
const WRONG_PASSWORD =
  /(invalid|incorrect|wrong|bad|unknown|unrecogni[sz]ed) (\w+ ){0,2}(password|credentials|user|login|e-?mail)|password( \w+){0,6} (invalid|incorrect|wrong)|(log[ -]?in|sign[ -]?in|authentication) (has )?failed/i;
const CHECK_ACCOUNT = "It was not tried again. Check --username and --password; --login-field sets any other field";
const USE_COOKIES = "Sign in with a browser, and give its cookies with --cookies";

export function signInError(login: Login, cause: string, advice: string): SitewalkError {
  const message = `Could not sign in at ${withoutQuery(login.url)}: ${cause}. ${advice}.`;
  // A site may echo the password in its error message.
  return new SitewalkError("sign-in", login.password.length < 4 ? message : message.replaceAll(login.password, "***"));
}

export function untrustedError(login: Login, url: string): SitewalkError {
  const cause = `its form would send the password to ${originOf(url)}, which you did not name`;
  return signInError(login, cause, "If you trust that address, give its sign-in page as --login, or add it as a seed");
}

export async function signInByHttp(login: Login, client: SignInClient): Promise<void> {
  let page = await load({ url: withoutFragment(login.url) }, login, client);
  let form = passwordFormIn(page.forms);
  if (page.signs.hasSignOut && form === undefined) return;
  const posted = page.forms.filter(({ attributes }) => attributes.get("method")?.toLowerCase() === "post");
  const firstStep = form === undefined && login.username !== null ? usernameFormIn(posted) : undefined;
  if (firstStep !== undefined) {
    page = await submit(firstStep, page, login, client);
    form = passwordFormIn(page.forms);
  }
  if (form === undefined) {
    throw page.status >= 400
      ? signInError(login, `the server answered ${page.status}`, "Check the URL given with --login")
      : signInError(login, "the page has no sign-in form", "If a script builds it, add --render auto");
  }
  if (form.username?.value === "" && login.username === null && !Object.hasOwn(login.fields, form.username.name))
    throw signInError(login, "its form also asks for a name", "Give it with --username");
  verifySignIn(await submit(form, page, login, client), login);
}

/** Throws if the page that follows the submitted form shows that the sign-in failed. */
export function verifySignIn({ status, forms, outline, signs }: SignInPage, login: Login): void {
  if (signs.hasSignOut && passwordFormIn(forms) === undefined) return;
  const complaint = WRONG_PASSWORD.exec([...outline.headings, outline.text].join(" | "))?.[0];
  const quote = complaint === undefined ? "" : ` ("${clip(complaint, 100)}")`;
  const fields = forms.flatMap((form) => form.fields);
  if (passwordFormIn(forms) !== undefined || (complaint !== undefined && !signs.hasSignOut))
    throw signInError(login, `the site did not accept the name and password${quote}`, CHECK_ACCOUNT);
  if (
    fields.some(({ name, attributes }) => /one-time|^t?otp|2fa|mfa/i.test(`${name} ${attributes.get("autocomplete")}`))
  )
    throw signInError(login, "the site asks for a second factor", USE_COOKIES);
  // A 404 is accepted, since a sign-in can succeed even if its landing page is missing or hidden from this account.
  if (status >= 400 && status !== 404) throw signInError(login, `the server answered ${status}`, CHECK_ACCOUNT);
  if (signs.offersSignIn && !signs.hasSignOut)
    throw signInError(login, "the site still offers to sign in afterwards", CHECK_ACCOUNT);
}

function submit(form: SignInForm, page: SignInPage, login: Login, client: SignInClient): Promise<SignInPage> {
  const submission = submissionOf(form, login, page);
  if (submission === null) throw signInError(login, "its form is sent by a script", "Add --render auto");
  const { url, method, contentType, body } = submission;
  if (!client.trusts(url)) throw untrustedError(login, url);
  const headers = contentType ? { origin: originOf(page.url), "content-type": contentType } : undefined;
  return load({ url, method, headers, body, referrer: page.url }, login, client);
}

async function load(first: PageRequest, login: Login, client: SignInClient): Promise<SignInPage> {
  let request = first;
  for (let hops = 0; hops <= MAX_HOPS; hops++) {
    const { url } = request;
    const result = await client.send({ ...request, purpose: "sign-in", plan: () => ({ maxBytes: MAX_PAGE_BYTES }) });
    if (!result.ok) throw signInError(login, `${hostOf(url)}: ${result.cause}`, "Run the same command again later");
    const { status, headers, body } = result;
    const decoded = decodeBody(body ?? Buffer.alloc(0), headers.joined("content-encoding"), MAX_PAGE_BYTES);
    const page = signInPageOf(
      url,
      status,
      decoded.ok ? decoded.bytes : Buffer.alloc(0),
      headers.joined("content-type"),
    );
    const location = redirectLocation(result);
    const next = location === null ? page.refreshTo : resolveUrl(location, url);
    if (next === null || verbInUrl(next) !== null) return page;
    request = status === 307 || status === 308 ? { ...request, url: next } : { url: next };
    const holdsPassword = request.body || (first.method === "GET" && next.includes(encodeURIComponent(login.password)));
    if (holdsPassword && !client.trusts(next)) throw untrustedError(login, next);
  }
  throw signInError(login, TOO_MANY_HOPS, "Check the URL given with --login");
}

export function signInPageOf(url: string, status: number, bytes: Buffer, contentType: string | null): SignInPage {
  const source = pageSourceOf(bytes, contentType);
  const scan = scanHtml(source, "", new ReferenceList());
  const [base, outline, forms] = [baseOf(scan, url), outlineOf(source.utf8), formsOf(source.utf8)];
  const isForwarding =
    scan.refresh !== null && scan.refresh.href !== "" && scan.refresh.seconds <= 10 && !scan.hasPasswordField;
  const refreshTo = isForwarding ? resolveUrl(scan.refresh?.href ?? "", base) : null;
  return {
    url,
    base,
    encoding: source.encoding,
    status,
    forms,
    outline,
    signs: sessionSignsOf(outline, scan),
    refreshTo,
  };
}
