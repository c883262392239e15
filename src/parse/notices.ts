// Recognises notices, which are messages that a page is missing, empty, forbidden, broken or behind a bot check.

export type NoticeKind = "missing" | "empty" | "refusal" | "challenge" | "fault";

/** Each entry is the source of a regular expression. */
interface Wording {
  /** Wording that marks an error page wherever it appears, such as "access denied". */
  phrases: string[];
  /** Wording such as "not found", which marks an error page when it is the title but not when it is in a sentence. */
  titles: string[];
  /** Wording such as "try again", which suggests an error page but does not prove it. */
  hints: string[];
}

const THING = "(page|url|file|post|product|article|topic|item|content|resource)";

const WORDING: Record<NoticeKind, Wording> = {
  missing: {
    phrases: [
      `\\b(page|url|product|article|post|file|item) (that )?(you(.?re| are| were|.?ve| have)? (\\w+ing( for| to \\w+)?|requested|asked for|tried to \\w+) )?(/\\S{0,200} )?((was|is) not found|(can.?t|can ?not|could ?n.t|could not) be found|(does ?n.t|does not) (seem to )?exist|no longer exists|is no longer available|has been (moved or )?(removed|deleted))`,
      "\\bwe (can.?t|cannot|could ?n.t|could not|were unable to) (seem to )?find (that|this|the) page",
    ],
    titles: [
      "not found|(can.?t|can ?not|could ?n.t|could not) (be found|find( (that|this|the) page)?)",
      "(does ?n.t|does not) exist( yet)?|no longer exists|no such page|nothing (to see )?here|page (unavailable|not available)",
      "(seite )?nicht gefunden|(page )?introuvable|page non trouvée|(página )?n[oã]o? encontrada",
      "pagina (non trovata|niet gevonden)|nie znaleziono strony|страница не найдена|页面(未找到|不存在)|ページが見つかりません",
    ],
    hints: ["\\b404\\b"],
  },
  empty: { phrases: [], titles: ["nothing found|no results( found)?"], hints: [] },
  refusal: {
    phrases: [
      "(permission|access)s? (is )?denied|session (has |is )?(expired|ended|timed out|invalid)",
      "zugriff verweigert|zugang verweigert|keine berechtigung|sitzung (ist )?abgelaufen|anmeldung erforderlich",
      "accès (refusé|interdit)|autorisation refusée|session (a )?expirée?|acceso denegado|permiso denegado|sesión (ha )?(caducad|expirad)[ao]",
      "acesso negado|permissão negada|accesso negato|permesso negato|toegang geweigerd|brak (dostępu|uprawnień)",
      "доступ запрещ[её]н|нет доступа|権限がありません|アクセスが拒否|拒绝访问|没有权限|权限不足|권한이 없",
    ],
    titles: [
      "\\bforbidden|\\bunauthori[sz]ed|not authori[sz]ed|permission error|(log|sign)[ -]?in (is )?required|authentication required",
    ],
    hints: [
      "insufficient (perm|priv|rights)|members only|restricted (area|access)",
      "(do not|don.t) have (\\w+ ){0,2}(permission|access|rights)|not (allowed|permitted) to (access|view|see)",
      "(must|need to|have to|please) (be )?(log|sign)(ged|ed)?[ -]?in|(not|no longer) (logged|signed) in",
      "(been|were|are now) (logged|signed) (out|off)",
    ],
  },
  challenge: {
    phrases: [
      "checking your browser|unusual traffic|pardon our interruption|request (was )?(blocked|rejected)|too many requests",
    ],
    titles: ["just a moment|attention required"],
    hints: [
      "\\bcaptcha|one moment|please wait|security check|verif(y|ying) (that )?you|are you (a )?(human|robot)|not a robot|been blocked",
    ],
  },
  fault: {
    phrases: [],
    titles: [
      "(internal )?server error|database error|service unavailable|an error (has )?occurred|something went wrong",
    ],
    hints: ["\\b(error|failed|could ?n[o'’]t|unable to|went wrong|try again|unavailable)\\b"],
  },
};

const KIND_BY_STATUS: Record<string, NoticeKind> = {
  401: "refusal",
  403: "refusal",
  404: "missing",
  410: "missing",
  500: "fault",
  502: "fault",
  503: "fault",
};

const anyOf = (sources: readonly string[]): string => `(?:${sources.join("|") || "(?!)"})`;
const STATUS = `(?:http |error |fehler |erreur )?(?<status>${Object.keys(KIND_BY_STATUS).join("|")})(?: error)?`;
const APOLOGY = "(?:(?:oops|sorry|error)\\W{1,8})?";
const SUBJECT = `(?:(?:the|this|that|your|we) )?(?:${THING} )?(?:was )?`;
const ANY_STATUS = STATUS.replace("?<status>", "?:");
const END = "[\\s.!…)]{0,8}$";
const ONLY_STATUS = new RegExp(`^${APOLOGY}${STATUS}${END}`, "i");

const PATTERNS = Object.entries(WORDING).map(([kind, { phrases, titles, hints }]) => ({
  kind: kind as NoticeKind,
  phrase: new RegExp(anyOf(phrases), "i"),
  mention: new RegExp(anyOf([...phrases, ...titles, ...hints]), "i"),
  title: new RegExp(
    `^${APOLOGY}(?:${ANY_STATUS}\\W{1,8})?${SUBJECT}${anyOf([...phrases, ...titles])}(?:\\W{1,8}${ANY_STATUS})?${END}`,
    "i",
  ),
}));

const TITLE_SEPARATOR = /\s[|:·»‹›•–—-]{1,4}\s|\s\[/;

export interface Notice {
  kind: NoticeKind;
  text: string;
}

/** Splits a title at the separators between a page's name, its section and its site. */
export function titleParts(title: string): string[] {
  return title.split(TITLE_SEPARATOR).map((part) => part.trim());
}

/** Finds an error message that is the whole title, or its first or last part, as in "Not found | Example Shop". */
export function noticeInTitle(title: string): Notice | null {
  const parts = titleParts(title);
  for (const text of new Set([title, parts[0] ?? "", parts.at(-1) ?? ""])) {
    const status = ONLY_STATUS.exec(text)?.groups?.status;
    const kind = status === undefined ? PATTERNS.find(({ title }) => title.test(text))?.kind : KIND_BY_STATUS[status];
    if (kind !== undefined) return { kind, text };
  }
  return null;
}

/** Finds an unambiguous error message of this kind, such as "access denied", anywhere in the text. */
export function noticeInText(text: string, kind: NoticeKind): Notice | null {
  const found = PATTERNS.find((each) => each.kind === kind)?.phrase.exec(text);
  return found ? { kind, text: found[0] } : null;
}

/** Whether the text has any wording typical of these kinds of error page. Ordinary pages can match too. */
export function mentions(text: string, ...kinds: NoticeKind[]): boolean {
  return PATTERNS.some(({ kind, mention }) => kinds.includes(kind) && mention.test(text));
}
