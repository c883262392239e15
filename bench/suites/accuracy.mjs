// How right the answers are. The labelled pages are not in the repository; docs/accuracy.md says where they come from.
import fs from "node:fs";
import { findArticle, findProduct, openCrawl, toMarkdown } from "../../dist/lib/index.js";
import { INDEXES, termsIn } from "../support/indexes.mjs";
import { isHeldOut, readPages, wordF1, wordsOf } from "../support/labelled.mjs";
import { FLAT_OUT, freshFolder, fromBench, measure, sitewalk } from "../support/measure.mjs";
import { heading, table, target } from "../support/report.mjs";
import { listen } from "../support/server.mjs";
import { SITES } from "../support/sites.mjs";

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const withoutTargets = (markdown) => markdown.replace(/!\[[^\]]*\]\([^)]*\)|\]\([^)]*\)/g, " ");

class Scores {
  #byName = new Map();

  add(name, isAside, value) {
    if (!this.#byName.has(name)) this.#byName.set(name, [[], []]);
    this.#byName.get(name)[Number(isAside)].push(value);
  }

  print(title, summarize = mean) {
    const cell = (values) => (values.length === 0 ? "" : `${summarize(values).toFixed(3)} of ${values.length}`);
    heading(title);
    table(
      ["", "Worked with", "Held out"],
      [...this.#byName].sort().map(([name, parts]) => [name, ...parts.map(cell)]),
    );
  }

  heldOut(name) {
    return mean(this.#byName.get(name)[1]);
  }
}

/** docs/accuracy.md describes the three kinds of labels in `--labelled FILE...`. */
export function accuracy({ labelled }) {
  if (labelled.length === 0) return console.log("\nThe suite accuracy needs --labelled FILE.");
  const [content, snippets, kinds, products] = [new Scores(), new Scores(), new Scores(), new Scores()];
  for (const page of readPages(labelled)) {
    const { html, url, type = "product with labels" } = page;
    if (page.with !== undefined) {
      const text = wordsOf(withoutTargets(toMarkdown(html, { url }))).join("");
      const has = (snippet) => Number(text.includes(wordsOf(snippet).join("")));
      for (const snippet of page.with) snippets.add("Content that is kept", isHeldOut(url), has(snippet));
      for (const snippet of page.without) snippets.add("Boilerplate that is kept", isHeldOut(url), has(snippet));
      continue;
    }
    const [isAside, product, article] = [isHeldOut(url), findProduct(html, { url }), findArticle(html, { url })];
    kinds.add(`${type}: as a product`, isAside, Number(product !== null));
    kinds.add(`${type}: as an article`, isAside, Number(article !== null));
    for (const field of page.text === undefined ? ["price", "sku", "availability"] : []) {
      const found = product?.[field] ?? (field === "availability" ? "InStock" : null);
      const isRight = page[field].some(
        (value) => found !== null && (field === "price" ? Number(value) : value) === found,
      );
      products.add(field, isAside, {
        right: Number(isRight),
        wrong: isRight ? 0 : (found !== null) + (page[field].length > 0),
      });
    }
    if (page.text === undefined) continue;
    const score = wordF1(withoutTargets(toMarkdown(html, { url })), page.text);
    for (const name of ["all", type]) content.add(`Main content: ${name}`, isAside, score);
    if (type !== "article") continue;
    content.add("Article: text", isAside, wordF1(article?.text ?? "", page.text));
    if (page.author)
      content.add("Article: author", isAside, Number(wordF1(article?.author ?? "", String(page.author)) >= 0.75));
    if (page.published)
      content.add("Article: date", isAside, Number(article?.published?.slice(0, 10) === page.published.slice(0, 10)));
  }
  content.print("Mean F1 over words, or the share that is right");
  snippets.print("The share of snippets");
  products.print(
    "Products, F1",
    (marks) => 1 / (1 + mean(marks.map(({ wrong }) => wrong)) / mean(marks.map(({ right }) => 2 * right))),
  );
  kinds.print("The share of each kind of page that a preset gives a record for");
}

/** Whether a page that answers the query is among the first three results. */
export async function relevance() {
  const rows = fs
    .readFileSync(fromBench("data/queries.tsv"), "utf8")
    .trim()
    .split("\n")
    .slice(2)
    .map((line) => line.split("\t"));
  const scores = new Scores();
  for (const [manual, index] of Object.entries(INDEXES)) {
    const [root, out] = [SITES[manual](), freshFolder()];
    const read = (file) => (/\.html$/.test(file) && fs.existsSync(file) ? fs.readFileSync(file, "latin1") : null);
    const server = await listen("127.0.0.1", 0, (path) => read(root + path));
    // The index is left out, since the texts of its links would give the answers away.
    await measure(sitewalk(`${server.url}index.html`, "--out", out, "--exclude", index.exclude, ...FLAT_OUT));
    server.close();
    const stored = await openCrawl(out);
    for (const [at, [own, kind, query, pages]] of rows.entries()) {
      if (own !== manual) continue;
      const answers = pages.split(" ").map((page) => `${server.url}${page}.html`);
      const isFound = (await stored.search(query, { top: 3 })).some(({ url }) => answers.includes(url));
      for (const name of [kind, `${kind}, ${manual}`]) scores.add(name, at % 2 === 1, Number(isFound));
    }
    for (const [at, { query, pages }] of termsIn(root, index).entries()) {
      const found = [...new Set((await stored.search(query, { top: 6 })).map(({ url }) => url))].slice(0, 3);
      const isFound = pages.some((page) => found.includes(server.url + page));
      for (const name of ["index term", `index term, ${manual}`]) scores.add(name, at % 2 === 1, Number(isFound));
    }
    await stored.close();
  }
  scores.print("The share of queries with a right page in the top three");
  for (const kind of ["term", "question", "index term"])
    target(`held-out ${kind}s`, scores.heldOut(kind), { least: 0.85 });
}
