// What a response says about whether the crawl is signed in. A sign is only a suspicion, which the session monitor tests.
import type { Control, Outline } from "../../parse/outline.ts";
import { Phrases, wordsOf } from "../../parse/phrases.ts";
import { hostOf, pathOf, targetOf, unescapeUrl } from "../../url/resolve.ts";
import { SIGN_OUT } from "./action-words.ts";
import { isSignOut } from "./actions.ts";

export interface SessionSigns {
  /** It has a link or a button to sign out, as only a signed-in user sees. */
  hasSignOut: boolean;
  /** It has a link or a form to sign in. */
  offersSignIn: boolean;
  /** "certain": the page is a refusal or a sign-in form. "possible": it has some words or fields of one. */
  refusal: "certain" | "possible" | null;
}

const SIGN_IN = new Phrases(
  "log in, log on, sign in, sign on, anmelden, anmeldung, einloggen, connexion, se connecter, iniciar sesión, acceder, " +
    "entrar, iniciar sessão, accedi, inloggen, logga in, log ind, logg inn, kirjaudu, zaloguj, zaloguj się, přihlásit, " +
    "giriş, giriş yap, войти, вход, увійти, đăng nhập, تسجيل الدخول, ログイン, 登录, 登入, 로그인",
);

const REFUSAL = new RegExp(
  [
    "(permission|access)s? (is )?denied|not authori[sz]ed|\\bunauthori[sz]ed|\\bforbidden|insufficient (perm|priv|rights)",
    "(do not|don.t) have (\\w+ ){0,2}(permission|access|rights)|not (allowed|permitted) to (access|view|see)",
    "(log|sign)[ -]?in (is )?required|authentication required|members only|restricted (area|access)",
    "(must|need to|have to|please) (be )?(log|sign)(ged|ed)?[ -]?in|(not|no longer) (logged|signed) in",
    "(been|were|are now) (logged|signed) (out|off)|session (has |is )?(expired|ended|timed out|invalid)",
    "zugriff verweigert|zugang verweigert|keine berechtigung|sitzung (ist )?abgelaufen|anmeldung erforderlich",
    "accès (refusé|interdit)|autorisation refusée|session (a )?expiré|acceso denegado|permiso denegado|sesión (ha )?(caducad|expirad)",
    "acesso negado|permissão negada|accesso negato|permesso negato|toegang geweigerd|brak (dostępu|uprawnień)",
    "доступ запрещ|нет доступа|権限がありません|アクセスが拒否|拒绝访问|没有权限|权限不足|권한이 없",
  ].join("|"),
  "i",
);
/** A longer heading is about refusals, and is not one. */
const LONGEST_REFUSAL_HEADING = 60;
const SHORT_TEXT = 300;

export function sessionSignsOf(
  { controls, headings, text }: Outline,
  { title, hasPasswordField }: { title: string | null; hasPasswordField: boolean },
): SessionSigns {
  const hasSignOut = controls.some(signsOut);
  const asksForPassword = hasPasswordField && !hasSignOut;
  const titles = [...(title ?? "").split(/ [|·–—‹›-] /), ...headings];
  const isRefusal = titles.some((line) => line.length <= LONGEST_REFUSAL_HEADING && REFUSAL.test(line));
  const isBare = text.length <= SHORT_TEXT;
  const isSignInPage = asksForPassword && (isBare || titles.slice(0, 3).some(saysSignIn));
  const mentionsRefusal = REFUSAL.test(text);
  return {
    hasSignOut,
    offersSignIn: asksForPassword || controls.some((control) => saysSignIn(control.text)),
    refusal:
      isRefusal || isSignInPage || (mentionsRefusal && isBare)
        ? "certain"
        : mentionsRefusal || asksForPassword
          ? "possible"
          : null,
  };
}

function signsOut({ text, labels, href }: Control): boolean {
  const names = [
    href
      ?.split(/[?#]/)[0]
      ?.replace(/\.\w+$|\/$/, "")
      .split("/")
      .at(-1),
    /=(\w+)(&|$)/.exec(href ?? "")?.[1],
  ];
  return (
    [text, ...labels].some((label) => isSignOut(wordsOf(label))) ||
    names.some((name) => SIGN_OUT.has(wordsOf(name ?? "")))
  );
}

function saysSignIn(text: string): boolean {
  return (SIGN_IN.remainderOf(wordsOf(text))?.length ?? Infinity) <= 2;
}

/** How sure it is that a redirect from `url` to `target` sends the visitor to sign in. */
export function redirectRefusal(url: string, target: string, loginUrl: string | undefined): SessionSigns["refusal"] {
  if (isSignInUrl(url)) return null;
  if (isSignInUrl(target) || (hostOf(target) !== hostOf(url) && /[?&](client_id|SAMLRequest)=/.test(target)))
    return "certain";
  if (pathOf(target) === pathOf(url)) return null;
  const query = unescapeUrl(targetOf(target).slice(pathOf(target).length));
  const carriesWayBack = pathOf(url) !== "/" && query.includes(unescapeUrl(pathOf(url)));
  return carriesWayBack || target === loginUrl || /\b(auth|sso|session|denied|expired)/i.test(targetOf(target))
    ? "possible"
    : null;
}

export function isSignInUrl(url: string): boolean {
  const parts = unescapeUrl(targetOf(url))
    .replace(/\.\w+(?=\?|$)/, "")
    .split(/[/?&=:#]/);
  return parts.some((part) => (SIGN_IN.remainderOf(wordsOf(part))?.length ?? Infinity) <= 1);
}
