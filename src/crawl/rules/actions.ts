/**
 * Recognises links that may change something on a site, which a crawl with credentials must not follow.
 *
 * Each rule returns its evidence as a message for the user, or null. When in doubt, the rules call a link an action: a
 * skipped page is reported and can be given as a seed, while a deleted record cannot be brought back.
 */
import type { Control } from "../../parse/outline.ts";
import { wordsOf } from "../../parse/phrases.ts";
import { isTypedSeed, type Outcome, skipped, type UrlRow } from "../../store/rows/url-row.ts";
import { targetOf, unescapeUrl } from "../../url/resolve.ts";
import { addTo } from "../../util/collections.ts";
import { clip } from "../../util/text.ts";
import {
  AMBIGUOUS_VERBS,
  CALLS_TO_ACTION,
  CHANGING_VERBS,
  namesAnObject,
  PARAMETER_VERBS,
  SIGN_OUT,
  splitJoinedVerb,
} from "./action-words.ts";

// The patterns below are matched against a name split into words, so that "transaction" does not match "action".
const CSRF_NAME =
  /\b(\w*[cx]srf\w*|(?!(an|d?e|re|pro)nonce)\w*nonce|anti ?forgery\w*|\w*(authenticity|verification) ?token)\b|^(sectok|sess ?key|form ?(key|hash|token))$/;
const TOKEN_NAME = /token$|^(tok|hash|sesc)$/;
/** Matches pagination tokens, which are not security tokens. */
const CURSOR_NAME =
  /\b(page|paging|pagination|next|prev|previous|continue|continuation|cursor|resume|resumption|sync){1,3}(token)?\b/;
/** Matches parameters whose value is a command, as in "?action=delete". */
const COMMAND_NAME =
  /\b(sub|do|bulk|form|fuse|page|admin)?actions?\b|^(do|act|op|operation|cmd|command|task|mode|method|func|function|event|verb)( \d)?$/;
/** Matches parameters whose value is a topic and not a command, as in "?q=delete". */
const SUBJECT_NAME = /^(q|s|query|search|term|keywords?|tag|title|id|name|topic|word|highlight)$/;
/** Matches parameters that name a page to go to afterwards, as in "?return_to=/edit". Their values are ignored. */
const RETURN_NAME =
  /(\b(return|redirect|refer(r?er)?|continue|destination)|^(next|back|from|goto))(to|url|uri|path|page|query){0,2}\b/;
const FILTER_NAME = /^(filter )?(state|status|filter|tab|category|sort|order)$/;
/** Matches parameter names that may describe only the UI. For example, "?lock=true" may just show a spinner. */
const PAGE_STATE_NAME = /^(lock|unlock|toggle|edit|watch|follow)$/;
const READING_COMMAND = /^(list|get|show|view|search|find|fetch|load|count|index|preview)/;
/** Matches "edit" or "mark" joined to another word in a command, as in "markpatrolled". */
const JOINED_COMMAND = /^(edit(?!or|ion|ed$|s$|able|ing$)|mark(?!down|up|et|er|ed$|s$))[a-z]/;
const ID_NAME = /(^|[_-])id$|[a-z]I[dD]$/;
const ID = /^(\d+|[\da-f]{8,}|[\da-f-]{36})$/i;
const SCRIPT_ENDING = /\.(php\d?|aspx?|ashx|jsp[ax]?|do|action|cgi|pl|py|cfm|json)$/i;
const STATIC_ENDING = /\.(css|m?js|map|png|jpe?g|gif|svg|webp|avif|ico|woff2?|ttf|otf|eot|mp[34]|webm)$/i;
/** Matches the paths of articles and documentation, where a verb is usually part of a title. */
const READING_PATH =
  /\/(docs?|documentation|manual|help|support|faq|kb|guides?|tutorials?|how-?tos?|reference|blog|news|wiki)\/|\/[12]\d{3}\/\d\d?\/|\.html?$/i;
