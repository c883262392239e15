import { compilePatterns } from "../url/pattern.ts";

export interface Selection {
  /** Only URLs that match one of these patterns, written as for `include`. */
  match?: string | readonly string[] | undefined;
  /** No URL that matches one of these patterns. */
  exclude?: string | readonly string[] | undefined;
}

export function selectorOf({ match = [], exclude = [] }: Selection): (url: string) => boolean {
  const patterns = [match].flat();
  const [matcher, excluder] = [compilePatterns(patterns), compilePatterns([exclude].flat())];
  return (url) => (patterns.length === 0 || matcher(url) !== undefined) && excluder(url) === undefined;
}
