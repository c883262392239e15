import type { CountryCode } from "libphonenumber-js";
import type { ConverterOptions } from "../extract/markdown/markdown.ts";
import type { CheckedSchema } from "../extract/scrape/schema.ts";
import { type Body, type CrawlReader, htmlOf } from "../store/reader.ts";
import type { LeftOut } from "./content/left-out.ts";
import type { CompareOptions, Comparison } from "./diff/compare.ts";

/** What a task is told of a page. */
export interface TaskPage {
  id: number;
  url: string;
}

/** The work that can be done on a stored body, by name, so that a thread can be told which. Each loads on first use. */
const TASKS = {
  summary: async (_options: null) => (await import("../extract/page-summary.ts")).summarizePage,

  async contacts(region: CountryCode) {
    const { contactsOf } = await import("../extract/contacts/page-contacts.ts");
    return (body: Body) => contactsOf(htmlOf(body), region);
  },

  async scrape(schema: CheckedSchema) {
    const scrape = (await import("../extract/scrape/scraper.ts")).createScraper(schema);
    return (body: Body, url: string) => scrape(htmlOf(body), url);
  },

  async prices(_options: null) {
    const [{ pageOf }, { priceFingerprints }] = await Promise.all([
      import("../extract/page.ts"),
      import("../extract/product/product.ts"),
    ]);
    return (body: Body, url: string) => priceFingerprints(pageOf(htmlOf(body), url));
  },

  async blocks(options: ConverterOptions) {
    const convert = (await import("../extract/markdown/markdown.ts")).createConverter(options);
    const { pageOf } = await import("../extract/page.ts");
    return (body: Body, url: string) => convert(pageOf(htmlOf(body), url));
  },

  async datedBlocks(options: ConverterOptions) {
    const convert = (await import("../extract/markdown/markdown.ts")).createConverter(options);
    const [{ pageOf }, { articleDateOf }] = await Promise.all([
      import("../extract/page.ts"),
      import("../extract/article/article.ts"),
    ]);
    return (body: Body, url: string) => {
      const html = htmlOf(body);
      const page = pageOf(html, url);
      const mayBeDated = page.document.rareTags.has("time") || /datePublished|published_time/.test(html);
      return { published: mayBeDated ? articleDateOf(page) : null, blocks: convert(page) };
    };
  },
} satisfies Record<string, (options: never) => Promise<(body: Body, url: string) => unknown>>;

type Tasks = typeof TASKS;

type BodyTask = { [Name in keyof Tasks]: { name: Name; options: Parameters<Tasks[Name]>[0] } }[keyof Tasks];

/**
 * The other two read the bodies that they need. "judge" says why a page is not content, for which it may read other
 * pages, and "compare" reads a page's versions.
 */
export type Task = BodyTask | { name: "judge" } | { name: "compare"; options: CompareOptions };

export type ResultOf<T extends Task> = T extends BodyTask
  ? ReturnType<Awaited<ReturnType<Tasks[T["name"]]>>>
  : T extends { name: "compare" }
    ? Comparison
    : LeftOut;

export async function runnerOf<T extends Task>(
  reader: CrawlReader,
  task: T,
): Promise<(page: TaskPage) => ResultOf<T> | null> {
  if (task.name === "judge") {
    const judge = new (await import("./content/judge.ts")).ContentJudge(reader);
    return ({ id }) => judge.judge(id) as ResultOf<T> | null;
  }
  if (task.name === "compare")
    return (await import("./diff/compare.ts")).createComparer(reader, task.options) as (page: TaskPage) => ResultOf<T>;
  const run: (body: Body, url: string) => unknown = await TASKS[task.name](task.options as never);
  return ({ id, url }) => {
    const body = reader.body(id);
    return body === null ? null : (run(body, url) as ResultOf<T>);
  };
}
