// Finds the boilerplate of a page by its tags, roles and class names: menus, footers, banners, comments.

import { memoized } from "../../util/bounded-map.ts";
import { type ChildNode, type Element, findFirst, isElement, named, words } from "../dom.ts";
import { type Weight, type Weights, weightOf } from "./weights.ts";

const BOILERPLATE_TAGS = words("nav footer aside form");
const NEVER_BOILERPLATE = words("code td th tr h1");
const KEPT_WHOLE = words("pre code p");
const TOPIC_TAGS = words("section h1 h2 h3 h4 h5 h6 dt a");
const BOILERPLATE_ROLES =
  /^(navigation|banner|contentinfo|complementary|search|dialog|alertdialog|menu|menubar|toolbar)$/;
/** Words in a class or id. */
const BOILERPLATE =
  /\b(nav|navbar|navigation|navheader|navfooter|navbox|subnav|topnav|sidenav|menu|menubar|megamenu|submenu|breadcrumbs?|footer|masthead|topbar|toolbar|sidebar|sphinxsidebar|pagination|pager|prev next|cookies?|consent|gdpr|popup|modal|overlay|drawer|offcanvas|newsletter|subscribe|subscription|signup|login|share|sharing|social|related|recommended|recommendations|upsells?|popular|trending|ads?|advert|advertisement|sponsor|sponsored|promo|feedback|edit (this|page|link)|last updated?|author (bio|box|info)|byline|post (meta|tags)|entry meta|tags|skip|noprint|printfooter|catlinks|jump link|disqus|respond|copyright|announcement|cart|minicart)\b/;
const CONTENTS = /\b(toc|table of contents|on this page)\b/;
const COMMENTS = /\bcomments\b|(^|, )comment ?(list|section|form|area|respond|thread|wrapper)/;
/** Class names that describe an element's state, such as "has-sidebar", and not its kind. */
const MODIFIER = /^(has|with|no|is|show|hide|tag|category)[-_]|[-_](open|enabled|visible)$|[:[]/;

/** Its classes and id as lower-case words. */
export function namesOf(element: Element): string {
  return readNames(writtenNamesOf(element)).names;
}

/** An id made from a heading names a topic, not a part of the page. */
function writtenNamesOf({ name, attribs: { class: classes = "", id } }: Element): string {
  if (id === undefined || TOPIC_TAGS.has(name) || /([-_.].*){3}/.test(id) || /\bsect/.test(classes)) return classes;
  return `${classes} ${id}`;
}

/** A site uses the same few class names again and again. */
const readNames = memoized((written) => {
  const names = written
    .split(/\s+/)
    .filter((word) => !MODIFIER.test(word))
    .join(", ")
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[_-]+/g, " ")
    .toLowerCase();
  return {
    names,
    isHeader: /(^|, |site |page |main |global )header(,|$)/.test(names),
    isComments: COMMENTS.test(names),
    isForum: /\bforums?\b/.test(names),
    isContents: CONTENTS.test(names),
    isBoilerplate: BOILERPLATE.test(names),
  };
});

export function isMain({ name, attribs }: Element): boolean {
  return name === "main" || attribs.role === "main";
}

/** The children that elements had before some were dropped, oldest first. */
export type Edits = Array<[parent: Element, children: readonly ChildNode[]]>;

export interface Place {
  /** In a part that the page marks as its content. */
  isInContent: boolean;
  /** In a discussion, where comments are content too. */
  isInThread: boolean;
}

export function dropBoilerplate(parent: Element, weights: Weights, page: Weight, place: Place, edits: Edits): void {
  let dropped: Set<unknown> | undefined;
  for (const child of parent.children) {
    if (!isElement(child)) continue;
    if (isBoilerplate(child, weights, page, place)) dropped = (dropped ?? new Set()).add(child);
    else if (!KEPT_WHOLE.has(child.name) && child.children.some(isElement))
      dropBoilerplate(child, weights, page, placeInside(child, place), edits);
  }
  if (dropped !== undefined) dropChildren(parent, dropped, edits);
}

/** Comments that have been kept are most of the page, and the lists of comments inside them are their replies. */
function placeInside(element: Element, outer: Place): Place {
  const { isComments, isForum } = readNames(writtenNamesOf(element));
  return {
    isInContent: outer.isInContent || isMain(element) || element.name === "article",
    isInThread: outer.isInThread || isComments || isForum,
  };
}

/** Also drops a heading whose whole section was dropped. */
export function dropChildren(parent: Element, dropped: Set<unknown>, edits: Edits): void {
  const elements = parent.children.filter(isElement);
  for (const [index, element] of elements.entries()) {
    const isLeftBare = dropped.has(elements[index + 1]) && (elements[index + 2]?.name ?? element.name) === element.name;
    if (/^h[2-6]$/.test(element.name) && isLeftBare) dropped.add(element);
  }
  edits.push([parent, parent.children]);
  parent.children = parent.children.filter((child) => !dropped.has(child));
}

function isBoilerplate(element: Element, weights: Weights, page: Weight, place: Place): boolean {
  const { name, attribs } = element;
  const { isInContent, isInThread } = place;
  if (isMain(element) || NEVER_BOILERPLATE.has(name)) return false;
  const { text, links, prose } = weightOf(element, weights);
  if (isLanguageMenu(element, text)) return true;
  const said = readNames(writtenNamesOf(element));
  if (
    name === "aside" &&
    isInContent &&
    (/note|tip|warning|caution|admonition|callout|footnote|sidebar|topic/.test(said.names) || links < text / 10)
  )
    return false;
  const isHeader = !isInContent && (name === "header" || said.isHeader);
  const isDeclared = BOILERPLATE_TAGS.has(name) || (attribs.role !== undefined && BOILERPLATE_ROLES.test(attribs.role));
  const isComments = said.isComments && !isInThread;
  // A table of contents that leads to other pages may be all that a page has to say.
  const isOwnContents =
    said.isContents && links > text / 2 && (!findFirst(element, leadsAway) || prose + links < page.prose / 4);
  if (!isDeclared && !isHeader && !isComments && !isOwnContents && !said.isBoilerplate) return false;
  // Layouts name their wrappers after what is in them, as in "content-sidebar-wrap".
  const isTooMuch = prose > page.prose * (isComments ? 0.85 : 0.5) && (prose > 300 || !/^(nav|footer)$/.test(name));
  // Some applications put a form around their table of results, or around the whole page.
  if (name === "form" && text > page.text / 2) return false;
  if (isTooMuch || findFirst(element, isMain)) return false;
  if (findFirst(element, named("h1")) && links < text / 2 && name !== "nav") return false;
  return isDeclared || !findFirst(element, named("pre"));
}

function isLanguageMenu({ children }: Element, textLength: number): boolean {
  return (
    textLength < 200 &&
    children.some((child) => isElement(child) && child.attribs.rel === "alternate" && "hreflang" in child.attribs)
  );
}

function leadsAway({ name, attribs }: Element): boolean {
  return name === "a" && attribs.href !== undefined && !attribs.href.includes("#");
}
