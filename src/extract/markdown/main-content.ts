/**
 * Finds a page's main content, in three steps: drop the parts that say they are furniture, pick the element that holds
 * most of the remaining prose, and drop the lists of links around the prose inside it. No rule names a site.
 */
import { BLOCKS, type Element, findAll, findFirst, isElement, isText, named } from "../dom.ts";

interface Weight {
  /** Characters of text; of those, in links; and in passages that read as prose, code or data. */
  text: number;
  links: number;
  prose: number;
}

type Weights = Map<Element, Weight>;

const FURNITURE_TAGS = /^(nav|footer|aside|form)$/;
const FURNITURE_ROLES =
  /^(navigation|banner|contentinfo|complementary|search|dialog|alertdialog|menu|menubar|toolbar)$/;
/** Words in a class or id. */
const FURNITURE =
  /\b(nav|navbar|navigation|navheader|navfooter|navbox|subnav|topnav|sidenav|menu|menubar|megamenu|submenu|breadcrumbs?|footer|masthead|topbar|toolbar|sidebar|sphinxsidebar|pagination|pager|prev next|cookies?|consent|gdpr|popup|modal|overlay|drawer|offcanvas|newsletter|subscribe|subscription|signup|login|share|sharing|social|related|recommended|recommendations|upsells?|popular|trending|ads?|advert|advertisement|sponsor|sponsored|promo|feedback|edit (this|page|link)|last updated?|author (bio|box|info)|byline|post (meta|tags)|entry meta|tags|skip|noprint|printfooter|catlinks|jump link|disqus|respond|copyright|announcement|cart|minicart)\b/;
const CONTENTS = /\b(toc|table of contents|on this page)\b/;
const COMMENTS = /\bcomments\b|(^|, )comment ?(list|section|form|area|respond|thread|wrapper)/;
/** The words that say what an element has, not what it is. */
const MODIFIER = /^(has|with|no|is|show|hide|tag|category)[-_]|[-_](open|enabled|visible)$|[:[]/;
const CONTENT = /\b(entry|post|article|blog|story|markdown|docs?|rich|main|page) (content|body|text)\b|\bprose\b/;

export function mainContentOf(body: Element): Element {
  let weights = weigh(body);
  dropFurniture(body, weights, weightOf(body, weights), false);
  weights = weigh(body);
  const main = heartOf(landmarkOf(body, weights), weights);
  dropLinkLists(main, weights, weightOf(main, weights));
  restoreTitle(main, body);
  return main;
}

function weightOf(element: Element, weights: Weights): Weight {
  return weights.get(element) ?? { text: 0, links: 0, prose: 0 };
}

function weigh(root: Element): Weights {
  const weights: Weights = new Map();
  /** `passage` gathers the inline text of the nearest block. */
  const visit = (element: Element, passage: Weight, isInLink: boolean): Weight => {
    const { name } = element;
    const own = BLOCKS.has(name) ? { text: 0, links: 0, prose: 0 } : passage;
    const isLink = isInLink || (name === "a" && "href" in element.attribs);
    const total = { text: 0, links: 0, prose: 0 };
    for (const child of element.children) {
      if (isText(child)) {
        const length = inkOf(child.data);
        for (const weight of [own, total]) {
          weight.text += length;
          if (isLink) weight.links += length;
        }
      } else if (isElement(child)) {
        const inner = visit(child, own, isLink);
        total.text += inner.text;
        total.links += inner.links;
        total.prose += inner.prose;
      }
    }
    const plain = own.text - own.links;
    if (own !== passage) total.prose += plain >= 50 || /^(pre|td|th|dd|dt)$/.test(name) ? plain : plain / 4;
    weights.set(element, total);
    return total;
  };
  visit(root, { text: 0, links: 0, prose: 0 }, false);
  return weights;
}

/** The length once white space is collapsed. */
function inkOf(text: string): number {
  let length = 0;
  for (let index = 0, previous = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 0x20 || previous > 0x20) length++;
    previous = code;
  }
  return length;
}

/** Its classes and id as lower-case words. An id made from a heading names a topic, not a part of the page. */
function namesOf({ name, attribs }: Element): string {
  const isTopic =
    name === "section" ||
    /([-_.].*){3}/.test(attribs.id ?? "") ||
    /^(h\d|dt|a)$/.test(name) ||
    /\bsect/.test(attribs.class ?? "");
  const names = `${attribs.class ?? ""} ${isTopic ? "" : (attribs.id ?? "")}`
    .split(/\s+/)
    .filter((word) => !MODIFIER.test(word));
  return names
    .join(", ")
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[_-]+/g, " ")
    .toLowerCase();
}

function isMain({ name, attribs }: Element): boolean {
  return name === "main" || attribs.role === "main";
}

function dropFurniture(parent: Element, weights: Weights, page: Weight, isInContent: boolean): void {
  dropChildren(parent, (child) => {
    if (isFurniture(child, weights, page, isInContent)) return true;
    if (!/^(pre|code|p)$/.test(child.name))
      dropFurniture(child, weights, page, isInContent || isMain(child) || child.name === "article");
    return false;
  });
}

/** A heading goes with what it headed, if that was all. */
function dropChildren(parent: Element, isDropped: (child: Element) => boolean): void {
  const elements = parent.children.filter(isElement);
  const dropped = new Set<unknown>(elements.filter(isDropped));
  if (dropped.size === 0) return;
  for (const [index, element] of elements.entries()) {
    const isLeftBare = dropped.has(elements[index + 1]) && (elements[index + 2]?.name ?? element.name) === element.name;
    if (/^h[2-6]$/.test(element.name) && isLeftBare) dropped.add(element);
  }
  parent.children = parent.children.filter((child) => !dropped.has(child));
}

