// Feeds long runs of one character or word to every parser, in each place that it reads. A pattern that takes quadratic
// time needs a minute or more for one of these, and so runs into the bound on a hang.
import { expect, test } from "vitest";
import { actionInUrl, actionLinksOf } from "../../src/crawl/rules/actions.ts";
import { recordsChoice } from "../../src/crawl/rules/choice-cookies.ts";
import { sessionSignsOf } from "../../src/crawl/rules/session-signs.ts";
import { parseSetCookie } from "../../src/fetch/identity/cookies.ts";
import { DigestChallenge } from "../../src/fetch/identity/digest.ts";
import * as library from "../../src/index.ts";
import { readCookieFile } from "../../src/input/cookie-file.ts";
import { readSeedFile } from "../../src/input/seed-file.ts";
import { parseCssReferences } from "../../src/parse/css.ts";
import { formsOf } from "../../src/parse/forms.ts";
import { parseMediaType } from "../../src/parse/media-type.ts";
import { parseRefresh, parseSrcset } from "../../src/parse/microsyntax.ts";
import { outlineOf } from "../../src/parse/outline.ts";
import { collect, crawled, scratch, scratchFile } from "../support/run.js";
import { served } from "../support/server.js";

const LENGTH = 200_000;
/** Processor time does not grow when the machine is busy, as time on the clock does. */
const MAX_CPU_MS = 20_000;
const UNITS = [" ", "\n", "a", "1", ".", ",", "-", "/", ";", "(", "<", "| ", "a-", "1 ", "#"];
const URL = "https://a.test/p";

/** Most patterns are slow only when the run is not followed by what they look for. */
const runOf = (unit, length = LENGTH) => `x${unit.repeat(length / unit.length)}x`;

const pageWith = (run) => {
  const text = run.replaceAll("<", "&lt;");
  const data = {
    "@type": ["Product", "Article", run],
    name: run,
    sku: run,
    author: run,
    offers: { price: run, availability: run },
  };
  return `<html lang="${text}"><title>${text}</title><meta name=description content="${text}">
    <script type="application/ld+json">${JSON.stringify(data)}</script><body><main><h1>${text}</h1>
    <p class=byline>By ${text}</p><p class=price>$${text}</p><p>SKU: ${text} a@b.com${text}</p><pre>${text}</pre>
    <div class="${text}" style="${text}" itemprop="${text}" hidden><a href="/${text}">${text}</a></div>
    <button>Add to cart</button><p>${run}`;
};

function mayRefuse(read) {
  try {
    read();
  } catch (error) {
    expect(error).toBeInstanceOf(library.SitewalkError);
  }
}

const PARSERS = {
  toMarkdown: (run) => library.toMarkdown(pageWith(run), { url: URL }),
  findProduct: (run) => library.findProduct(pageWith(run), { url: URL }),
  findArticle: (run) => library.findArticle(pageWith(run), { url: `${URL}/${encodeURI(run)}` }),
  findUrls: (run) => library.findUrls(pageWith(run), URL),
  findEmails: (run) => library.findEmails(`${run}@${run} a@b.com${run}`),
  findPhones: (run) => library.findPhones(run),
  decodeHtml: (run) => library.decodeHtml(Buffer.from(`<meta charset="${run}`), `text/html; ${run}`),
  robots: (run) =>
    library.parseRobots(`User-agent: *\nDisallow: /${run}\nAllow${run}`).allows(`/${encodeURI(run)}`, "a"),
  sitemap: (run) =>
    [`<urlset><url><loc>${run}</loc></url></urlset>`, run].map((text) => library.parseSitemap(text, URL)),
  styles: (run) => parseCssReferences(`a { b: url(${run} @import ${run}`),
  headers: (run) => [
    [parseMediaType, parseRefresh, parseSrcset, parseSetCookie].map((parse) => parse(`1;${run}`)),
    DigestChallenge.strongest([`Digest realm="a", nonce="b", qop="${run}", ${run}`]),
  ],
  rules(run) {
    const [bytes, url] = [Buffer.from(pageWith(run)), `${URL}/${encodeURI(run)}?${encodeURI(run)}=${encodeURI(run)}`];
    const outline = outlineOf(bytes);
    return [
      formsOf(bytes),
      actionInUrl(url),
      actionLinksOf(outline.controls, () => url),
      sessionSignsOf(outline, { title: run, hasPasswordField: true }),
      recordsChoice("lang", run, url, "link"),
    ];
  },
  cookieFile: (run) =>
    mayRefuse(() => readCookieFile(scratchFile("jar.txt", `a.test TRUE / FALSE 0 ${run}\n${run}`), () => {})),
  seedFile: (run) => {
    for (const name of ["a.txt", "a.csv", "a.md"])
      mayRefuse(() =>
        readSeedFile(Buffer.from(`${URL}\n${URL}${run}\n${run}`), { name, column: null, warn() {} }, () => {}),
      );
  },
};

test.each(Object.keys(PARSERS).flatMap((name) => UNITS.map((unit) => [name, unit])))(
  "%s reads long runs of %j",
  (name, unit) => {
    const before = process.cpuUsage();
    PARSERS[name](runOf(unit));
    expect(process.cpuUsage(before).user / 1000).toBeLessThan(MAX_CPU_MS);
  },
);

test.each([" ", "\n", "a", "1", "."])("a crawl and its queries read long runs of %j", async (unit) => {
  const run = runOf(unit);
  const routes = (more) => ({
    "/": `<a href=/p>Page</a><a href=/t.txt>Text</a><a href=/m.md>Notes</a>${pageWith(run + more)}`,
    "/p": `<a href=/>${run}</a>${pageWith(run)}<table><tr><td>${run}<td>${more}`,
    "/t.txt": served("text/plain", `${run} ${URL}${run}`),
    "/m.md": served("text/markdown", `---\ntitle: ${run}\n---\n${run}`),
  });
  const { site, out } = await crawled(routes(""), { documents: true });
  site.routes = routes("y");
  const { stored } = await crawled(site, { out, refresh: true });
  expect((await stored.splitMarkdown(scratch())).pages).toBeGreaterThan(0);
  expect((await stored.diff()).changed).not.toEqual([]);
  await Promise.all([stored.search("cart"), stored.check(), stored.contacts()]);
  await collect(stored.scrape({ fields: { price: { select: ".price", type: "number" } } }));
});
