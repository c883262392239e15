import {
  BLOCKS,
  type ChildNode,
  type Element,
  findAll,
  findFirst,
  isElement,
  lineOf,
  type ParentNode,
} from "../dom.ts";
import { isCodeTable, renderCode } from "./code.ts";
import { escapeText, renderInline, type Style, tidyInline } from "./inline.ts";
import { isMath } from "./math.ts";
import { isGrid, isLayout, renderTable } from "./tables.ts";

export interface Block {
  kind: "heading" | "term" | "code" | "list" | "other";
  text: string;
}

const ADMONITION =
  /(?:^|[\s_-])(note|tip|hint|important|warning|caution|danger|attention|seealso|admonition|callout|alert)(?:\s|$)/i;
const ADMONITION_TITLE = /title|heading/i;

export function renderBlocks(nodes: readonly ChildNode[], style: Style): Block[] {
  return new Renderer(style).blocks(nodes);
}

class Renderer {
  readonly #style: Style;
  readonly #holdsBlocks = new Map<Element, boolean>();
  /** Each tab's label, by its panel. */
  readonly #tabLabels = new Map<Element, string>();
  #isInAdmonition = false;

  constructor(style: Style) {
    this.#style = style;
  }

  blocks(nodes: readonly ChildNode[], blocks: Block[] = []): Block[] {
    let run: ChildNode[] = [];
    for (const node of nodes) {
      if (isElement(node) && this.#isBlock(node)) {
        this.#paragraph(run, blocks);
        run = [];
        this.#element(node, blocks);
      } else {
        run.push(node);
      }
    }
    this.#paragraph(run, blocks);
    return blocks;
  }

  /** Custom elements and links are inline unless they hold blocks. */
  #isBlock(element: Element): boolean {
    if (BLOCKS.has(element.name) || element.attribs.role?.startsWith("tab")) return true;
    if (element.children.length === 0 || isMath(element)) return false;
    let holds = this.#holdsBlocks.get(element);
    if (holds === undefined) {
      holds = element.children.some((child) => isElement(child) && this.#isBlock(child));
      this.#holdsBlocks.set(element, holds);
    }
    return holds;
  }

