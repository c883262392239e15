import { compilePatterns } from "../url/pattern.ts";

export interface Selection {
  /** Selects only URLs that match one of these patterns, written as for the `include` option. Default: all URLs. */
  match?: string | readonly string[] | undefined;
  /** Leaves out URLs that match one of these patterns. Default: none. */
  exclude?: string | readonly string[] | undefined;
}

export function selectorOf({ match = [], exclude = [] }: Selection): (url: string) => boolean {
  const patterns = [match].flat();
  const [matcher, excluder] = [compilePatterns(patterns), compilePatterns([exclude].flat())];
  return (url) => (patterns.length === 0 || matcher(url) !== undefined) && excluder(url) === undefined;
}
