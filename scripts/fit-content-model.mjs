// Fits the model that judges a page's blocks, and writes it to src/extract/content/content-model.json.
//
//   node scripts/fit-content-model.mjs [--hold-out] PAGES.jsonl.gz...
//
// Each line holds a page's `url` and `html`, and its main content as `text`; or else short snippets that the main
// content comes `with` and `without`. With --hold-out, a third of the hosts is left
// out, so that `npm run bench -- accuracy` can score the result on pages that it has not seen.
import fs from "node:fs";
import { parseArgs } from "node:util";
import { isHeldOut, readPages, siteNumberOf, wordsOf } from "../bench/support/labelled.mjs";
import { fitTrees } from "./support/boosting.mjs";
import { importSources } from "./support/sources.mjs";

const OUTPUT = "src/extract/content/content-model.json";
/** A word has a weight only if this many sites use it, so that none is a rule for one site. */
const MIN_SITES = 12;
const FOLDS = 4;
const SNIPPET_WEIGHT = 60;

const source = await importSources(
  ["page", "blocks/read", ...["rules", "features", "context", "model"].map((name) => `content/${name}`)].map(
    (name) => `src/extract/${name}.ts`,
  ),
);
const { values, positionals } = parseArgs({ allowPositionals: true, options: { "hold-out": { type: "boolean" } } });

/** Whether each block is in the labelled text. A run of words counts only as often as it stands there. */
function labelsOf(blocks, { isKept }, text) {
  const truth = wordsOf(text);
  const counts = new Map();
  const add = (key) => counts.set(key, (counts.get(key) ?? 0) + 1);
  const take = (key) => counts.get(key) > 0 && Boolean(counts.set(key, counts.get(key) - 1));
  const runsOf = (words, length) => words.slice(length - 1).map((_, at) => words.slice(at, at + length).join(" "));
  for (const length of [1, 2, 3]) runsOf(truth, length).forEach(add);
  const lines = new Set(text.split(/[\n\t|]/).map((line) => wordsOf(line).join(" ")));
  const texts = blocks.map((block) => wordsOf(block.text));
  const labels = [];
  // Of two blocks with the same words, the one that the rules keep is more likely the labelled one.
  const order = [...blocks.keys()].sort((a, b) => isKept[b] - isKept[a]);
  for (const at of order.filter((index) => texts[index].length > 3)) {
    const runs = runsOf(texts[at], 3);
    labels[at] = runs.filter((run) => counts.get(run) > 0).length > 0.55 * runs.length;
    if (labels[at]) runs.forEach(take);
  }
  const longs = [...labels];
  for (const at of order.filter((index) => texts[index].length <= 3)) {
    const near = [-1, 1].map((step) => {
      let index = at;
      while (index in blocks && longs[index] === undefined) index += step;
      return longs[index];
    });
    const line = texts[at].join(" ");
    labels[at] = (lines.has(line) ? near.some(Boolean) : near.every(Boolean)) && take(line);
  }
  // Each page counts alike, and within it each word, as in the score.
  const weights = texts.map(({ length }) => Math.min(30, (400 * (length + 1)) / (truth.length + 100)));
  const foundCount = texts.reduce((sum, { length }, at) => sum + (labels[at] ? length : 0), 0);
  return { labels, weights, foundShare: foundCount / (truth.length + 20) };
}

/** Only the blocks that hold a snippet have a label, so each of them weighs much. */
function snippetLabelsOf(blocks, page) {
  const texts = blocks.map(({ text }) => wordsOf(text).join(""));
  const [labels, weights] = [texts.map(() => false), texts.map(() => 0)];
  for (const [snippets, label] of [
    [page.without, false],
    [page.with, true],
  ]) {
    for (const snippet of snippets.map((each) => wordsOf(each).join("")).filter(Boolean)) {
      const places = [...texts.keys()].filter((at) => texts[at].includes(snippet));
      // A wanted snippet may also stand in a teaser, whereas every place of an unwanted one is unwanted.
      for (const at of label && places.length > 1 ? [] : places)
        [labels[at], weights[at]] = [label, SNIPPET_WEIGHT / places.length];
    }
  }
  return { labels, weights, foundShare: 1 };
}

/** Each block's words, named by their places as the first stage sums them. */
function termsOf({ page, tree, elements }) {
  const named = (place, words) => words.map((word) => `${place} ${word}`);
  const [around, near] = ["around", "near"].map((place) =>
    elements.map((element) => named(place, source.nameWords(element))),
  );
  let heading = [];
  return page.blocks.map((block) => {
    const words = source.firstWords(block);
    if (block.kind === "heading") heading = named("heading", words);
    const terms = [...heading, ...named(source.lengthClassOf(block), words)];
    for (let at = block.region, steps = 0; at >= 0; at = tree.parentOf(at), steps++)
      terms.push(...around[at], ...(steps < source.NEAR_STEPS ? near[at] : []));
    return terms;
  });
}