  #paragraph(run: readonly ChildNode[], blocks: Block[]): void {
    const text = run.length === 0 ? "" : tidyInline(renderInline(run, this.#style));
    if (this.#style.isPlain) add(blocks, "other", text);
    else
      add(
        blocks,
        "other",
        text.replace(/^(?=#{1,6} |>|[-+] |[-=]+$|~~~)|(?<=^\d{1,9})(?=[.)] )/gm, "\\").replaceAll("\n", "  \n"),
      );
  }

  #line(element: Element, within?: string): string {
    return tidyInline(renderInline(element.children, this.#style, within)).replaceAll("\n", " ");
  }

  #bold(text: string): string {
    return this.#style.isPlain || text === "" ? text : `**${text}**`;
  }

  #element(element: Element, blocks: Block[]): void {
    const { name, attribs, children } = element;
    const { isPlain } = this.#style;
    if (attribs.role === "tablist" && this.#labelTabs(element)) return;
    add(blocks, "term", this.#bold(this.#tabLabels.get(element) ?? ""));
    if (isMath(element)) this.#paragraph([element], blocks);
    else if (/^h[1-6]$/.test(name)) this.#heading(element, blocks);
    else if (name === "pre" || (name === "table" && isCodeTable(element)))
      add(blocks, "code", renderCode(element, isPlain));
    else if (name === "table" && !isLayout(element)) this.#table(element, blocks);
    else if (isGrid(element)) add(blocks, "other", renderTable(element, this.#style));
    else if (name === "ul" && holdsSections(element)) this.blocks(children, blocks);
    else if (name === "ul" || name === "ol" || name === "menu" || name === "dir")
      add(blocks, "list", this.#list(element));
    else if (name === "dt" || name === "summary") add(blocks, "term", this.#bold(this.#line(element, "(**)(*)")));
    else if (name === "dd") this.#definition(element, blocks);
    else if (name === "hr") add(blocks, "other", isPlain ? "" : "* * *");
    else if (name === "a") this.#card(element, blocks);
    else if (name === "blockquote") add(blocks, "other", this.#quoted(this.blocks(children)));
    else if (this.#admonitionKind(element) !== undefined) this.#admonition(element, blocks);
    else this.blocks(children, blocks);
  }

  #heading(element: Element, blocks: Block[]): void {
    // A heading's link to itself says nothing.
    for (const link of findAll(element, ({ attribs }) => attribs.href?.startsWith("#") ?? false)) link.name = "span";
    const text = this.#line(element, "(**)");
    if (text !== "")
      add(blocks, "heading", this.#style.isPlain ? text : `${"#".repeat(Number(element.name[1]))} ${text}`);
  }

  #table(table: Element, blocks: Block[]): void {
    const caption = table.children.find((child) => isElement(child) && child.name === "caption");
    if (caption) add(blocks, "term", this.#bold(this.#line(caption as Element, "(**)")));
    add(blocks, "other", renderTable(table, this.#style));
  }

  #list(list: Element): string {
    let number = Number.parseInt(list.attribs.start ?? "", 10) || 1;
    const items: Block[][] = [];
    for (const child of list.children) {
      const isItem = isElement(child) && child.name === "li";
      const blocks = this.blocks(isItem ? child.children : [child]);
      // A list straight inside a list belongs to the item before it.
      if (!isItem && blocks[0]?.kind === "list" && items.length > 0) items.at(-1)?.push(...blocks);
      else if (blocks.length > 0) items.push(blocks);
    }
    const lines = items.map((blocks) => this.#hanging(list.name === "ol" ? `${number++}. ` : "- ", blocks));
    return lines.join("\n");
  }

  /** The first line after the marker, and the others indented under it. */
  #hanging(marker: string, blocks: readonly Block[]): string {
    const text = blocks
      .map(({ kind, text: part }, index) => (index === 0 ? "" : kind === "list" ? "\n" : "\n\n") + part)
      .join("");
    return this.#style.isPlain ? text : marker + text.replace(/\n(?=.)/g, `\n${" ".repeat(marker.length)}`);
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
      holder.children = [Object.assign(link.cloneNode(), { children: holder.children })];
    this.blocks(link.children, blocks);
  }

  #quoted(blocks: readonly Block[]): string {
    const text = blocks.map((block) => block.text).join("\n\n");
    return this.#style.isPlain || text === "" ? text : text.replace(/^/gm, "> ").replace(/^> $/gm, ">");
  }

  #admonitionKind({ name, attribs }: Element): string | undefined {
    const mayBe = !this.#isInAdmonition && (name === "div" || name === "aside") && attribs.class !== undefined;
    const kinds = mayBe
      ? (attribs.class ?? "").split(/\s+/).flatMap((word) => ADMONITION.exec(word)?.[1]?.toLowerCase() ?? [])
      : [];
    return kinds.find((kind) => !/admonition|callout|alert/.test(kind)) ?? (kinds.length > 0 ? "" : undefined);
  }

  #admonition(element: Element, blocks: Block[]): void {
    const kind = this.#admonitionKind(element) ?? "";
    const first = element.children.find((child) => lineOf(child) !== "");
    const title =
      first && isElement(first) && (ADMONITION_TITLE.test(first.attribs.class ?? "") || /^h\d$/.test(first.name))
        ? first
        : undefined;
    const saysItself = lineOf(first ?? element)
      .toLowerCase()
      .startsWith(kind);
    const label = title
      ? this.#line(title, "(**)")
      : saysItself
        ? ""
        : kind.replace(/^./, (letter) => letter.toUpperCase());
    this.#isInAdmonition = true;
    const inner = this.blocks(element.children.filter((child) => child !== title));
    this.#isInAdmonition = false;
    add(
      blocks,
      "other",
      this.#quoted(
        label === "" || inner.length === 0
          ? title
            ? this.blocks([title]).concat(inner)
            : inner
          : [{ kind: "term", text: this.#bold(label) }, ...inner],
      ),
    );
  }

  /** Moves each tab's label to its panel. False if they cannot be paired. */
  #labelTabs(list: Element): boolean {
    const withRole = (root: ParentNode, role: string): Element[] =>
      findAll(root, ({ attribs }) => attribs.role === role);
    const tabs = withRole(list, "tab");
    let around = list.parent;
    for (let steps = 0; around && steps < 3; steps++, around = around.parent) {
      const panels = withRole(around, "tabpanel").filter((panel) => !this.#tabLabels.has(panel));
      if (panels.length === 0) continue;
      if (withRole(list, "tabpanel").length > 0) return false;
      if (panels.length < tabs.length) return true; // They only filter one panel.
      const siblings = panels.filter(({ parent }) => parent === panels[0]?.parent);
      for (const [index, tab] of tabs.entries()) {
        const panel =
          panels.find(({ attribs }) => attribs.id && attribs.id === tab.attribs["aria-controls"]) ??
          siblings[index] ??
          panels[index];
        if (panel) this.#tabLabels.set(panel, escapeText(lineOf(tab), this.#style));
      }
      return true;
    }
    return false;
  }
}

/** A list that is only a frame for sections, which would otherwise be indented out of their headings. */
function holdsSections(list: Element): boolean {
  const first = list.children.find(isElement);
  return first !== undefined && findFirst(first, ({ name }) => /^h[1-4]$/.test(name)) !== undefined;
}

function add(blocks: Block[], kind: Block["kind"], text: string): void {
  if (text !== "") blocks.push({ kind, text });
}
