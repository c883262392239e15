/**
 * Assigns roles such as "navigation" to blocks. A tag such as `nav` is trusted, but a class name counts only if the
 * element's content fits it. For example, an element with the class "menu" must contain links.
 */
import { type Element, findFirst, named } from "../dom.ts";
import { statesOffer } from "../offer-lines.ts";
import {
  type Block,
  isHeadline,
  isLabel,
  isMostlyLinks,
  levelOf,
  proseLengthOf,
  type RegionTree,
  type Role,
} from "./blocks.ts";
import { hintsOf, isLandmark, isMain } from "./names.ts";
import type { BlockReader } from "./reader.ts";

const NAVIGATION_ROLE = /^(navigation|menu|menubar|toolbar|search|doc-toc|doc-pagelist)$/;
const CONTROL_TEXT =
  /^\W{0,3}(advertisement|anzeige|sponsored|copy( code| link| page| markdown| to clipboard)?|copied|loading|share( this)?( article| post| page| on \w+)?|print|back to top|top|(read|show|learn|see) (more|less)|edit (this page|on \w+)|(on|in) this page|was this (page |article )?(helpful|useful)|skip to [\w ]+|\d+ min(ute)?s? read)\W{0,5}$/i;
const PAGER_TEXT =
  /^\W{0,3}(prev(ious)?|next|older|newer|zurück|weiter|précédent|suivant|anterior|siguiente)( (page|post|article|topic|chapter))?[^\w(]{0,3}$/i;
/** A paragraph with this many characters outside links is not a menu entry. */
const MIN_SENTENCE_LENGTH = 80;
const MAX_PAGER_LENGTH = 400;
const MIN_ARTICLE_LENGTH = 150;

interface Surroundings {
  isInContent: boolean;
  isInThread: boolean;
}

export class Structure {
  readonly #tree: RegionTree;
  readonly #elements: readonly Element[];
  readonly #text: (region: number) => number;
  readonly #links: (region: number) => number;
  readonly #anchors: (region: number) => number;
  readonly #prose: (region: number) => number;
  /** Counts the blocks in a region that are code or have a substantial amount of text outside links. */
  readonly #sentences: (region: number) => number;
  readonly #headlines: (region: number) => number;
  readonly #headings: (region: number) => number;
  readonly #linkedHeadings: (region: number) => number;
  readonly #main: number;

  constructor(tree: RegionTree, { elements, anchorLengths }: BlockReader) {
    this.#tree = tree;
    this.#elements = elements;
    this.#text = tree.sums(({ text }) => text.length);
    this.#links = tree.sums(({ linkLength }) => linkLength);
    this.#anchors = tree.sums((_, index) => anchorLengths[index] as number);
    this.#prose = tree.sums(proseLengthOf);
    this.#sentences = tree.sums((block) => Number(isSentence(block)));
    this.#headlines = tree.sums((block) => Number(isHeadline(block) && !isMostlyLinks(block)));
    this.#headings = tree.sums(({ kind }) => Number(kind === "heading"));
    this.#linkedHeadings = tree.sums((block) => Number(block.kind === "heading" && isMostlyLinks(block)));
    this.#main = elements.findIndex(isMain);
  }

  assignRoles(): void {
    const tree = this.#tree;
    const roles: Array<Role | null> = [null];
    const surroundings: Surroundings[] = [
      { isInContent: false, isInThread: hintsOf(this.#elements[0] as Element).isThread },
    ];
    for (let region = 1; region < tree.regions.length; region++) {
      const [element, parent] = [this.#elements[region] as Element, tree.parentOf(region)];
      const [outerRole = null, outer] = [roles[parent], surroundings[parent] as Surroundings];
      const role = outerRole === "navigation" ? outerRole : (this.#roleOf(region, outer) ?? outerRole);
      const { isThread, isComments } = hintsOf(element);
      roles.push(role);
      // A page that is mostly readers' comments is treated as a forum thread, where the comments count as content.
      const isInThread =
        outer.isInThread || isThread || (isComments && role === null && this.#isMostOfPage(region, 0.85));
      surroundings.push({ isInContent: outer.isInContent || isLandmark(element), isInThread });
    }
    for (const block of tree.blocks)
      block.role ??= isControl(block, this.#elements) ? "control" : (roles[block.region] ?? null);
    this.#labelNavigation();
  }

  #roleOf(region: number, { isInContent, isInThread }: Surroundings): Role | null {
    const element = this.#elements[region] as Element;
    const { name, attribs } = element;
    const { role = "" } = attribs;
    const holdsMain = region < this.#main && this.#tree.holds(region, this.#tree.startOf(this.#main));
    if (isMain(element) || holdsMain || (/^(h\d|pre|p)$/.test(name) && this.#links(region) === 0)) return null;
    const hints = hintsOf(element);
    if (hints.isComments && !isInThread && this.#areComments(region)) return "comment";
    const isNavigation = name === "nav" || NAVIGATION_ROLE.test(role);
    // An element with most of the page's prose gets no role. A `header` or `nav` that large probably lacks its end tag.
    if (this.#isMostOfPage(region, 0.5) && (this.#sentences(region) > 2 || !(isNavigation || name === "footer")))
      return null;
    if (isNavigation || this.#looksLikeNavigation(region, hints.isNavigation)) return "navigation";
    if (role === "dialog" || role === "alertdialog") return "control";
    if (isInContent) return null;
    if (name === "footer" || role === "contentinfo" || (hints.isFooter && this.#isAtEnd(region))) return "footer";
    if (name === "header" || role === "banner" || (hints.isHeader && this.#tree.startOf(region) < 3)) return "header";
    return name === "aside" || role === "complementary" ? "aside" : null;
  }

  #isMostOfPage(region: number, share: number): boolean {
    return this.#prose(region) > share * this.#prose(0);
  }

  #isAtEnd(region: number): boolean {
    const tree = this.#tree;
    const isSibling = (block: Block): boolean => tree.parentOf(block.region) === tree.parentOf(region);
    return !tree.blocks
      .slice(tree.endOf(region))
      .some((block) => isLabel(block) || (isSentence(block) && isSibling(block)));
  }

  #looksLikeNavigation(region: number, isNamed: boolean): boolean {
    const [text, links] = [this.#text(region), this.#links(region)];
    const element = this.#elements[region] as Element;
    if (links === 0 || this.#headlines(region) > 0 || /^(h\d|dt|dd|li)$/.test(element.name)) return false;
    // Previews of other pages, such as "related posts", are recognized by headings that are links.
    const areTeasers = this.#linkedHeadings(region) >= Math.max(2, this.#headings(region) - 1);
    if (isNamed && areTeasers) return this.#text(region) < 0.5 * this.#text(0);
    if (this.#sentences(region) > 0 || this.#headings(region) > 3) return false;
    if (this.#anchors(region) > 0.8 * links && (isNamed ? links > 0.7 * text : this.#isGeneratedContents(region)))
      return true;
    // If the page has nothing but this region and headings, the region's links are the page's content.
    if (isNamed && this.#tree.blocks.length - this.#headings(0) === this.#tree.blocksIn(region).length) return false;
    if (isNamed)
      return links > 0.3 * text && (text < 0.5 * this.#text(0) || this.#prose(0) - this.#prose(region) > text / 2);
    return (
      text < MAX_PAGER_LENGTH &&
      links > 0.15 * text &&
      this.#headings(region) === 0 &&
      findFirst(element, isPagerLink) !== undefined
    );
  }

  /** Returns true if the region looks like a table of contents: 3 or more blocks of links, with no section heading. */
  #isGeneratedContents(region: number): boolean {
    const [start, end] = [this.#tree.startOf(region), this.#tree.endOf(region)];
    const isSection = (block: Block | undefined): boolean =>
      block?.kind === "heading" && block.anchor !== undefined && !isHeadline(block);
    const { blocks } = this.#tree;
    return (
      end - start >= 3 &&
      this.#links(region) > 0.85 * this.#text(region) &&
      !isSection(blocks[start - 1]) &&
      !isSection(blocks[start])
    );
  }

  /** Returns true if the region holds readers' comments, and is not, say, a manual's section titled "Comments". */
  #areComments(region: number): boolean {
    const tree = this.#tree;
    if (this.#isMostOfPage(region, 0.85) && this.#proseBefore(region) < 4 * MIN_ARTICLE_LENGTH) return false;
    if (this.#headlines(region) > 0 || this.#proseBefore(region) < MIN_ARTICLE_LENGTH) return false;
    const isSign = ({ name, attribs }: Element): boolean =>
      /^(time|form|cite|article)$/.test(name) ||
      /comment|kommentar|avatar|author|reply|date/i.test(
        `${attribs.class} ${attribs.id}`.replace(/\bcomments\b/gi, ""),
      );
    const isSection =
      tree.blocksIn(region).some(({ kind }) => kind === "code") ||
      tree.blocks.slice(tree.endOf(region)).some(isSentence);
    const element = this.#elements[region] as Element;
    return (
      element.children.some(
        (child) =>
          child.type === "tag" &&
          !/^(h\d|pre|code)$/.test(child.name) &&
          (isSign(child) || findFirst(child, (inner) => inner.name !== "span" && isSign(inner))),
      ) ||
      (!isSection && this.#headings(region) === 0)
    );
  }

  /** Returns the length of the prose between the headline and the region. Text above the headline is not counted. */
  #proseBefore(region: number): number {
    const before = this.#tree.blocks.slice(0, this.#tree.startOf(region));
    return before
      .slice(before.findIndex(isHeadline) + 1)
      .reduce((sum, block) => sum + (isSentence(block) ? block.text.length : 0), 0);
  }

  /** Marks a label such as "Contents" as navigation if only navigation follows it. */
  #labelNavigation(): void {
    const { blocks } = this.#tree;
    for (const [index, block] of blocks.entries()) {
      if (!isLabel(block) || isHeadline(block) || block.role !== null || blocks[index + 1]?.role !== "navigation")
        continue;
      let end = index + 1;
      while (blocks[end]?.role === "navigation") end++;
      const next = blocks[end];
      const endsSection =
        next === undefined || next.role !== null || (next.kind === "heading" && levelOf(next) <= levelOf(block));
      if (
        /contents|inhalt|sommaire|this (page|article)/i.test(block.text) ||
        (endsSection && block.anchor === undefined)
      )
        block.role = "navigation";
    }
  }
}

function isSentence({ kind, text, linkLength }: Block): boolean {
  return (
    kind === "code" ||
    (kind !== "table" && kind !== "heading" && text.length - linkLength >= MIN_SENTENCE_LENGTH) ||
    (kind === "table" && text.length - linkLength >= MAX_PAGER_LENGTH / 2)
  );
}

function isPagerLink(element: Element): boolean {
  const { name, attribs } = element;
  if (name !== "a") return false;
  const hasPagerText = ({ children: [first] }: Element): boolean =>
    first?.type === "text" && PAGER_TEXT.test(first.data.trim());
  return (
    /\b(prev|next)\b/.test(attribs.rel ?? "") ||
    /^[np]$/i.test(attribs.accesskey ?? "") ||
    ("hreflang" in attribs && attribs.rel === "alternate") ||
    hasPagerText(element) ||
    (findFirst(element, hasPagerText) !== undefined && !findFirst(element, named("code")))
  );
}

function isControl({ kind, text, region }: Block, elements: readonly Element[]): boolean {
  if (kind !== "paragraph" || text.length > 60) return false;
  return CONTROL_TEXT.test(text) || (elements[region]?.name === "label" && !statesOffer(text));
}
