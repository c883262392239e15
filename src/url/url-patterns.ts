// Derives the wildcard patterns that match a URL. Each can be passed to `--exclude` unchanged.
import { pathOf, withoutFragment } from "./resolve.ts";

/** Matches parameters whose value selects a kind of page, such as "action=edit", and not a particular item. */
const SELECTOR =
  /^(a|act|action|cmd|controller|display|do|format|func|layout|mod|mode|module|op|option|output|route|tab|task|tmpl|type|view)=[a-z_/%.-][\w/%.-]{0,40}$|^\w+=special(:|%3A)[a-z]+/i;
const NUMBER = /^[\d-]+$/;
const MAX_PARAMETERS = 12;

export interface UrlPatterns {
  /** The patterns go from narrowest to widest, as in "/shop/kettles?sort=*", "/shop/*?sort=*" and "/*?sort=*". */
  nested: string[];
  /** The pattern for the last segment under any parent, as in "/*\/print". It is null if the URL has a query. */
  ending: string | null;
  parameterCount: number;
}

export function patternsOf(url: string): UrlPatterns {
  const bare = withoutFragment(url);
  const question = bare.indexOf("?");
  const path = pathOf(bare);
  const segments = path.split("/").filter(Boolean);
  const folders = [2, 1].filter((count) => segments.length > count).map((count) => folderPattern(segments, count));
  if (question < 0) {
    const nested = [...new Set(folders)].filter((pattern) => pattern !== "/*");
    return { nested, ending: endingOf(segments), parameterCount: 0 };
  }
  const parameters = parameterPatternsOf(bare);
  const query = parameters.join(bare.includes("&", question) ? "&" : ";");
  const nested = [...new Set([path, ...folders, "/*"])].map((start) => `${start}?${query}`);
  return { nested, ending: null, parameterCount: parameters.length };
}

/** Returns the first few parameters as written, as in ["sort=name", "action=edit"]. */
export function parametersOf(url: string): string[] {
  return /\?(.*)/.exec(withoutFragment(url))?.[1]?.split(/[&;]/, MAX_PARAMETERS) ?? [];
}

/** Returns a pattern for each parameter, as in ["sort=*", "action=edit"]. */
export function parameterPatternsOf(url: string): string[] {
  return [...new Set(parametersOf(url).map(parameterPattern))];
}

/** Returns the path with a wildcard for each number, as in "/issues/*". */
export function pathPatternOf(url: string): string {
  return pathOf(url).replace(/(?<=\/)\d+(?=[/.]|$)/g, "*");
}

function folderPattern(segments: readonly string[], count: number): string {
  const names = segments.slice(0, count).map((segment) => (NUMBER.test(segment) ? "*" : segment));
  return `/${names.join("/")}/*`.replace(/(\/\*)+$/, "/*");
}

function endingOf(segments: readonly string[]): string | null {
  const [before = "", last = ""] = segments.slice(-2);
  if (segments.length < 2) return null;
  if (!NUMBER.test(last)) return `/*/${last.replace(/\d+/g, "*")}`;
  return segments.length > 2 && !NUMBER.test(before) ? `/*/${before}/*` : null;
}

function parameterPattern(parameter: string): string {
  const selector = SELECTOR.exec(parameter)?.[0];
  if (selector !== undefined) return selector === parameter ? selector : `${selector}*`;
  const equals = parameter.indexOf("=");
  return equals < 0 ? "*" : `${parameter.slice(0, equals).replace(/(?<!\d)\d+(?=\]|%5D)/g, "*")}=*`;
}
