import { messageOf, usageError } from "../util/errors.ts";
import { unescapeUrl } from "./resolve.ts";
import { matchesParts } from "./wildcard.ts";

/** Returns the first pattern that matches the URL. */
export type UrlMatcher = (url: string) => string | undefined;

/** A pattern is a substring in which `*` matches anything, or `re:` followed by a regular expression. */
export function compilePatterns(patterns: readonly string[]): UrlMatcher {
  const tests = patterns.map((pattern) => ({ pattern, test: compilePattern(pattern) }));
  return (url) => {
    // Users write "/bücher" as the address bar shows it, so the unescaped URL is matched too.
    const readable = tests.length > 0 && url.includes("%") ? unescapeUrl(url) : url;
    return tests.find(({ test }) => test(url) || (readable !== url && test(readable)))?.pattern;
  };
}

function compilePattern(pattern: string): (url: string) => boolean {
  if (!pattern.startsWith("re:")) {
    const parts = pattern.split("*");
    return (url) => matchesParts(url, parts, { start: false, end: false });
  }
  try {
    const expression = new RegExp(pattern.slice("re:".length));
    return (url) => expression.test(url);
  } catch (error) {
    throw usageError(`The pattern "${pattern}" cannot be used. ${messageOf(error)}. Without "re:" it is plain text.`);
  }
}
