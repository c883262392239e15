// Finds the boilerplate of a page by its tags, roles and class names: menus, footers, banners, comments.

import { type ChildNode, type Element, findFirst, isElement, named } from "../dom.ts";
import { type Weight, type Weights, weightOf } from "./weights.ts";

const BOILERPLATE_TAGS = /^(nav|footer|aside|form)$/;
const BOILERPLATE_ROLES =
  /^(navigation|banner|contentinfo|complementary|search|dialog|alertdialog|menu|menubar|toolbar)$/;
/** Words in a class or id. */
const BOILERPLATE =
  /\b(nav|navbar|navigation|navheader|navfooter|navbox|subnav|topnav|sidenav|menu|menubar|megamenu|submenu|breadcrumbs?|footer|masthead|topbar|toolbar|sidebar|sphinxsidebar|pagination|pager|prev next|cookies?|consent|gdpr|popup|modal|overlay|drawer|offcanvas|newsletter|subscribe|subscription|signup|login|share|sharing|social|related|recommended|recommendations|upsells?|popular|trending|ads?|advert|advertisement|sponsor|sponsored|promo|feedback|edit (this|page|link)|last updated?|author (bio|box|info)|byline|post (meta|tags)|entry meta|tags|skip|noprint|printfooter|catlinks|jump link|disqus|respond|copyright|announcement|cart|minicart)\b/;
const CONTENTS = /\b(toc|table of contents|on this page)\b/;
const COMMENTS = /\bcomments\b|(^|, )comment ?(list|section|form|area|respond|thread|wrapper)/;
/** Class names that describe an element's state, such as "has-sidebar", and not its kind. */
const MODIFIER = /^(has|with|no|is|show|hide|tag|category)[-_]|[-_](open|enabled|visible)$|[:[]/;

/** Its classes and id as lower-case words. An id made from a heading names a topic, not a part of the page. */
export function namesOf({ name, attribs }: Element): string {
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

export function isMain({ name, attribs }: Element): boolean {
  return name === "main" || attribs.role === "main";
}

/** The children that elements had before some were dropped, oldest first. */
export type Edits = Array<[parent: Element, children: ChildNode[]]>;

export function dropBoilerplate(
  parent: Element,
  weights: Weights,
  page: Weight,
  isInContent: boolean,
  edits: Edits,
): void {
  dropChildren(parent, edits, (child) => {
    if (isBoilerplate(child, weights, page, isInContent)) return true;
    if (!/^(pre|code|p)$/.test(child.name))
      dropBoilerplate(child, weights, page, isInContent || isMain(child) || child.name === "article", edits);
    return false;
  });
}

/** Also drops a heading whose whole section was dropped. */
export function dropChildren(parent: Element, edits: Edits, isDropped: (child: Element) => boolean): void {
  const elements = parent.children.filter(isElement);
  const dropped = new Set<unknown>(elements.filter(isDropped));
  if (dropped.size === 0) return;
  for (const [index, element] of elements.entries()) {
    const isLeftBare = dropped.has(elements[index + 1]) && (elements[index + 2]?.name ?? element.name) === element.name;
    if (/^h[2-6]$/.test(element.name) && isLeftBare) dropped.add(element);
  }
  edits.push([parent, parent.children]);
  parent.children = parent.children.filter((child) => !dropped.has(child));
}

function isBoilerplate(element: Element, weights: Weights, page: Weight, isInContent: boolean): boolean {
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
  const isDeclared = BOILERPLATE_TAGS.test(name) || BOILERPLATE_ROLES.test(attribs.role ?? "");
  const isComments = COMMENTS.test(names);
  // A table of contents that leads to other pages may be all that a page has to say.
  const isOwnContents =
    CONTENTS.test(names) && links > text / 2 && (!findFirst(element, leadsAway) || prose + links < page.prose / 4);
  if (!isDeclared && !isHeader && !isComments && !isOwnContents && !BOILERPLATE.test(names)) return false;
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
