import { memoized } from "../../util/bounded-map.ts";
import { hashText } from "../../util/text.ts";
import {
  BLOCKS,
  type ChildNode,
  type Element,
  findAll,
  findFirst,
  HEADINGS,
  isElement,
  lineOf,
  textNode,
} from "../dom.ts";
import { codeIn, isCode } from "../markdown/code.ts";
import { bold, finishInline, IN_BOLD, type Run, renderInline, tidySpace } from "../markdown/inline.ts";
import { markersOf } from "../markdown/lists.ts";
import { fenceFor, MARKS } from "../markdown/marks.ts";
import { isMath } from "../markdown/math.ts";
import { isGrid, isLayout, renderTable } from "../markdown/tables.ts";
import { admonitionOf } from "./admonitions.ts";
import type { Block, Region } from "./blocks.ts";
import { isLandmark } from "./names.ts";

/** Matches the positions where Markdown would read a paragraph's line as a heading, quote, list or rule. */
const BLOCK_SYNTAX = /^(?=#{1,6}(?: |$)|>|[-+*](?: |$)|[-=_:| ]+$)|(?<=^\d{1,9})(?=[.)](?: |$))/gm;
const MAY_BE_BLOCK_SYNTAX = /^(?:[-#>+=_:| \d]|\*(?: |$))|\n/;
const MAX_LANGUAGE_LABEL = 12;

const isHeading = ({ name }: Element): boolean => HEADINGS.has(name);
/** Hashes a tag name or an element's first class. Digits are removed, so "post-12" and "post-34" hash the same. */
const hashOfName = memoized((name) => hashText((name.trim().split(/\s/, 1)[0] as string).replace(/\d+/g, "")));

export class BlockReader {
  readonly blocks: Block[] = [];
  readonly regions: Region[] = [];
  readonly elements: Element[] = [];
  /** For each block, the number of characters in links to the same page, such as `href="#usage"`. */
  readonly anchorLengths: number[] = [];
  readonly links: string[] = [];
  readonly #holdsBlocks = new Map<Element, boolean>();
  #region = -1;
  #lastList: { end: number; marker: string | undefined } | null = null;
  #isInAdmonition = false;

  /** Reads `nodes` into blocks. They are the body's children, or the elements that a selector matched. */
  constructor(body: Element, nodes: readonly ChildNode[]) {
    this.#open(body);
    this.#nodes(nodes);
  }

  #open(element: Element): number {
    const { name, attribs } = element;
    const parent = this.#region;
    const own = parent < 0 || name === "li" ? "" : (attribs.class ?? (name === "div" ? attribs.id : undefined) ?? "");
    const place = Math.imul((this.regions[parent]?.place ?? 0) ^ hashOfName(name), 0x9e3779b1) ^ hashOfName(own);
    this.regions.push(isLandmark(element) ? { parent, place, isLandmark: true } : { parent, place });
    this.#region = this.elements.push(element) - 1;
    return this.#region;
  }

  #close(region: number, blockCountBefore: number): void {
    this.#region = (this.regions[region] as Region).parent;
    if (this.blocks.length === blockCountBefore) this.regions.length = this.elements.length = region;
  }

  #mark(marker: string): void {
    (this.regions[this.#region] as Region).marker = marker;
  }

  #newRun(): Run {
    return { links: this.links, text: "", linkLength: 0, anchorLength: 0 };
  }

  #add(kind: Block["kind"], markdown: string, run: Run, anchor?: string): void {
    if (markdown === "") return;
    const text = kind === "code" ? run.text : tidySpace(run.text);
    const linkLength = Math.min(run.linkLength, text.length);
    const block: Block = { kind, markdown, text, linkLength, region: this.#region, role: null, isLikelyContent: true };
    if (anchor) block.anchor = anchor;
    this.blocks.push(block);
    this.anchorLengths.push(Math.min(run.anchorLength, text.length));
  }

  #nodes(nodes: readonly ChildNode[]): void {
    let runStart = 0;
    for (let index = 0; index < nodes.length; index++) {
      const node = nodes[index] as ChildNode;
      if (!isElement(node) || !this.#isBlock(node)) continue;
      this.#inlineRun(nodes, runStart, index);
      runStart = index + 1;
      this.#element(node);
    }
    this.#inlineRun(nodes, runStart, nodes.length);
  }

  /** Returns true for a block-level element, and for any element, such as a link, that contains a block-level one. */
  #isBlock(element: Element): boolean {
    if (BLOCKS.has(element.name) || element.attribs.role?.startsWith("tab")) return true;
    if (!element.children.some(isElement) || isMath(element)) return false;
    let holds = this.#holdsBlocks.get(element);
    if (holds === undefined) {
      holds = element.children.some((child) => isElement(child) && this.#isBlock(child));
      this.#holdsBlocks.set(element, holds);
    }
    return holds;
  }

  /** Reads the inline nodes between two blocks, usually as one paragraph. */
  #inlineRun(nodes: readonly ChildNode[], start: number, end: number): void {
    let [count, last]: [number, ChildNode | undefined] = [0, undefined];
    for (let index = start; index < end && count < 2; index++) {
      const node = nodes[index] as ChildNode;
      if (node.type !== "text" || node.data.trim() !== "") [count, last] = [count + 1, node];
    }
    if (last === undefined) return;
    const before = this.blocks.length;
    const region =
      count === 1 && isElement(last) && /^(span|a|label|button|time|small)$/.test(last.name) ? this.#open(last) : null;
    const isTab = region !== null && this.elements[region]?.attribs.class?.match(/\btab(bed)?\b/);
    if (isTab) this.#term([last]);
    else this.#paragraph(start === 0 && end === nodes.length ? nodes : nodes.slice(start, end));
    if (region !== null) this.#close(region, before);
  }

  #paragraph(nodes: readonly ChildNode[]): void {
    const run = this.#newRun();
    this.#add("paragraph", asLines(renderInline(nodes, run)), run);
  }

  #term(nodes: readonly ChildNode[], anchor?: string): void {
    const run = this.#newRun();
    const inline = renderInline(nodes, run, IN_BOLD + MARKS.emphasis.open);
    this.#add("term", asLines(bold(inline.replaceAll("\n", " "))), run, anchor);
  }

  #element(element: Element): void {
    const { name, attribs, children } = element;
    const before = this.blocks.length;
    const region = this.#open(element);
    if (isMath(element)) this.#paragraph([element]);
    else if (HEADINGS.has(name)) this.#heading(element);
    else if (isCode(element)) this.#code(element);
    else if ((name === "table" && !isLayout(element)) || isGrid(element)) this.#table(element);
    else if (name === "ul" && holdsSections(element)) this.#nodes(children);
    else if (name === "ul" || name === "ol" || name === "menu" || name === "dir") this.#list(element);
    else if ((name === "dt" || name === "summary" || name === "button") && !findFirst(element, isHeading))
      this.#term(name === "button" ? [element] : children, attribs.id);
    else if (name === "dd") this.#definition(element);
    else if (name === "hr") this.#add("rule", "* * *", this.#newRun());
    else if (name === "a") this.#card(element);
    else this.#container(element);
    if (attribs["data-page"] !== undefined && name === "section") this.#numberPage(element, before);
    this.#close(region, before);
  }

  #heading(element: Element): void {
    // Links from a heading to the same page, such as back to the table of contents, become plain text.
    for (const link of findAll(element, ({ attribs }) => attribs.href?.startsWith("#") ?? false)) link.name = "span";
    const run = this.#newRun();
    const text = finishInline(renderInline(element.children, run, IN_BOLD).replaceAll("\n", " "));
    // Markdown would read trailing "#" characters as the heading's closing sequence.
    const line = `${"#".repeat(Number(element.name[1]))} ${text.replace(/(?<=^| )#+$/, "\\$&")}`;
    this.#add("heading", text && line, run, element.attribs.id);
  }

  #code(element: Element): void {
    const { text, language, title } = codeIn(element);
    if (text === "") return;
    const last = this.blocks.at(-1);
    const label = last?.kind === "paragraph" && last.text.length <= MAX_LANGUAGE_LABEL ? last.text.toLowerCase() : null;
    if (last !== undefined && label === language) last.role = "control";
    if (title.trim() !== "" && title.trim() !== last?.text) this.#term([textNode(title)]);
    const fence = fenceFor(text, 3);
    this.#add("code", `${fence}${language}\n${text}\n${fence}`, { ...this.#newRun(), text });
  }

  #table(table: Element): void {
    const caption = table.children.filter(isElement).find(({ name }) => name === "caption");
    if (caption) this.#term(caption.children);
    const run = this.#newRun();
    this.#add("table", renderTable(table, run), run);
  }

  #list(list: Element): void {
    const outer = this.#region;
    const markerBefore = this.#lastList?.end === this.blocks.length ? this.#lastList.marker : undefined;
    const items: Array<{ element: ChildNode; region: number }> = [];
    for (const child of list.children) {
      const isItem = isElement(child) && child.name === "li";
      const [before, last] = [this.blocks.length, items.at(-1)];
      // A child of the list that is not an `li` belongs to the previous item.
      const joinsLast = !isItem && last !== undefined;
      const region = joinsLast ? last.region : this.#open(isItem ? child : { ...list, attribs: {} });
      this.#region = region;
      this.#lastList = null;
      this.#nodes(isItem ? child.children : [child]);
      if (!joinsLast && this.blocks.length > before) items.push({ element: child, region });
      if (joinsLast) this.#region = outer;
      else this.#close(region, before);
    }
    const markers = markersOf(
      list,
      items.map(({ element }) => element),
      markerBefore,
    );
    for (const [index, { region }] of items.entries())
      (this.regions[region] as Region).marker = markers[index] as string;
    this.#lastList = { end: this.blocks.length, marker: markers.at(-1) };
  }

  /** Reads a `dd` element. If it is a single paragraph, it is written in definition list syntax, as ": text". */
  #definition(element: Element): void {
    const [start, previous] = [this.blocks.length, this.blocks.at(-1)];
    const followsTerm = previous?.kind === "term" || this.regions[this.#siblingWith(previous)]?.marker === ": ";
    const regionCount = this.regions.length;
    this.#nodes(element.children);
    const isShort = this.blocks.length === start + 1 && this.blocks[start]?.kind === "paragraph";
    if (followsTerm && isShort && this.regions.slice(regionCount).every(({ marker }) => marker === undefined))
      this.#mark(": ");
  }

  /** Returns the region that contains `block` and has the same parent as the current region, or -1 if there is none. */
  #siblingWith(block: Block | undefined): number {
    const { parent } = this.regions[this.#region] as Region;
    let region = block?.region ?? -1;
    while (region > parent && this.regions[region]?.parent !== parent) region = this.regions[region]?.parent ?? -1;
    return region > parent ? region : -1;
  }

  /** Reads a link that wraps blocks. Markdown cannot express that, so only the first heading or line is linked. */
  #card(link: Element): void {
    const isLeaf = (element: Element): boolean =>
      BLOCKS.has(element.name) && lineOf(element) !== "" && !findFirst(element, ({ name }) => BLOCKS.has(name));
    const holder = findFirst(link, isHeading) ?? findFirst(link, isLeaf);
    if (holder && holder.name !== "pre")
      holder.children = [{ ...link, parent: null, prev: null, next: null, children: holder.children }];
    this.#nodes(link.children);
  }

  #container(element: Element): void {
    const admonition = this.#isInAdmonition ? null : admonitionOf(element);
    if (admonition !== null || element.name === "blockquote") this.#mark("> ");
    if (admonition === null || lineOf(element) === "") {
      this.#nodes(element.children);
      return;
    }
    const { title, kind } = admonition;
    this.#term([textNode(kind && title ? `${kind}: ` : kind), ...(title?.children ?? [])]);
    this.#isInAdmonition = true;
    this.#nodes(element.children.filter((child) => child !== title));
    this.#isInAdmonition = false;
  }

  #numberPage(section: Element, start: number): void {
    for (const block of this.blocks.slice(start)) block.page = Number(section.attribs["data-page"]);
    const first = this.blocks[start];
    if (first && "data-continued" in (section.children.find(isElement)?.attribs ?? {})) first.isContinued = true;
  }
}

function asLines(inline: string): string {
  const text = finishInline(inline);
  return MAY_BE_BLOCK_SYNTAX.test(text) ? text.replace(BLOCK_SYNTAX, "\\").replaceAll("\n", "  \n") : text;
}

/** Returns true if a list's items are sections with headings. Such a list is written without bullets or indents. */
function holdsSections(list: Element): boolean {
  const first = list.children.find(isElement);
  const heading = first && findFirst(first, ({ name }) => HEADINGS.has(name) && name <= "h4");
  return first !== undefined && heading !== undefined && lineOf(first) !== lineOf(heading);
}