const MAX_QUOTE_LENGTH = 60;

type Parameter = [name: string, value: string];

interface UrlParts {
  path: string;
  parameters: Parameter[];
}

const spaced = (name: string): string => wordsOf(name).join(" ");
const quote = (text: string): string => `"${clip(text, MAX_QUOTE_LENGTH)}"`;

export function actionInUrl(url: string): string | null {
  return verbInUrl(url) ?? tokenInUrl(url);
}

/** Returns a message such as `its path says "delete"` if the URL contains such a command, or else null. */
export function verbInUrl(url: string): string | null {
  return verbIn(partsOf(url));
}

/**
 * Returns a message such as `its path says "delete"` if a script's request seems to change data, or else null.
 * Scripts also read data with POST, CSRF tokens and filters such as "?status=trash", so those alone do not count.
 */
export function actionInScriptRequest(url: string, method: string): string | null {
  const { path, parameters } = partsOf(url);
  const segments = path.split("/").filter(Boolean);
  const namesItem =
    segments.slice(-2).some((segment) => ID.test(segment)) || parameters.some(([name]) => ID_NAME.test(name));
  const commands = parameters.flatMap(([name, value]) => (COMMAND_NAME.test(spaced(name)) ? spaced(value) : []));
  const saysRead = [spaced(segments.at(-1) ?? ""), ...commands].some((command) => READING_COMMAND.test(command));
  const saysWrite = [path, ...commands].some((text) => AMBIGUOUS_VERBS.occursIn(wordsOf(text)) || /change/i.test(text));
  const isHarmless = ([name, value]: Parameter): boolean =>
    (FILTER_NAME.test(spaced(name)) && !namesItem && !isSignOut(wordsOf(value))) ||
    (saysRead && PAGE_STATE_NAME.test(spaced(name)) && !ID.test(value));
  const mayExcuse = method === "GET" && !saysWrite;
  return verbIn({ path, parameters: mayExcuse ? parameters.filter((each) => !isHarmless(each)) : parameters });
}

function verbIn({ path, parameters }: UrlParts): string | null {
  const hasId = parameters.some(([name]) => ID_NAME.test(name));
  const segment = STATIC_ENDING.test(path) ? undefined : verbInPath(path, hasId);
  if (segment !== undefined) return `its path says ${quote(segment)}`;
  const parameter = parameters.find(([name, value]) => isCommand(name, value));
  return parameter === undefined ? null : `its query says ${quote(parameter.filter(Boolean).join("="))}`;
}

/** Returns evidence that the URL has a CSRF token, or null. Sites put such tokens on links that change something. */
function tokenInUrl(url: string): string | null {
  const { path, parameters } = partsOf(url);
  // The nonce of an OpenID Connect request is part of signing in, and is not a CSRF token.
  if (parameters.some(([name]) => name === "response_type")) return null;
  const segments = path.split("/");
  const isToken = (value = ""): boolean => /^[\w+/=.:-]{16,}$/.test(value) && /\d/.test(value);
  const name =
    parameters.find(([key, value]) => isTokenParameter(key, value))?.[0] ??
    segments.find((segment, index) => CSRF_NAME.test(spaced(segment)) && isToken(segments[index + 1]));
  // The token's value is a session secret, so only its name is quoted.
  return name === undefined ? null : `it carries a security token${ID.test(name) ? "" : ` (${quote(name)})`}`;
}

function isTokenParameter(name: string, value: string): boolean {
  if (CSRF_NAME.test(spaced(name))) return value !== "";
  // Some frameworks put the token in the parameter's name.
  if (/^[\da-f]{32}$/.test(name)) return value === "1";
  return TOKEN_NAME.test(spaced(name)) && !CURSOR_NAME.test(spaced(name)) && value.length >= 6;
}

