// Lists the tasks that can run on a stored page. A worker thread is sent a task's name, and loads its code on demand.
import type { CountryCode } from "libphonenumber-js";
import type { ContentChoice } from "../../extract/markdown/markdown.ts";
import type { Removal } from "../../extract/removal.ts";
import type { CheckedSchema } from "../../extract/scrape/schema.ts";
import { type Body, type CrawlReader, htmlOf } from "../../store/reader.ts";
import type { CompareOptions } from "../diff/compare.ts";

export interface TaskPage {
  id: number;
  url: string;
}

/** Runs a task on one page. Returns null if the page's body was not stored. */
type Run<Result> = (page: TaskPage) => Result | null;

function onBody<Result>(reader: CrawlReader, run: (body: Body, url: string) => Result): Run<Result> {
  return ({ id, url }) => {
    const body = reader.body(id);
    return body && run(body, url);
  };
}

const TASKS = {
  async check(reader: CrawlReader, allPages: boolean) {
    return (await import("../check/page-facts.ts")).createFactReader(reader, allPages);
  },

  async contacts(reader: CrawlReader, region: CountryCode) {
    const { contactsOf } = await import("../../extract/contacts/page-contacts.ts");
    return onBody(reader, (body) => contactsOf(htmlOf(body), region));
  },

  async scrape(reader: CrawlReader, schema: CheckedSchema) {
    const scrape = (await import("../../extract/scrape/scraper.ts")).createScraper(schema);
    const pages =
      schema.preset === "article" ? new (await import("../content/stored-pages.ts")).StoredPages(reader) : null;
    return onBody(reader, (body, url) => scrape(htmlOf(body), url, pages?.siteAt(url).template));
  },

  async prices(reader: CrawlReader, _options: null) {
    const [{ pageOf }, { samplePrices }] = await Promise.all([
      import("../../extract/page.ts"),
      import("../../extract/product/product.ts"),
    ]);
    return onBody(reader, (body, url) => samplePrices(pageOf(htmlOf(body), url)));
  },

  async markdown(reader: CrawlReader, choice: ContentChoice) {
    return (await import("../markdown/page.ts")).createPageWriter(reader, choice);
  },

  async chunks(reader: CrawlReader, options: ContentChoice & { maxBytes: number }) {
    return (await import("../markdown/page.ts")).createChunkWriter(reader, options);
  },

  async passages(reader: CrawlReader, removal: Removal) {
    return (await import("../search/passages.ts")).createPassageReader(reader, removal);
  },

  /** Returns a function that gives the reason why a page is not content, or null if it is content. */
  async judge(reader: CrawlReader, _options: null) {
    const judge = new (await import("../content/judge.ts")).ContentJudge(reader);
    return ({ id }: TaskPage) => judge.judge(id);
  },

  async compare(reader: CrawlReader, options: CompareOptions) {
    return (await import("../diff/compare.ts")).createComparer(reader, options);
  },
} satisfies Record<string, (reader: CrawlReader, options: never) => Promise<Run<unknown>>>;

type Tasks = typeof TASKS;

export type Task = { [Name in keyof Tasks]: { name: Name; options: Parameters<Tasks[Name]>[1] } }[keyof Tasks];

export type ResultOf<T extends Task> = NonNullable<ReturnType<Awaited<ReturnType<Tasks[T["name"]]>>>>;

export function runnerOf<T extends Task>(reader: CrawlReader, { name, options }: T): Promise<Run<ResultOf<T>>> {
  return TASKS[name](reader, options as never) as Promise<Run<ResultOf<T>>>;
}
