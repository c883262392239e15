import { compilePatterns } from "../url/pattern.ts";

export interface Selection {
  /** Only URLs that match one of these patterns, written as for `include`. */
  match?: string | readonly string[] | undefined;
}

export function selectorOf({ match = [] }: Selection): (url: string) => boolean {
  const patterns = [match].flat();
  const matcher = compilePatterns(patterns);
  return (url) => patterns.length === 0 || matcher(url) !== undefined;
}