/** Splits a URL into its path and parameters. A fragment such as "#/orders/7/delete" counts as part of the path. */
function partsOf(url: string): UrlParts {
  const route = /#!?(.*)/.exec(url)?.[1];
  const pieces = [targetOf(url), ...(route === undefined ? [] : [route])].map((piece) => piece.split(/\?(.*)/));
  const query = pieces.map(([, text = ""]) => text).join("&");
  return {
    path: unescapeUrl(pieces.map(([path = ""]) => path.replace(/;[^/]*/g, "")).join("/")),
    parameters: [...new URLSearchParams(query.replaceAll(";", "&"))],
  };
}

function verbInPath(path: string, hasId: boolean): string | undefined {
  const segments = path.split("/").filter(Boolean);
  const isForReading = READING_PATH.test(path);
  const verb = segments.find((segment, index) => {
    // A namespace, as in "Special:UserLogout", and the file extension are dropped.
    const name = segment.slice(segment.lastIndexOf(":") + 1).replace(/\.[a-z]{2,6}\d?$/i, "");
    const words = wordsOf(name);
    if (isVerb(words)) return true;
    const isCode = SCRIPT_ENDING.test(segment) || /[a-z][A-Z]/.test(name);
    if (isForReading && !isCode) return isSignOut(words) && words.length <= 2;
    const isOfItem = ID.test(segments[index - 1] ?? "") || (hasId && index === segments.length - 1);
    const isTargeted = isOfItem || SCRIPT_ENDING.test(segment);
    if (isCommandName(words, isTargeted, isCode)) return true;
    // "deleteuser" is a command, since it joins a verb to a known noun. "trashcan" is not, since "can" is unknown.
    const rest = CHANGING_VERBS.remainderOf(words.flatMap(splitJoinedVerb));
    const hasTarget = isTargeted || (words.length === 1 && ID.test(segments[index + 1] ?? ""));
    return rest !== null && (hasTarget || namesAnObject(rest));
  });
  // A command may span two path segments, as in /cart/add.
  return (
    verb ?? segments.map((_, index) => segments.slice(index, index + 2).join("/")).find((pair) => isVerb(wordsOf(pair)))
  );
}

function isVerb(words: readonly string[]): boolean {
  return CHANGING_VERBS.has(words) || CALLS_TO_ACTION.has(words);
}

/** Returns true for a command such as "post_delete". `isTargeted` means the URL has an id or an ending like .php. */
function isCommandName(words: readonly string[], isTargeted: boolean, isCode: boolean): boolean {
  const rest = CHANGING_VERBS.remainderOf(words);
  if (rest !== null) return rest.length <= 1 || isTargeted || (isCode && rest.length <= 2) || namesAnObject(rest);
  const object = CALLS_TO_ACTION.remainderOf(words) ?? (isTargeted ? AMBIGUOUS_VERBS.remainderOf(words) : null);
  return object !== null && namesAnObject(object);
}

function isCommand(name: string, value: string): boolean {
  if (namesChange(wordsOf(name))) return !/^(0|false|no|off)$/i.test(value);
  const [spacedName, valueWords] = [spaced(name), wordsOf(value)];
  if (COMMAND_NAME.test(spacedName)) {
    const hasVerb = CHANGING_VERBS.occursIn(valueWords.flatMap(splitJoinedVerb)) || JOINED_COMMAND.test(value);
    return hasVerb || isCommandName(valueWords, true, true);
  }
  if (RETURN_NAME.test(spacedName)) return false;
  // Many applications put a path in a parameter, as in "?r=post/delete".
  if (/[/:]/.test(value)) return !value.includes("//") && verbInPath(`/${value}`, false) !== undefined;
  return SUBJECT_NAME.test(spacedName) ? SIGN_OUT.has(valueWords) : isVerb(valueWords);
}

