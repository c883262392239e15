// Lists a page's elements in document order, each with its distance from the headline and its context.
import { type Document, type Element, isElement, type ParentNode, UNSEEN } from "./dom.ts";
import { isHidden } from "./visibility.ts";

export interface ShownElement {
  element: Element;
  parent: ShownElement | null;
  /** The element's classes, id and test ids, as lower-case words. */
  names: string;
  /** `offset` counts the characters of text before the element, and `length` those inside it. */
  offset: number;
  length: number;
  isHidden: boolean;
  isInLink: boolean;
  /** The element is in a menu, a cart, or a list of other products. */
  isAside: boolean;
  /** The nearest common ancestor of the element and the headline, which may be the element itself. */
  common: ShownElement | null;
}

const ASIDE_TAG = /^(nav|footer|aside)$/;
const ASIDE =
  /\b(related|similar|recommend\w*|recs|up ?sells?|cross ?sells?|also|recent(ly)?|viewed|carousel|bestsellers?|accessories|sponsored|mini ?(cart|basket)|cart (drawer|dropdown|popup|summary)|menu|nav|footer|compar(e|ison)|together|product (card|tile|grid|list|item|miniature))\b/;

export function namesOf({ attribs }: Element): string {
  const { class: classes = "", id = "" } = attribs;
  const label =
    attribs["data-testid"] ?? attribs["data-test"] ?? attribs["data-qa"] ?? attribs["data-price-type"] ?? "";
  return `${classes} ${id} ${label}`
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[_\s-]+/g, " ")
    .toLowerCase();
}

export class ShownPage {
  readonly places: ShownElement[] = [];
  readonly headline: ShownElement | null;
  #offset = 0;
  readonly #aroundHeadline = new Set<ParentNode>();

  constructor(document: Document, headline: Element | null) {
    for (let at: ParentNode | null = headline; at !== null; at = at.parent) this.#aroundHeadline.add(at);
    this.#read(document, null);
    this.headline = this.places.find(({ element }) => element === headline) ?? null;
  }

  /** Returns the number of characters between an element and the headline, tripled if the element is above it. */
  distanceOf({ offset }: ShownElement): number {
    if (this.headline === null) return offset / 4;
    const { offset: start, length } = this.headline;
    return offset < start ? 3 * (start - offset) : Math.max(0, offset - start - length);
  }

  #read(parentNode: ParentNode, parent: ShownElement | null): void {
    for (const element of parentNode.children) {
      if (element.type === "text" && !parent?.isHidden) this.#offset += Math.min(element.data.trim().length, 300);
      if (!isElement(element) || UNSEEN.has(element.name) || element.name === "select") continue;
      const names = namesOf(element);
      const holdsHeadline = this.#aroundHeadline.has(element);
      const isOuter = holdsHeadline || element.name === "body" || element.name === "html";
      const place: ShownElement = {
        element,
        parent,
        names,
        offset: this.#offset,
        length: 0,
        isHidden: !isOuter && (parent?.isHidden || isHidden(element)),
        isInLink:
          !isOuter &&
          (parent?.isInLink || (element.name === "a" && /^(?!#|javascript:)./.test(element.attribs.href ?? ""))),
        isAside: !isOuter && (parent?.isAside || ASIDE_TAG.test(element.name) || ASIDE.test(names)),
        common: parent?.common ?? null,
      };
      if (holdsHeadline) place.common = place;
      this.places.push(place);
      this.#read(element, place);
      place.length = this.#offset - place.offset;
    }
  }
}
