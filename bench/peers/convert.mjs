// convert.mjs sitewalk|wholePage|rust FILE...: converts the labelled pages to Markdown, and prints the seconds that took.
import { readPages } from "../support/labelled.mjs";

const [name, ...files] = process.argv.slice(2);
const CONVERTERS = {
  async sitewalk() {
    const { toMarkdown } = await import("../../dist/lib/index.js");
    return ({ html, url }) => toMarkdown(html, { url });
  },
  /** The Rust converter does not look for the main content either. */
  async wholePage() {
    const { toMarkdown } = await import("../../dist/lib/index.js");
    return ({ html, url }) => toMarkdown(html, { url, wholePage: true });
  },
  async rust() {
    const { convert } = (await import("@kreuzberg/html-to-markdown-node")).default;
    return ({ html }) => convert(html).content;
  },
};

const [convert, pages] = [await CONVERTERS[name](), [...readPages(files)]];
const startedAt = performance.now();
for (const page of pages) convert(page);
console.log((performance.now() - startedAt) / 1000);