/** Returns true if a parameter's name contains a verb such as "delete", even inside a word, as in "deleteuser". */
function namesChange(nameWords: readonly string[]): boolean {
  const words = nameWords.flatMap(splitJoinedVerb);
  // Between other words, "del" is more often Spanish or Italian for "of the".
  const inner = words.filter((word) => word !== "del");
  if (CHANGING_VERBS.remainderOf(words) !== null || CHANGING_VERBS.occursIn(inner)) return true;
  const object = PARAMETER_VERBS.remainderOf(words) ?? CALLS_TO_ACTION.remainderOf(words);
  return object !== null && namesAnObject(object);
}

export function isSignOut(words: readonly string[]): boolean {
  const rest = SIGN_OUT.remainderOf(words);
  return rest !== null && (rest.length <= 1 || namesAnObject(rest));
}

/** A link whose text or markup shows that it changes something, even if its URL does not. */
export interface ActionLink {
  url: string;
  evidence: string;
  /**
   * Whether the URL certainly changes something. It is false if the URL may also be an ordinary page. For example, a
   * link with data-method="delete" has the URL of the item's page, and "Add to cart" may lead to the product.
   */
  isCertain: boolean;
}

interface Verdict extends Omit<ActionLink, "url"> {
  /** Set if the only evidence is the link's label, which may just be an item's title. */
  isByLabel?: true;
}

const METHOD_ATTRIBUTE = /^(data-([\w-]+-)?method|method)$/;
const HTMX_METHOD = /^(data-)?hx-(post|put|patch|delete)$/;
const ACTION_ATTRIBUTE = /^data-([\w-]+-)?(action|op|command)$/;
/** Matches link texts such as "42", "#42", "Bug #42" or "OPS-42". */
const ITEM_NUMBER = /^(?:\p{L}{1,20}[ -]?)?#?(\d{1,12})$/u;
const ICON_ONLY = /^[^\p{L}\p{N}]*$|^x$/iu;