function isFurniture(element: Element, weights: Weights, page: Weight, isInContent: boolean): boolean {
  const { name, attribs } = element;
  if (isMain(element) || /^(code|td|th|tr|h1)$/.test(name)) return false;
  const { text, links, prose } = weightOf(element, weights);
  if (isLanguageMenu(element, text)) return true;
  const names = attribs.class === undefined && attribs.id === undefined ? "" : namesOf(element);
  if (
    name === "aside" &&
    isInContent &&
    (/note|tip|warning|caution|admonition|callout|footnote|sidebar|topic/.test(names) || links < text / 10)
  )
    return false;
  const isHeader = !isInContent && (name === "header" || /(^|, |site |page |main |global )header(,|$)/.test(names));
  const isDeclared = FURNITURE_TAGS.test(name) || FURNITURE_ROLES.test(attribs.role ?? "");
  const isComments = COMMENTS.test(names);
  // A table of contents that leads to other pages may be all that a page has to say.
  const isOwnContents =
    CONTENTS.test(names) && links > text / 2 && (!findFirst(element, leadsAway) || prose + links < page.prose / 4);
  if (!isDeclared && !isHeader && !isComments && !isOwnContents && !FURNITURE.test(names)) return false;
  // Layouts name their wrappers after what is in them, as in "content-sidebar-wrap".
  const isTooMuch = prose > page.prose * (isComments ? 0.85 : 0.5) && (prose > 300 || !/^(nav|footer)$/.test(name));
  if (isTooMuch || findFirst(element, isMain)) return false;
  if (findFirst(element, named("h1")) && links < text / 2 && name !== "nav") return false;
  return isDeclared || !findFirst(element, named("pre"));
}

function isLanguageMenu({ children }: Element, textLength: number): boolean {
  return (
    textLength < 200 &&
    children.some((child) => isElement(child) && "hreflang" in child.attribs && child.attribs.rel === "alternate")
  );
}

function leadsAway({ name, attribs }: Element): boolean {
  return name === "a" && attribs.href !== undefined && !attribs.href.includes("#");
}

/** What the page itself calls its main part, if that holds a fair share of the prose. */
function landmarkOf(body: Element, weights: Weights): Element {
  const { prose, text } = weightOf(body, weights);
  const byProse = (a: Element, b: Element): number => weightOf(b, weights).prose - weightOf(a, weights).prose;
  const [main] = findAll(body, isMain).sort(byProse);
  return main &&
    (weightOf(main, weights).prose >= 0.3 * prose || weightOf(main, weights).text >= 0.5 * text) &&
    weightOf(main, weights).text > 0
    ? main
    : body;
}

/** Goes down for as long as one child holds nearly all the prose, or most of it and says that it is the content. */
function heartOf(start: Element, weights: Weights): Element {
  let heart = start;
  for (let at = start; ; ) {
    const [child] = at.children
      .filter(isElement)
      .sort((a, b) => weightOf(b, weights).prose - weightOf(a, weights).prose);
    if (child === undefined || /^(p|pre|ul|ol|dl|blockquote|h\d|li)$/.test(child.name)) return heart;
    const [inner, outer] = [weightOf(child, weights), weightOf(heart, weights)];
    const share = inner.prose / outer.prose;
    if (!(share >= 0.6)) return heart;
    const isNamed =
      child.name === "article" || child.attribs.itemprop === "articleBody" || CONTENT.test(namesOf(child));
    const hasOwnProse = at.children.some(
      (other) =>
        other !== child &&
        isElement(other) &&
        /^(p|pre|ul|ol|dl|table|h[2-6])$/.test(other.name) &&
        weightOf(other, weights).text > 0,
    );
    if (hasOwnProse && !isNamed) return heart;
    if (
      !/^(table|tbody|tr)$/.test(child.name) &&
      ((isNamed && inner.prose > 300) || (share >= 0.95 && outer.prose > 500 && !isMain(heart)))
    )
      heart = child;
    at = child;
  }
}

/** Where the content is itself a list of links, as on a contents page, nothing is dropped. */
function dropLinkLists(parent: Element, weights: Weights, main: Weight): void {
  if (main.links > 0.5 * main.text) return;
  // One of a row of like sections, such as "See also", is content whatever it holds.
  const kindOf = ({ name, attribs }: Element): string => `${name}.${attribs.class}`;
  const isSection = (element: Element): boolean =>
    /sect/.test(kindOf(element)) && findFirst(element, ({ name }) => /^h\d$/.test(name)) !== undefined;
  dropChildren(parent, (child) => {
    if (/^(pre|table|dl|p|ul|ol)$/.test(child.name)) return false;
    const { text, links } = weightOf(child, weights);
    const isBox = /^(div|section)$/.test(child.name) && links > 0.8 * text && text < 0.3 * main.text;
    const isContent = (): boolean =>
      /toctree|seealso|code/.test(namesOf(child)) ||
      findFirst(child, ({ name }) => /^(h1|code|table|dl)$/.test(name)) !== undefined;
    if (isBox && !isContent() && !(isSection(child) && links < 400)) return true;
    dropLinkLists(child, weights, main);
    return false;
  });
}

/** The headline often stands above the element that holds the text. */
function restoreTitle(main: Element, body: Element): void {
  const title = findFirst(main, named("h1")) ? undefined : findAll(body, named("h1")).at(-1);
  if (title) main.children.unshift(title);
}
