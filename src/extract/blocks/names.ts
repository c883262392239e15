// Guesses an element's purpose, such as navigation, from its classes and id. Callers also check the page's structure.
import { memoized } from "../../util/bounded-map.ts";
import { type Element, words } from "../dom.ts";

export interface Hints {
  isNavigation: boolean;
  /** The classes or id suggest something other than content, such as a banner or an advertisement. */
  isBoilerplate: boolean;
  isHeader: boolean;
  isFooter: boolean;
  isComments: boolean;
  /** The classes or id suggest a discussion, where the comments are the main content. */
  isThread: boolean;
  isContent: boolean;
}

const NAVIGATION =
  /\b(nav|navbar|navigation|navheader|navfooter|navbox|subnav|topnav|sidenav|menu|mainmenu|menubar|megamenu|submenu|breadcrumbs?|topbar|toolbar|sidebar|sphinxsidebar|pagination|pager|prev next|toc|table of contents|on this page|quickview|share|sharing|social|related|recommended|recommendations|upsells?|popular|trending|edit (this|page|link)|tags|skip|catlinks|jump link|langs?|toplang|bottomlang|language)\b/;
const BOILERPLATE =
  /\b(footer|masthead|cookies?|consent|gdpr|popup|modal|overlay|drawer|offcanvas|newsletter|subscribe|subscription|signup|login|ads?|advert|advertisement|sponsor|sponsored|promo|feedback|last updated?|author (bio|box|info)|byline|post meta|entry meta|noprint|printfooter|disqus|respond|copyright|announcement|cart|minicart)\b/;
const COMMENTS = /\b(comments|kommentare)\b|(^|, )comment ?(list|section|form|area|respond|thread|wrapper)/;
const THREAD = /\b(forums?|issue|ticket|bug|discussion|question)\b|(^|, )(thread|topic)(,|$)/;
const CONTENT = /\b(entry|post|article|blog|story|markdown|docs?|rich|main|page) (content|body|text)\b|\bprose\b/;
/** Matches classes such as "has-sidebar", which describe an element's state and not its kind. */
const MODIFIER = /^(has|with|no|is|show|hide|tag|category|language|lang)[-_]|[-_](open|enabled|visible)$|[:[]/;
/** The ids of these elements are ignored, since they usually repeat a heading, as in `<h2 id="cookies">`. */
const TOPIC_TAGS = words("section h1 h2 h3 h4 h5 h6 dt a");

export function hintsOf({ name, attribs: { class: classes = "", id } }: Element): Hints {
  const namesTopic = id === undefined || TOPIC_TAGS.has(name) || id.split(/[-_.]/).length > 3 || /\bsect/.test(classes);
  return readNames(namesTopic ? classes : `${classes} ${id}`);
}

const readNames = memoized((written): Hints => {
  const names = written
    .split(/\s+/)
    .filter((word) => !MODIFIER.test(word))
    .join(", ")
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[_-]+/g, " ")
    .toLowerCase();
  return {
    isNavigation: NAVIGATION.test(names),
    isBoilerplate: BOILERPLATE.test(names) || NAVIGATION.test(names) || COMMENTS.test(names),
    isHeader: /(^|, |site |page |main |global )header(,|$)/.test(names),
    isFooter: /(^|, |site |page |main |global )footer(,|$)/.test(names),
    isComments: COMMENTS.test(names),
    isThread: THREAD.test(names),
    isContent: CONTENT.test(names),
  };
});

export function isMain({ name, attribs }: Element): boolean {
  return name === "main" || attribs.role === "main";
}

export function isLandmark(element: Element): boolean {
  return isMain(element) || element.name === "article";
}