/** Logistic regression by AdaGrad. A page's blocks make one step together, since they are far from independent. */
function fitFirstStage(pages, vocabulary) {
  const basicCount = pages[0].basics[0].length;
  const [weights, gradients, squares] = [0, 0, 400].map((start) =>
    new Float64Array(vocabulary.length + basicCount).fill(start),
  );
  for (let epoch = 0; epoch < 6; epoch++) {
    for (const page of pages) {
      for (const [at, terms] of page.termIds.entries()) {
        if (page.weights[at] === 0) continue;
        const basics = page.basics[at];
        let score = basics.reduce((sum, value, index) => sum + weights[vocabulary.length + index] * value, 0);
        for (const id of terms) score += weights[id];
        const error = (source.logistic(score) - page.labels[at]) * page.weights[at];
        for (const id of terms) gradients[id] += error;
        for (const [index, value] of basics.entries()) gradients[vocabulary.length + index] += error * value;
      }
      for (const id of [...page.distinctIds, ...page.basics[0].map((_, index) => vocabulary.length + index)]) {
        const total = gradients[id];
        gradients[id] = 0;
        const isWord = id < vocabulary.length;
        const gradient = total + (isWord ? 25 * weights[id] : 0);
        squares[id] += gradient ** 2;
        weights[id] -= ((isWord ? 0.05 : 0.3) * gradient) / Math.sqrt(squares[id]);
      }
    }
  }
  const words = { around: {}, near: {}, long: {}, short: {}, heading: {} };
  for (const [id, term] of vocabulary.entries()) {
    const [place, word] = term.split(" ");
    if (Math.abs(weights[id]) >= 0.025) words[place][word] = Number(weights[id].toFixed(2));
  }
  return { basic: [...weights.slice(vocabulary.length)].map((weight) => Number(weight.toFixed(3))), words };
}

const pages = [];
const sitesByTerm = new Map();
for (const labelled of readPages(positionals)) {
  const { url, html, text } = labelled;
  if (values["hold-out"] && isHeldOut(url)) continue;
  const reading = source.readStructure(source.pageOf(html, url));
  const [{ blocks }, ruling] = [reading.page, source.applyRules(reading)];
  if (blocks.length === 0) continue;
  const page = {
    reading,
    ruling,
    site: siteNumberOf(url),
    terms: termsOf(reading),
    basics: blocks.map((block, at) => source.basicFeatures(block, at, ruling)),
    ...(text === undefined ? snippetLabelsOf(blocks, labelled) : labelsOf(blocks, ruling, text)),
  };
  // Where much of the labelled text is not found, the labels cannot be trusted.
  if (page.foundShare < 0.6) continue;
  for (const term of new Set(page.terms.flat()))
    sitesByTerm.set(term, (sitesByTerm.get(term) ?? new Set()).add(page.site));
  pages.push(page);
}
pages.sort((a, b) => a.site - b.site);
const vocabulary = [...sitesByTerm].flatMap(([term, sites]) => (sites.size >= MIN_SITES ? term : [])).sort();
const ids = new Map(vocabulary.map((term, id) => [term, id]));
for (const page of pages)
  page.termIds = page.terms.splice(0).map((terms) => terms.flatMap((term) => ids.get(term) ?? []));

for (const page of pages) page.distinctIds = new Set(page.termIds.flat());

// The trees learn from what the first stage says of sites that it has not seen.
const samples = [];
for (let fold = 0; fold < FOLDS; fold++) {
  const firstStage = new source.FirstStage(
    fitFirstStage(
      pages.filter(({ site }) => site % FOLDS !== fold),
      vocabulary,
    ),
  );
  for (const { reading, ruling, labels, weights } of pages.filter(({ site }) => site % FOLDS === fold)) {
    const context = new source.PageContext(reading, ruling, firstStage.likelihoods(reading, ruling));
    for (const at of [...weights.keys()].filter((index) => weights[index] > 0))
      samples.push({
        features: new Float32Array(context.featuresOf(at)),
        label: Number(labels[at]),
        weight: weights[at],
      });
  }
}
const model = {
  ...fitFirstStage(pages, vocabulary),
  trees: fitTrees(samples, { count: 100, depth: 6, rate: 0.1, damping: 1000 }),
};
fs.writeFileSync(OUTPUT, `${JSON.stringify(model)}\n`);
console.log(`Fitted to ${samples.length} blocks of ${pages.length} pages, and written to ${OUTPUT}.`);
