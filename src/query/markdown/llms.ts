// Writes llms.txt as llmstxt.org specifies: the site's name, a summary, and its pages in sections.
import { TITLE_SEPARATOR } from "../../extract/headline.ts";
import { hostOf } from "../../url/resolve.ts";
import { addTo } from "../../util/collections.ts";
import { clip } from "../../util/text.ts";
import { asText } from "./page.ts";
import { contentsLine } from "./pages.ts";

export interface Entry {
  url: string;
  file: string;
  title: string;
  description: string | null;
  opening: string;
}

const MAX_DESCRIPTION_LENGTH = 200;
const FIRST_SECTION = "Pages";

/** Returns the text of llms.txt. `parents` maps a page's URL to the URL that the page's "Up" link points to. */
export function llmsText(entries: readonly Entry[], parents: ReadonlyMap<string, string>): string {
  const [home] = entries;
  if (home === undefined) return "# No pages\n";
  const { siteName, shorten } = titleRules(entries.map(({ title }) => title));
  const uses = countsOf(entries.map(({ description }) => description));
  // A description that many pages share describes the site, not the page.
  const describe = ({ description, opening }: Entry): string =>
    description && (uses.get(description) as number) <= Math.min(2, Math.max(1, entries.length - 1))
      ? description
      : opening;
  const summary = home.description || home.opening || `The pages of ${hostOf(home.url)}, as Markdown.`;
  const sections = [...sectionsOf(entries, parents, shorten)].map(([name, members]) => {
    const lines = members.map((entry) =>
      [contentsLine(shorten(entry.title), entry.file), asText(describe(entry))].filter(Boolean).join(": "),
    );
    return `\n## ${asText(name)}\n\n${lines.join("\n")}\n`;
  });
  return `# ${asText(siteName ?? home.title)}\n\n> ${asText(summary)}\n${sections.join("")}`;
}

/** Returns the first sentences of the first prose paragraph, as plain text. */
export function openingOf(markdown: string): string {
  const blocks = markdown
    .slice(0, 20_000)
    .replace(/^(`{3,})[\s\S]*?(^\1|$(?![\s\S]))/gm, "")
    .split("\n\n")
    .slice(2);
  const plain = blocks
    .filter((block) => !/^(#|\||- |\d+[.)] |Published: |\*\*.*\*\*$|\*\*Source code)/.test(block))
    .map((block) =>
      block
        .replace(/!\[.{0,500}?\]\(\S{0,2000}?\)|\]\(\S{0,2000}?\)|\\(.)|^> ?|[[`*]/gm, "$1")
        .replace(/\s+/g, " ")
        .trim(),
    );
  const text = plain.find((each) => each.length >= 40 && /[.!?。:](\s|$)/.test(each)) ?? plain.find(Boolean) ?? "";
  if (text.length <= MAX_DESCRIPTION_LENGTH) return text;
  const start = clip(text, MAX_DESCRIPTION_LENGTH);
  return /^.{40,}(?:[.!?](?= )|。)/.exec(start)?.[0] ?? `${start.replace(/\s+\S*$/, "")}…`;
}

function countsOf<T>(items: readonly T[]): Map<T, number> {
  const counts = new Map<T, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

/** Finds the site's name, as the prefix or suffix that most titles share. `shorten` removes it from a title. */
function titleRules(titles: readonly string[]): { siteName: string | null; shorten(title: string): string } {
  const separator = new RegExp(`${TITLE_SEPARATOR.source}|: | [[(]`, "g");
  const affixesOf = (title: string): string[] =>
    [...title.matchAll(separator)].flatMap(({ 0: mark, index }) => [
      title.slice(index),
      title.slice(0, index + mark.length),
    ]);
  const counts = countsOf(titles.flatMap(affixesOf));
  const common = [...counts].flatMap(([affix, count]) => (count >= Math.max(2, titles.length / 2) ? affix : []));
  const [affix] = common.sort((a, b) => b.length - a.length);
  if (affix === undefined) return { siteName: null, shorten: (title) => title };
  return {
    siteName: affix
      .replace(/^[\s|｜»·•–—:-]+|(?<![\s|｜»·•–—:-])[\s|｜»·•–—:-]+$/g, "")
      .replace(/^[[(](.*)[\])]$/, "$1"),
    shorten: (title) =>
      (title.endsWith(affix)
        ? title.slice(0, -affix.length)
        : title.startsWith(affix)
          ? title.slice(affix.length)
          : "") || title,
  };
}

/** Groups pages into sections by folder. A flat manual is grouped by chapter instead, using each page's "Up" link. */
function sectionsOf(
  entries: readonly Entry[],
  parents: ReadonlyMap<string, string>,
  shorten: (title: string) => string,
): Map<string, Entry[]> {
  const byUrl = new Map(entries.map((entry) => [entry.url, entry]));
  const byFile = new Map(entries.map((entry) => [entry.file, entry]));
  const depth = commonDepth(entries.map(({ file }) => file.split("/").slice(0, -1)));
  const folderOf = ({ file }: Entry): string =>
    file
      .replace(/(^|\/)index\.md$|\.md$/, "")
      .split("/")
      .slice(0, depth + 1)
      .join("/");
  const sizes = countsOf(entries.map(folderOf));
  const folderTitle = (entry: Entry): string => {
    const folder = folderOf(entry);
    const index = byFile.get(`${folder}/index.md`) ?? byFile.get(`${folder}.md`);
    if ((sizes.get(folder) as number) < 2 || folder === "") return FIRST_SECTION;
    return index
      ? shorten(index.title)
      : folder
          .replace(/^.*\//, "")
          .replace(/[-_]+/g, " ")
          .replace(/^./, (letter) => letter.toUpperCase());
  };
  const partTitle = (entry: Entry): string => {
    const chain = new Set([entry.url]);
    for (const url of chain) if (byUrl.has(parents.get(url) ?? "")) chain.add(parents.get(url) as string);
    const part = byUrl.get([...chain].at(-2) ?? "");
    return part === undefined ? FIRST_SECTION : shorten(part.title);
  };
  const isFlat = entries.filter((entry) => folderTitle(entry) === FIRST_SECTION).length > 0.8 * entries.length;
  const titleOf = isFlat && 2 * parents.size > entries.length ? partTitle : folderTitle;
  const counts = countsOf(entries.map(titleOf));
  const sections = new Map<string, Entry[]>();
  for (const entry of entries)
    addTo(sections, counts.get(titleOf(entry)) === 1 ? FIRST_SECTION : titleOf(entry), entry);
  return sections;
}

/** Returns the depth of the deepest folder that contains nearly all pages. */
function commonDepth(paths: readonly string[][]): number {
  for (let depth = 0; ; depth++) {
    const counts = countsOf(
      paths.flatMap((folders) => (folders.length > depth ? folders.slice(0, depth + 1).join("/") : [])),
    );
    const largest = [...counts.values()].reduce((max, count) => Math.max(max, count), 0);
    if (largest < 0.95 * paths.length) return depth;
  }
}
