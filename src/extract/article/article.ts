import { pathOf } from "../../url/resolve.ts";
import { type Block, isMostlyLinks } from "../blocks/blocks.ts";
import { readPage } from "../blocks/read.ts";
import { contentOf } from "../content/select.ts";
import type { Template } from "../content/template.ts";
import { type Element, findAll, findFirst, named } from "../dom.ts";
import { type Headline, headlineOf } from "../headline.ts";
import { hasType, type JsonObject } from "../json-ld.ts";
import type { Page } from "../page.ts";
import { buyButtons } from "../product/shown-facts.ts";
import { namesOf, ShownPage } from "../shown-page.ts";
import { overlap, StructuredData } from "../structured-data.ts";
import { authorOf, type BylineSources, publishedOf } from "./byline.ts";
import { dateIn } from "./dates.ts";

export interface Article {
  /** The headline, or null if none is found. */
  title: string | null;
  /** The author's name, or null if none is found. Several names are joined by commas. */
  author: string | null;
  /** The publication date in ISO 8601, with the time if the page gives one, or null if no date is found. */
  published: string | null;
  /** The language tag that the page declares, such as "en-US", or null if it declares none. */
  language: string | null;
  /** The body as plain text, without the headline or byline, and with a blank line between paragraphs. */
  text: string;
}

const ARTICLE = /Article$|^(BlogPosting|LiveBlogPosting|Report|Review|Recipe|HowTo)$/;
const OTHER_KIND =
  /^(Product|ProductGroup|CollectionPage|SearchResultsPage|DiscussionForumPosting|QAPage|ProfilePage)$/;
const NOT_BODY =
  /\b(caption|credits?|byline|author|dateline|timestamp|disclaimer|disclosure|cta|newsletter|promo|related|read ?more|tags|share)\b/;
