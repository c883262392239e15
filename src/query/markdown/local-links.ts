import path from "node:path";
import { escapeTarget } from "../../extract/markdown/inline.ts";
import { aliasesIn } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { withoutFragment } from "../../url/resolve.ts";

/** Matches a Markdown link's URL. Code spans and escapes are matched too, so that URLs inside them are left alone. */
const CODE_OR_TARGET = /(?<!`)(`+)(?!`)[\s\S]*?(?<!`)\1(?!`)|\\.|(?<=\]\()(https?:[^\s)]+)/g;
const MAX_HOPS = 20;

/** Returns a function that rewrites a page's links to point at local files. `files` maps URLs to file names. */
export function localLinker(
  reader: CrawlReader,
  files: ReadonlyMap<string, string>,
): (markdown: string, file: string) => string {
  const aliases = aliasesIn(reader);
  const byTarget = new Map([...files].map(([url, file]) => [escapeTarget(url), file]));
  for (const url of aliases.keys()) {
    let end = url;
    for (let hops = 0; !files.has(end) && hops < MAX_HOPS; hops++) end = aliases.get(end) ?? end;
    if (files.has(end)) byTarget.set(escapeTarget(url), files.get(end) as string);
  }
  return (markdown, from) =>
    markdown.replace(CODE_OR_TARGET, (found, _fence, target: string | undefined) => {
      if (target === undefined) return found;
      // The URL is tried with and without its fragment, since "#/about" can name a page while "#intro" is an anchor.
      const address = [target, target.replace(/(#.*)\?.*/, "$1"), withoutFragment(target)].find((each) =>
        byTarget.has(each),
      );
      if (address === undefined) return found;
      const relative = path.posix.relative(path.posix.dirname(`/${from}`), `/${byTarget.get(address)}`);
      return (
        escapeTarget(relative) + (/^#[^/!]/.test(target.slice(address.length)) ? target.slice(address.length) : "")
      );
    });
}
