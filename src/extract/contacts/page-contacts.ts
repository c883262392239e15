import type { CountryCode } from "libphonenumber-js";
import { unescapeUrl } from "../../url/resolve.ts";
import { findAll, parseHtml, visibleText } from "../dom.ts";
import { jsonLdObjects } from "../json-ld.ts";
import { findEmails } from "./emails.ts";
import { type Phone, phonesIn, readPhone } from "./phones.ts";

export interface PageContacts {
  emails: string[];
  phones: Phone[];
}

/** From a page's visible text, its `mailto:` and `tel:` links, and its JSON-LD. */
export function contactsOf(html: string, region: CountryCode): PageContacts {
  const document = parseHtml(html);
  const text = visibleText(document);
  const hrefs = findAll(document, ({ name }) => name === "a" || name === "area").map(
    ({ attribs }) => attribs.href?.trim() ?? "",
  );
  const objects = jsonLdObjects(document);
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
  };
}
