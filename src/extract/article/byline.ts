// Finds an article's author and date, in its markup and in the lines around its headline.
import { type Element, findFirst, lineOf } from "../dom.ts";
import type { JsonObject } from "../json-ld.ts";
import type { ShownElement, ShownPage } from "../shown-page.ts";
import { overlap, type StructuredData } from "../structured-data.ts";
import { shownText } from "../visibility.ts";
import { dateIn } from "./dates.ts";

export interface BylineSources {
  data: StructuredData;
  /** The structured data objects that describe the article, followed by those that describe its page. */
  stated: JsonObject[];
  shown: ShownPage;
  url: string;
  isMonthFirst: boolean;
}

const NEAR = 1200;
const BY =
  /(?:^|\W)(?:(?:written|posted|published|words|story|authored|reported|article|text) by|(?<!(?:ed|photos?|images?|illustrations?|step|art) )by|author(?:\(s\)|s)?(?= ?:)|von|par|por|di|door|автор)(?: ?: ?| )/iu;
const PARTICLE = "(?:de|del|van|von|der|den|da|di|la|le|bin|al|and|&|y|und|et)";
const NAME = new RegExp(String.raw`^(?:the )?\p{Lu}[\p{L}.'’-]*(?:(?: ${PARTICLE})*,? \p{Lu}[\p{L}.'’-]*){0,9}`, "u");
const AFTER_NAME =
  /,? \b(on|in|Published|Updated|Posted|Last|Reviewed|Edited|Fact|Share|Follow|Read|Senior|Contributor|Contributing|Editor|Founder|Co-[Ff]ounder|CEO|Director|Head of|(Jan|Feb|Mar|Apr|Ma|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*\.?$)(?!\p{L}).*/u;
const NO_NAME =
  /^(admin\w*|authors?|by|written by|about( the)? authors?|unknown|guest|user|editor|posted by|(view|see|read|more|all) .*|home|blog|share)\W*$|https?:|@|^\W*$|\d{3}/i;
const COMMENTS = /\b(comments?|repl(y|ies)|testimonials?|quote|reviewer|sidebar|card|teaser)\b/;

function isUnrelated(place: ShownElement): boolean {
  for (let at: ShownElement | null = place; at !== null && at.common !== at; at = at.parent)
    if (COMMENTS.test(at.names) && !/author|byline/.test(at.names)) return true;
  return place.isAside && !/author|byline/.test(`${place.names} ${place.parent?.names}`);
}

function cleanName(written: string): string | null {
  const name = written
    .slice(0, 300)
    .replace(new RegExp(`^${BY.source}`, "iu"), "")
    .replace(/\s+[|•·–—-]\s.*|\s*\(.*/, "")
    .replace(/^[\s:,]+|[\s:,|]+$/g, "");
  return name.length > 100 || NO_NAME.test(name) ? null : name;
}

export function authorOf({ data, stated, shown }: BylineSources): string | null {
  const namesIn = (texts: string[]): string | null =>
    [...new Set(texts.flatMap((text) => cleanName(text) ?? []))].join(", ") || null;
  const twitter = /written by|author/i.test(data.meta("twitter:label1") ?? "") ? data.allMeta("twitter:data1") : [];
  const declared = [
    ...stated.map((object) => namesIn(data.texts(object, "author", "creator"))),
    ...["citation_author", "parsely-author", "author", "article:author", "dc.creator", "sailthru.author", "byl"].map(
      (name) => namesIn(data.allMeta(name)),
    ),
    namesIn(twitter),
  ].filter((name) => name !== null);
  const signed = shownAuthor(shown);
  const [first] = declared;
  if (signed === null || first === undefined) return first ?? signed?.name ?? null;
  // Metadata often names the publisher or the uploader's account, so it is checked against the visible byline.
  const agreeing = declared.find((name) => overlap(name, signed.name) >= 0.5 || overlap(signed.name, name) >= 0.5);
  const isPerson = first.includes(" ") && overlap(first, data.meta("og:site_name") ?? "") < 1;
  return agreeing ?? (signed.isCertain || !isPerson ? signed.name : first);
}

function shownAuthor(shown: ShownPage): { name: string; isCertain: boolean } | null {
  let best: { name: string; isCertain: boolean; cost: number } | null = null;
  for (const place of shown.places) {
    if (place.length < 3 || place.length > 150 || place.isHidden || place === shown.headline) continue;
    const { element, names } = place;
    const distance = shown.distanceOf(place);
    const isLink =
      element.attribs.rel === "author" || /\/(authors?|contributors?|writers?)\/./.test(element.attribs.href ?? "");
    const isNamed =
      isLink ||
      /\b(authors?|byline|writer|contributor)\b/.test(`${names} ${/\bname\b/.test(names) ? place.parent?.names : ""}`);
    if (!isNamed && distance > NEAR) continue;
    const text = spacedText(element);
    const by = BY.exec(text);
    const isSigned = by !== null && by.index < 40 && (isNamed || !/\p{Ll}{3} \p{Ll}+$/u.test(text.slice(0, by.index)));
    const rest = (isSigned ? text.slice(by.index + by[0].length) : text).replace(/^[|\s]+/, "");
    const written = isLink ? rest : NAME.exec(rest)?.[0].replace(AFTER_NAME, "");
    const name = (isNamed || isSigned) && written && cleanName(written);
    if (!name || isUnrelated(place) || (dateIn(text, true)?.index === 0 && !isSigned)) continue;
    const cost =
      Math.min(distance, 3 * NEAR) +
      (isSigned ? 0 : 60) +
      (isNamed ? 0 : 100) +
      (name.includes(" ") ? 0 : 150) +
      place.offset / 1000;
    if (cost < (best?.cost ?? Infinity))
      best = { name, isCertain: distance < NEAR && name.includes(" ") && (isSigned || isLink), cost };
  }
  return best;
}

/** Puts "|" after each child element's text, so that a name does not run into a job title or a date. */
function spacedText(element: Element): string {
  const parts = element.children.map((child) =>
    child.type === "text"
      ? child.data
      : "attribs" in child
        ? ` ${findFirst(child, () => true) ? spacedText(child) : shownText(child)} | `
        : "",
  );
  return parts
    .join("")
    .replace(/\s+/g, " ")
    .replace(/(?<! \|)( \|)+ ?(,|and\b|&|:)/g, (_all, _bar, word) => (word === "," || word === ":" ? word : ` ${word}`))
    .replace(/^[\s|]+|(?<![\s|])[\s|]+$/g, "");
}

const DATE_TAGS =
  "article:published_time og:published_time og:article:published_time parsely-pub-date citation_publication_date citation_date dc.date.issued dcterms.issued dc.date dcterms.created sailthru.date pubdate publishdate publish-date publish_date published_time date".split(
    " ",
  );

export function publishedOf({ data, stated, shown, url, isMonthFirst }: BylineSources): string | null {
  const firstIn = (texts: string[]): string | undefined =>
    texts.flatMap((text) => dateIn(text, isMonthFirst)?.iso ?? [])[0];
  const statedAs = (...keys: string[]): string[] =>
    [...stated, data.loose].flatMap((object) => data.texts(object, ...keys));
  const declared = firstIn([...statedAs("datePublished"), ...data.allMeta(...DATE_TAGS), ...statedAs("dateCreated")]);
  if (declared !== undefined) return declared;
  const dates = shown.places.flatMap((place) => shownDate(place, shown, isMonthFirst) ?? []);
  const [nearest] = dates.sort((a, b) => a.cost - b.cost);
  return nearest?.iso ?? firstIn([url]) ?? null;
}

function shownDate(place: ShownElement, shown: ShownPage, isMonthFirst: boolean): { iso: string; cost: number } | null {
  const { element, names, parent } = place;
  const isTime = element.name === "time";
  if (place.length > 150 || (!isTime && place.length < 6) || place === shown.headline) return null;
  const distance = shown.distanceOf(place);
  const isNamed = isTime || /\b(date|published|posted|time|timestamp|meta|byline)\b/.test(names);
  const text = lineOf(element);
  const isLabelled = /^\W*(first |originally )?(published|posted)/i.test(text);
  if (distance > (isNamed || isLabelled ? 30 * NEAR : NEAR)) return null;
  const date = dateIn(text, isMonthFirst);
  const stated = isTime ? dateIn(element.attribs.datetime ?? "", isMonthFirst) : null;
  const iso = stated !== null && (date === null || stated.iso.startsWith(date.iso)) ? stated.iso : date?.iso;
  if (iso === undefined || isUnrelated(place) || (place.isInLink && distance > NEAR) || (!isNamed && text.length > 100))
    return null;
  const label = element.prev?.type === "text" ? element.prev.data.slice(-40) : "";
  const line = parent !== null && parent.length < 150 ? lineOf(parent.element) : label + text;
  const before = line.slice(0, Math.max(0, line.indexOf(text)) + (date?.index ?? 0)).slice(-25);
  const isUpdate = /(updated?|modified|reviewed|edited)\W*(on|at)?\W*$/i.test(before) || /updated|modified/.test(names);
  return {
    iso,
    cost: distance + place.length + (isUpdate ? NEAR : 0) + (place.isHidden ? 300 : 0) + (isNamed ? 0 : 100),
  };
}
