// Pages that only ask the reader to sign in, or say that something went wrong. A page about such things has more text.
import { pathOf, targetOf } from "../../url/resolve.ts";
import { wordCount } from "./coverage.ts";
import type { StoredPage, StoredPages } from "./stored-pages.ts";

/** The most words of its own that such a page has: when its title says what it is, and when only its form does. */
const MOST_WORDS = { signIn: 120, bareForm: 40, error: 80 };

const SIGN_IN =
  /\b(log ?-?(in|on)|sign ?-?(in|on|up)|register|create (an |your )?account|my account|anmeld|registrier|connexion|inscription|iniciar sesi|acced|entrar|inloggen|logowanie|zaloguj)|вход|войти|登录|登入|ログイン|로그인/i;
const LOST_PASSWORD =
  /\b(lost|forgot(ten)?|reset)( your)? password|password (reset|recovery)|passwort vergessen|mot de passe oublié/i;
const ERROR_PHRASES = [
  "(the |this )?((page|file|post|product|article|topic|item|content|resource|url) )?(was )?not found",
  "(that|this|the) (page|topic|product|article) (can.?t|cannot|could not) be found",
  "((that|this|the) )?(page|topic|product|article) (does not|doesn.t) exist( yet)?",
  "(we )?(can.?t|couldn.t|could not) find (that|this|the) page",
  "nothing (found|here)|no (such page|results( found)?)|page (unavailable|not available)",
  "(access|permission) (denied|error)|forbidden|unauthori[sz]ed|login required",
  "(internal )?server error|database error|service unavailable|an error (has )?occurred|something went wrong",
  "just a moment|attention required|too many requests",
  "(seite )?nicht gefunden|zugriff verweigert|page (introuvable|non trouvée)|página n[oã]o? encontrada",
  "pagina (non trovata|niet gevonden)|nie znaleziono strony|страница не найдена|页面(未找到|不存在)|ページが見つかりません",
];
const ERROR_CODE = "((http |error |fehler |erreur )?(40[134]|410|50[023])( error)?)";
const ERROR = new RegExp(
  `^((oops|sorry|error)\\W+)?(${ERROR_CODE}|(${ERROR_CODE}\\W+)?(${ERROR_PHRASES.join("|")})(\\W+${ERROR_CODE})?)[\\s.!…)]*$`,
  "i",
);
const TITLE_SEPARATOR = /\s+[|:·»‹›•–—-]+\s+|\s+\[/;
const CODE_SAMPLE = /<pre[\s>]/i;
/** As in /docs/errors/404 or /books/not-found. A site's own error page is at the top, or under a language. */
const NAMED_AFTER_ERROR =
  /\/(?!error\/|[a-z]{2}(-\w\w)?\/)[^/]+\/[^/]*(\b[45]\d\d\b|not.?found|forbidden|denied)[^/]*\/?$/i;
const HEADLINE = /<h1[\s>][\s\S]{0,400}/gi;
const HINT_OF_ERROR =
  /found|exist|find|denied|error|forbidden|wrong|40[134]|nothing|gefunden|trouv|encontr|trovata|gevonden/i;

export function isSignInPage(page: StoredPage, markup: string, pages: StoredPages): boolean {
  const isRecovery = LOST_PASSWORD.test(page.title ?? "");
  const text = isRecovery || /type=["']?password/i.test(markup) ? page.text() : null;
  if (text === null || CODE_SAMPLE.test(markup)) return false;
  const { inputTypes, headline } = text;
  const words = wordCount(pages.ownBlocks(page));
  if (!inputTypes.has("password"))
    return isRecovery && (inputTypes.has("email") || inputTypes.has("text")) && words <= MOST_WORDS.bareForm;
  if (SIGN_IN.test(`${page.title} ${headline} ${targetOf(page.url)}`)) return words <= MOST_WORDS.signIn;
  return words <= MOST_WORDS.bareForm && !pages.templateAt(page.url).hasPasswordField;
}

/** What an error page says in its title or headline; null for any other page. */
export function errorNotice(page: StoredPage, markup: string, pages: StoredPages): string | null {
  const inTitle = errorIn(page.title ?? "");
  if (inTitle === null && !markup.match(HEADLINE)?.some((start) => HINT_OF_ERROR.test(start))) return null;
  if (isAboutErrors(page.url, markup)) return null;
  const text = page.text();
  const notice = inTitle ?? errorIn(text?.headline ?? "");
  return text !== null && notice !== null && wordCount(pages.ownBlocks(page)) <= MOST_WORDS.error ? notice : null;
}

export function isAboutErrors(url: string, markup: string): boolean {
  return CODE_SAMPLE.test(markup) || NAMED_AFTER_ERROR.test(pathOf(url));
}

/** The notice stands at either end of a title, and the site's name at the other. */
export function errorIn(title: string): string | null {
  const parts = title.split(TITLE_SEPARATOR);
  return [title, parts[0] ?? "", parts.at(-1) ?? ""].find((part) => ERROR.test(part)) ?? null;
}
