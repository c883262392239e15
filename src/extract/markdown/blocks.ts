import { BLOCKS, type ChildNode, type Element, findAll, findFirst, HEADINGS, isElement, lineOf } from "../dom.ts";
import { type Admonition, admonitionOf } from "./admonitions.ts";
import { isCodeTable, renderCode } from "./code.ts";
import { bold, cleanText, escapeText, finishInline, IN_BOLD, renderInline, type Style } from "./inline.ts";
import { markersOf } from "./lists.ts";
import { MARKS } from "./marks.ts";
import { isMath } from "./math.ts";
import { isGrid, isLayout, renderTable } from "./tables.ts";
import { pairTabs } from "./tabs.ts";

export interface Block {
  kind: "heading" | "term" | "code" | "list" | "other";
  text: string;
  /** Of a heading or a term: the fragment that leads to it. */
  anchor?: string;
  /** In a PDF: its page, from 1. */
  page?: number;
}

/** Where a paragraph's line would be read as a heading, quote, list, rule or fence. */
const BLOCK_SYNTAX = /^(?=#{1,6}(?: |$)|>|[-+*](?: |$)|[-=_:| ]+$)|(?<=^\d{1,9})(?=[.)](?: |$))/gm;
const MAY_BE_BLOCK_SYNTAX = /^(?:[-#>+=_:| \d]|\*(?: |$))|\n/;

export function renderBlocks(nodes: readonly ChildNode[], style: Style): Block[] {
  return new Renderer(style).blocks(nodes);
}

class Renderer {
  readonly #style: Style;
  readonly #holdsBlocks = new Map<Element, boolean>();
  readonly #tabsByPanel = new Map<Element, Element>();
  #isInAdmonition = false;

  constructor(style: Style) {
    this.#style = style;
  }

  blocks(nodes: readonly ChildNode[], blocks: Block[] = []): Block[] {
    let runStart = 0;
    for (let index = 0; index < nodes.length; index++) {
      const node = nodes[index] as ChildNode;
      if (!isElement(node) || !this.#isBlock(node)) continue;
      if (hasContent(nodes, runStart, index)) this.#paragraph(nodes.slice(runStart, index), blocks);
      runStart = index + 1;
      this.#element(node, blocks);
    }
    if (hasContent(nodes, runStart, nodes.length))
      this.#paragraph(runStart === 0 ? nodes : nodes.slice(runStart), blocks);
    return blocks;
  }

  /** Custom elements and links are inline unless they hold blocks. */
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

  #paragraph(run: readonly ChildNode[], blocks: Block[]): void {
    add(blocks, "other", this.#lines(renderInline(run, this.#style)));
  }

  #lines(inline: string): string {
    const text = finishInline(inline);
    if (this.#style.isPlain || !MAY_BE_BLOCK_SYNTAX.test(text)) return text;
    return text.replace(BLOCK_SYNTAX, "\\").replaceAll("\n", "  \n");
  }

  #boldLine(inline: string): string {
    return this.#lines(bold(inline.replaceAll("\n", " "), this.#style));
  }

  #term(element: Element, within = IN_BOLD): string {
    return this.#boldLine(renderInline(element.children, this.#style, within));
  }

  #element(element: Element, blocks: Block[]): void {
    const { name, attribs, children } = element;
    const { isPlain } = this.#style;
    if (attribs.role === "tablist" && pairTabs(element, this.#tabsByPanel)) return;
    const tab = this.#tabsByPanel.size > 0 ? this.#tabsByPanel.get(element) : undefined;
    if (tab) add(blocks, "term", this.#boldLine(escapeText(cleanText(lineOf(tab)), this.#style)));
    if (isMath(element)) this.#paragraph([element], blocks);
    else if (HEADINGS.has(name)) this.#heading(element, blocks);
    else if (name === "pre" || (name === "table" && isCodeTable(element)))
      add(blocks, "code", renderCode(element, isPlain));
    else if (name === "table" && !isLayout(element)) this.#table(element, blocks);
    else if (isGrid(element)) add(blocks, "other", renderTable(element, this.#style));
    else if (name === "ul" && holdsSections(element)) this.blocks(children, blocks);
    else if (name === "ul" || name === "ol" || name === "menu" || name === "dir")
      add(blocks, "list", this.#list(element, blocks.at(-1)));
    else if (name === "dt" || name === "summary")
      add(blocks, "term", this.#term(element, IN_BOLD + MARKS.emphasis.open), element.attribs.id);
    else if (name === "dd") this.#definition(element, blocks);
    else if (name === "hr") add(blocks, "other", isPlain ? "" : "* * *");
    else if (name === "a") this.#card(element, blocks);
    else if (name === "blockquote") add(blocks, "other", this.#quoted(this.blocks(children)));
    else this.#container(element, blocks);
  }

  #heading(element: Element, blocks: Block[]): void {
    // A heading's link to itself says nothing.
    for (const link of findAll(element, ({ attribs }) => attribs.href?.startsWith("#") ?? false)) link.name = "span";
    const text = finishInline(renderInline(element.children, this.#style, IN_BOLD).replaceAll("\n", " "));
    // Number signs at the end would be taken for closing ones.
    const line = `${"#".repeat(Number(element.name[1]))} ${text.replace(/(?<=^| )#+$/, "\\$&")}`;
    add(blocks, "heading", this.#style.isPlain || text === "" ? text : line, element.attribs.id);
  }

  #table(table: Element, blocks: Block[]): void {
    const caption = table.children.find((child) => isElement(child) && child.name === "caption");
    if (caption) add(blocks, "term", this.#term(caption as Element));
    add(blocks, "other", renderTable(table, this.#style));
  }

  #list(list: Element, before: Block | undefined): string {
    const items: Array<{ element: ChildNode; blocks: Block[] }> = [];
    for (const child of list.children) {
      const isItem = isElement(child) && child.name === "li";
      const blocks = this.blocks(isItem ? child.children : [child]);
      const last = items.at(-1);
      // What stands straight inside a list belongs to the item before it.
      if (!isItem && last !== undefined) last.blocks.push(...blocks);
      else if (blocks.length > 0) items.push({ element: child, blocks });
    }
    const markers = markersOf(
      list,
      items.map(({ element }) => element),
      before?.kind === "list" ? before.text : "",
    );
    return items.map(({ blocks }, index) => this.#hanging(markers[index] as string, blocks)).join("\n");
  }

  /** The first line after the marker, and the others indented under it. */
  #hanging(marker: string, blocks: readonly Block[]): string {
    let text = "";
    for (const { kind, text: part } of blocks)
      text += (text === "" ? "" : kind === "list" && /^(-|1\.) /.test(part) ? "\n" : "\n\n") + part;
    if (this.#style.isPlain) return text;
    // A label such as "a." follows the bullet, and is no part of the indentation.
    const indentation = " ".repeat(marker.indexOf(" ") + 1);
    const gap = marker.length > indentation.length && /^(`|#|>|\||[-*] |\d)/.test(text) ? "\n\n" : "";
    return marker + (gap + text).replace(/\n(?=.)/g, `\n${indentation}`);
  }

  /** A short one hangs on its term; a whole section, as API references have, follows it unindented. */
  #definition(element: Element, blocks: Block[]): void {
    const inner = this.blocks(element.children);
    const previous = blocks.at(-1);
    const isShort = inner.length === 1 && inner[0]?.kind === "other" && !/^[|>]/.test(inner[0].text);
    if (previous?.kind === "term" && isShort && !this.#style.isPlain)
      previous.text += `\n${this.#hanging(": ", inner)}`;
    else for (const block of inner) blocks.push(block);
  }

  /** A link around blocks goes to its heading, or else its first line. */
  #card(link: Element, blocks: Block[]): void {
    const isLeaf = (element: Element): boolean =>
      BLOCKS.has(element.name) && lineOf(element) !== "" && !findFirst(element, ({ name }) => BLOCKS.has(name));
    const holder = findFirst(link, ({ name }) => /^h\d$/.test(name)) ?? findFirst(link, isLeaf);
    if (holder && holder.name !== "pre")
      holder.children = [{ ...link, parent: null, prev: null, next: null, children: holder.children }];
    this.blocks(link.children, blocks);
  }

  #quoted(blocks: readonly Block[]): string {
    const text = blocks.map((block) => block.text).join("\n\n");
    return this.#style.isPlain || text === "" ? text : text.replace(/^/gm, "> ").replace(/^> $/gm, ">");
  }

  #container(element: Element, blocks: Block[]): void {
    const admonition = this.#isInAdmonition ? null : admonitionOf(element);
    if (admonition === null) this.blocks(element.children, blocks);
    else add(blocks, "other", this.#quoted(this.#admonition(element, admonition)));
  }

  #admonition(element: Element, { title, label }: Admonition): Block[] {
    const heading = title ? this.#term(title) : this.#boldLine(label);
    this.#isInAdmonition = true;
    const inner = this.blocks(element.children.filter((child) => child !== title));
    this.#isInAdmonition = false;
    if (heading !== "" && inner.length > 0) return [{ kind: "term", text: heading }, ...inner];
    return title ? [...this.blocks([title]), ...inner] : inner;
  }
}

/** Between blocks there is mostly just white space, which is not worth rendering. */
function hasContent(nodes: readonly ChildNode[], start: number, end: number): boolean {
  for (let index = start; index < end; index++) {
    const node = nodes[index] as ChildNode;
    if (node.type !== "text" || node.data.trim() !== "") return true;
  }
  return false;
}

/** A list that is only a frame for sections, which would otherwise be indented out of their headings. */
function holdsSections(list: Element): boolean {
  const first = list.children.find(isElement);
  return first !== undefined && findFirst(first, ({ name }) => HEADINGS.has(name) && name <= "h4") !== undefined;
}

function add(blocks: Block[], kind: Block["kind"], text: string, anchor?: string): void {
  if (text !== "") blocks.push(anchor ? { kind, text, anchor } : { kind, text });
}