/** Returns the links that may change something, such as "Delete". `resolve` makes an `href` absolute. */
export function actionLinksOf(controls: readonly Control[], resolve: (href: string) => string | null): ActionLink[] {
  const actions = new Map<string, Verdict>();
  const ordinary = new Map<string, string[]>();
  for (const control of controls) {
    const url = control.href === null || /^\s*(#(?![!/])|$)/.test(control.href) ? null : resolve(control.href);
    if (url === null) continue;
    const verdict = judgeLink(control, url);
    if (verdict === null) {
      if (!ICON_ONLY.test(control.text)) addTo(ordinary, url, control.text);
    } else if (strengthOf(verdict) >= strengthOf(actions.get(url))) {
      actions.set(url, verdict);
    }
  }
  const titled = [...ordinary].filter(([, texts]) => texts.some((text) => !ITEM_NUMBER.test(text)));
  const titledShapes = new Set(titled.flatMap(([url]) => (actions.has(url) ? [] : shapeOf(url))));
  return [...actions].flatMap(([url, { evidence, isCertain, isByLabel }]) => {
    const texts = ordinary.get(url);
    const isPage = texts !== undefined && (!isCertain || (isByLabel && isNumberedItem(url, texts, titledShapes)));
    return isPage ? [] : { url, evidence, isCertain };
  });
}

function strengthOf(verdict: Verdict | undefined): number {
  return !verdict?.isCertain ? 0 : verdict.isByLabel ? 1 : 2;
}

const shapeOf = (url: string): string => url.replace(/\d+/g, "0");

/**
 * Returns true if a link to `url` has an item number such as "#42" as its text, as in an issue list. Either `url`
 * must contain that number, or a link to a similar URL such as /issues/43 must have an ordinary title as its text.
 */
function isNumberedItem(url: string, texts: readonly string[], titledShapes: ReadonlySet<string>): boolean {
  const numbers = texts.flatMap((text) => ITEM_NUMBER.exec(text)?.[1] ?? []);
  const inUrl = wordsOf(targetOf(url));
  return numbers.some((number) => inUrl.includes(number) || titledShapes.has(shapeOf(url)));
}

function judgeLink({ text, labels, attributes, classes }: Control, url: string): Verdict | null {
  const marked = (name: string, isCertain: boolean): Verdict => ({ evidence: `a link to it has ${name}`, isCertain });
  for (const [name, value] of attributes) {
    if (METHOD_ATTRIBUTE.test(name) && /^(post|put|patch|delete)$/i.test(value))
      return marked(`${name}=${quote(value)}`, false);
    if (HTMX_METHOD.test(name)) return marked(name, false);
  }
  for (const [name, value] of attributes) {
    if (/confirm(?!ed)/.test(name) && value !== "false") return marked(clip(name, MAX_QUOTE_LENGTH), true);
    if (name === "onclick" && /confirm\w*\s*\(/i.test(value)) return marked("a confirm() dialog", true);
    if (ACTION_ATTRIBUTE.test(name) && CHANGING_VERBS.has(wordsOf(value)))
      return marked(`${name}=${quote(value)}`, true);
  }
  for (const label of [text, ...labels]) {
    const isCertain = judgeLabel(label, url);
    if (isCertain !== null) return { evidence: `a link to it says ${quote(label)}`, isCertain, isByLabel: true };
  }
  if (!ICON_ONLY.test(text)) return null;
  if (/[×✕✖✗✘❌🗑]|^x$/iu.test(text)) return { evidence: `a link to it says ${quote(text)}`, isCertain: false };
  const icon = classes.find((name) => CHANGING_VERBS.remainderOf(wordsOf(name)) !== null);
  return icon === undefined ? null : marked(`the icon ${quote(icon)}`, true);
}

/** Returns true for a clear command ("Delete"), false for a possible one ("Add to cart"), and otherwise null. */
function judgeLabel(label: string, url: string): boolean | null {
  // Text in quotes or brackets is a name and is dropped, as in `Delete "Spring sale"` or `Log out (Ann Lee)`.
  const words = wordsOf(label.replace(/(?<=.)["“„«‘「(:].*/, ""));
  if (words.length === 0 || isTitleOf(words, url)) return null;
  const rest = CHANGING_VERBS.remainderOf(words);
  // A short label such as "Delete old drafts" counts as a command, whichever one or two words accompany the verb.
  const isShort = rest !== null && rest.length <= 2 && (!url.endsWith(".html") || isSignOut(words));
  if (rest !== null) return isShort || namesAnObject(rest) ? true : null;
  const object = CALLS_TO_ACTION.remainderOf(words) ?? (words.length > 1 ? AMBIGUOUS_VERBS.remainderOf(words) : null);
  return object !== null && namesAnObject(object) && !READING_PATH.test(url) ? false : null;
}

/** Returns true if the URL's last segment repeats the link's text, which suggests that the text is an article title. */
function isTitleOf(words: readonly string[], url: string): boolean {
  const slug = wordsOf(unescapeUrl(targetOf(url)).replace(/\/$/, "").split(/[/=]/).at(-1) ?? "");
  const isRepeated = words.filter((word) => word.length > 3).every((word) => slug.includes(word));
  return isRepeated && words.some((word) => slug.includes(word)) && (slug.length >= 3 || READING_PATH.test(url));
}

/** Returns a "skipped" outcome for the target of a link such as "Delete", or null to leave the target unchanged. */
export function actionOutcome(link: ActionLink, pageId: number, target: UrlRow): Outcome | null {
  if (target.id === pageId || isTypedSeed(target) || target.reason === "action") return null;
  // A URL such as /delete/7 that is already skipped is left as it is. Its path alone keeps it from being fetched.
  const isUnfetched = target.state === "pending" || (target.state === "skipped" && actionInUrl(target.url) === null);
  const isOnlyRoute = (target.parentId ?? pageId) === pageId;
  return isUnfetched && (link.isCertain || isOnlyRoute) ? skipped("action", link.evidence) : null;
}
