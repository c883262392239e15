import type { CountryCode } from "libphonenumber-js";
import { unescapeUrl } from "../../url/resolve.ts";
import { hashText } from "../../util/text.ts";
import { BLOCKS, type ChildNode, type Element, findAll, parseHtml, rawText, textNode, visibleText } from "../dom.ts";
import { jsonLdObjects } from "../json-ld.ts";
import { isMasked, maskedTextOf, mayHaveMasks } from "../page.ts";
import { isHidden } from "../visibility.ts";
import { findEmails } from "./emails.ts";
import { type Phone, phonesIn, readPhone } from "./phones.ts";

export interface PageContacts {
  emails: string[];
  phones: Phone[];
  /** Hashes of the email addresses that Cloudflare has obfuscated. These addresses are counted but not reported. */
  masked: number[];
}

const WHOLE_CONTACT = /^\s*([^\s@]+@[^\s@]+\.[a-z]{2,}|[+(]?\d[\d ()./-]{8,}\d)\s*$/i;
const CONTACT_LINK = /^\s*(mailto|tel|callto|fax):/i;
const GAPS = { word: textNode(" "), item: textNode(" | ") };

/** Returns true if an element needs spaces around its text, because it is a link or a whole address or number. */
function standsApart(element: Element): boolean {
  const { name, children, prev, next } = element;
  if (name === "a") return true;
  const hasNeighbour = (prev !== null && prev.type !== "text") || next !== null;
  return (
    hasNeighbour &&
    children.length === 1 &&
    children[0]?.type === "text" &&
    children[0].data.length >= 6 &&
    WHOLE_CONTACT.test(rawText(element))
  );
}

function gapBeside(neighbour: Element["next"]): ChildNode {
  return neighbour === null || neighbour.type === "text" ? GAPS.word : GAPS.item;
}

export function contactsOf(html: string, region: CountryCode): PageContacts {
  const document = parseHtml(html);
  const masked = mayHaveMasks(html)
    ? findAll(document, isMasked).flatMap((element) => findEmails(maskedTextOf(element)))
    : [];
  const apart = findAll(document, (element) => element.name === "area" || standsApart(element));
  const hrefs = apart.flatMap(({ name, attribs: { href = "" } }) =>
    (name === "a" || name === "area") && CONTACT_LINK.test(href) ? href.trim() : [],
  );
  for (const element of apart)
    if (element.name !== "area")
      element.children = [gapBeside(element.prev), ...element.children, gapBeside(element.next)];
  // Hidden inline text is skipped, since it may be a decoy for bots. Hidden blocks, such as pop-ups, are still read.
  const text = visibleText(document, (element) => !BLOCKS.has(element.name) && isHidden(element));
  const objects = /json/i.test(html) ? jsonLdObjects(document) : [];
  const declared = (scheme: RegExp, ...keys: string[]): string[] => [
    ...hrefs
      .filter((href) => scheme.test(href))
      .map((href) => unescapeUrl(href.replace(scheme, "").replace(/\?.*/s, ""))),
    ...objects
      .flatMap((object) => keys.flatMap((key) => object[key] ?? []))
      .filter((value) => typeof value !== "object")
      .map(String),
  ];
  const phones = [
    ...phonesIn(text, region),
    ...declared(/^(tel|callto|fax):\/*/i, "telephone", "faxNumber").flatMap(
      (written) => readPhone(written.replace(/[;,].*/s, ""), region) ?? [],
    ),
  ];
  return {
    emails: findEmails([text, ...declared(/^mailto:\/*/i, "email")].join("\n")),
    phones: [...new Map(phones.map((phone) => [phone.e164, phone])).values()],
    masked: masked.map((address) => hashText(address.toLowerCase())),
  };
}
