import path from "node:path";
import { escapeTarget } from "../../extract/markdown/inline.ts";
import { aliasesIn } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { withoutFragment } from "../../url/resolve.ts";

/** A block or a span of code, which is left as it is; an escaped character; or the target of a link. */
const CODE_OR_TARGET = /(?<!`)(`+)(?!`)[\s\S]*?(?<!`)\1(?!`)|\\.|(?<=\]\()(https?:[^\s)]+)/g;
const MAX_HOPS = 20;

/** Gives the function that points a page's links to the files of the other pages. `files` holds those by URL. */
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
      // The fragment is part of the address of an app's route, and a place in the page otherwise.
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
