import { type Declaration, NONE, type OptionOf, option } from "../../options/declarations.ts";
import { choice, integer, type Kind, list, PRESETS, text, toggle } from "../../options/kinds.ts";
import type { Declarations } from "../../options/resolve.ts";

export function own<Input, Value, const Default extends Value | null>(
  kind: Kind<Input, Value>,
  defaultValue: Default,
  help: string,
  placeholder?: string,
): OptionOf<Input, Value, Default> {
  return option(kind, defaultValue, { help, placeholder, group: "Options" });
}

export function format<const Word extends string>(...words: [Word, ...Word[]]): Declaration<Word, Word> {
  return { ...own(choice(...words), words[0], words.join(", "), "format"), short: "f" };
}

export function grouped<Table extends Declarations>(group: string, table: Table): Table {
  return Object.fromEntries(Object.entries(table).map(([key, entry]) => [key, { ...entry, group }])) as Table;
}

export const json = own(toggle, false, "print JSON");
export const output = own(text, null, "write to a file instead of standard output", "file");
export const match = own(list(), NONE, "only URLs that contain this text; * matches anything; repeatable", "pattern");
export const from = own(text, null, "start at this URL or path instead of the seeds", "url");
export const ignore = own(list(), NONE, "leave out findings of this kind, or whose URL matches; repeatable", "pattern");
export const maxClicks = own(integer(0), 5, "report pages that are more than this many clicks from a seed", "n");
export const duplicates = own(toggle, false, "include pages that are duplicates of others");
export const allPages = own(
  toggle,
  false,
  "include pages that are not content, such as sign-in forms, tag pages and noindex pages",
);
export const remove = own(list(), NONE, "leave out the elements that this CSS selector matches; repeatable", "css");
export const when = own(
  list(),
  NONE,
  "report a change only if a field's new value meets this, as in 'price < 20'; repeatable",
  "condition",
);
export const field = own(
  list(),
  NONE,
  "NAME=SELECTOR, as in title=h1, link=a@href or price:number=.price; repeatable",
  "field",
);
export const preset = own(choice(...PRESETS), null, "product or article: extract its fields without selectors", "kind");
export const schema = own(text, null, "a JSON or YAML file of fields", "file");
export const each = own(text, null, "make a record for each element that matches, instead of each page", "selector");

export const db = own(text, null, "a PostgreSQL server that holds shared crawls; or SITEWALK_DB", "url");
export const name = own(text, null, "the shared crawl's name", "name");
export const metrics = {
  metricsPort: own(integer(1, 65_535), null, "serve Prometheus metrics on this port", "port"),
  metricsHost: own(text, "127.0.0.1", "the address to serve them on", "address"),
};