const PROMOTION =
  /^\W*((read|see) (also|more|next)|also read|related( \w+)?|more|recommended|watch|don'?t miss|up next|photo|image|credit|source|tags?|filed under)\W{0,2}[:|]|^(sign up|subscribe|follow us|click here|download (our|the) app)\b/i;
const MIN_PROSE = 150;
const ARTICLE_PATH = /\/(blogs?|news|articles?|posts?|stor(y|ies)|insights|opinion|p|20\d\d)\/.|\w(-\w+){3}-\w/;
const THREAD_PATH = /\b(forums?|threads?|topics?|community|discuss\w*|viewtopic|questions|t)[/.]/;

/** Returns the page's article, or null if the page is not an article. This function modifies the page's tree. */
export function findArticle(page: Page, template: Template | null = null): Article | null {
  const { own, headline, language, ...sources } = sourcesOf(page);
  const { data } = sources;
  const [author, published] = [authorOf(sources), publishedOf(sources)];
  const isOtherKind = data.objects.slice(0, 20).some((object) => hasType(object, OTHER_KIND));
  const path = page.url === undefined ? null : pathOf(page.url);
  const title = (headline.element === null ? data.texts(own[0], "headline", "name")[0] : undefined) ?? headline.text;
  const isForSale = buyButtons(sources.shown).some((button) => sources.shown.distanceOf(button) < 2000);
  const isDated = published !== null && (own.length > 0 || publishedOf({ ...sources, stated: [] }) !== null);
  const { blocks, isList, hasArticleTag, timeCount } = bodyOf(page, headline.element, author, template);
  const text = blocks.map((block) => block.text).join("\n\n");
  const prose = blocks.reduce(
    (sum, block) => sum + (block.kind === "paragraph" && block.text.length > 80 ? block.text.length : 0),
    0,
  );
  const signals: Array<[holds: boolean, weight: number]> = [
    [own.length > 0, 2],
    [author !== null, 1],
    [isDated, 1],
    [data.meta("og:type") === "article", 0.5],
    [hasArticleTag, 0.5],
    [path === null || ARTICLE_PATH.test(path), 1],
    [prose > 0.6 * text.length, 0.5],
    [prose > 3000, 0.5],
    [timeCount >= 3 || THREAD_PATH.test(page.url ?? ""), -2],
    [isOtherKind || isForSale, own.length > 0 ? -1 : -2],
    [isList, -1.5],
    [path === "/", -1],
  ];
  if (prose < MIN_PROSE || signals.reduce((sum, [holds, weight]) => sum + (holds ? weight : 0), 0) < 2) return null;
  return { title: title || null, author, published, language, text };
}

/** Returns the publication date, or null if the page does not mark itself as an article. */
export function articleDateOf(page: Page): string | null {
  const sources = sourcesOf(page);
  const { own, data, shown } = sources;
  const hasTime = shown.places.some(
    (place) => place.element.name === "time" && !place.isAside && shown.distanceOf(place) < 300,
  );
  return own.length > 0 || hasTime || data.meta("article:published_time") ? publishedOf(sources) : null;
}

function sourcesOf(page: Page): BylineSources & { own: JsonObject[]; headline: Headline; language: string | null } {
  const data = new StructuredData(page);
  const headline = headlineOf(page, data);
  const articles = data.objects.filter((object) => hasType(object, ARTICLE));
  const isOwn = (object: JsonObject): boolean =>
    overlap(data.texts(object, "headline", "name")[0] ?? "", `${headline.text} ${headline.titles}`) > 0.7;
  // If the structured data has several articles, only those whose title matches the page's headline are used.
  const own = articles.length === 1 ? articles : articles.filter(isOwn);
  const language = languageOf(page, data, own);
  return {
    data,
    own,
    headline,
    language,
    stated: [...own, ...data.objects.filter((object) => hasType(object, /WebPage$/))],
    shown: new ShownPage(page.document, headline.element),
    url: page.url ?? "",
    isMonthFirst: /^en(-us)?$/i.test(language ?? "en") && !/\.(uk|au|nz|in|ie|za)\//.test(page.url ?? ""),
  };
}

function languageOf({ document }: Page, data: StructuredData, own: readonly unknown[]): string | null {
  const tags = [
    findFirst(document, named("html"))?.attribs.lang,
    ...data.texts(own[0], "inLanguage"),
    data.meta("og:locale", "language", "dc.language"),
  ];
  return tags.find((tag) => /^[a-z]{2,3}([-_]\w+)*$/i.test(tag ?? ""))?.replaceAll("_", "-") ?? null;
}

interface Body {
  blocks: Block[];
  isList: boolean;
  hasArticleTag: boolean;
  timeCount: number;
}

function bodyOf(source: Page, headline: Element | null, author: string | null, template: Template | null): Body {
  const { page, tree, elements } = readPage(source);
  // A block is kept only if it looks like content both across the site (`contentOf`) and on this page alone.
  const content = contentOf(page, template).filter(({ isLikelyContent, text }) => isLikelyContent && text !== "");
  const length = content.reduce((sum, { text }) => sum + text.length, 0);
  const lengthIn = tree.sums(({ text }) => text.length);
  const isNoBody: boolean[] = [];
  for (const [region, element] of elements.entries()) {
    const isNamed =
      element.name !== "a" && lengthIn(region) < Math.min(600, length / 4) && NOT_BODY.test(namesOf(element));
    isNoBody.push(
      isNoBody[tree.parentOf(region)] === true || isNamed || element === headline || element.name === "figcaption",
    );
  }
  const blocks = content.filter(({ region }) => !isNoBody[region]);
  const regions = new Set(content.map(({ region }) => region));
  const timeCount = [...regions].filter(
    (region) =>
      region > 0 &&
      [elements[region] as Element, ...findAll(elements[region] as Element, named("time"))].some(named("time")),
  ).length;
  for (const region of regions) if (region > 0) regions.add(tree.parentOf(region));
  const hasArticleTag = [...regions].filter((region) => elements[region]?.name === "article").length === 1;
  const linked = content.filter((block) => block.kind === "heading" && isMostlyLinks(block));
  const isByline = ({ text }: Block): boolean =>
    text.length < 120 &&
    (dateIn(text, true) !== null || (author !== null && overlap(author, text) > 0.5) || /^by |\d min/i.test(text));
  const start = blocks.findIndex(({ text }) => text.length > 150);
  return {
    blocks: blocks.filter(
      (block, index) => !(index < start && isByline(block)) && !(block.text.length < 250 && PROMOTION.test(block.text)),
    ),
    hasArticleTag,
    timeCount,
    isList: linked.length >= 4 && length < 500 * linked.length,
  };
}
