// Finds links such as "Delete" or "Log out" in pages that an earlier run stored.
import { baseOf, scanHtml } from "../../parse/html-scan.ts";
import { outlineOf, plainLink } from "../../parse/outline.ts";
import { utf8Of } from "../../parse/page-source.ts";
import { ReferenceList } from "../../parse/references.ts";
import type { Body } from "../../store/reader.ts";
import type { Link } from "../../store/rows/record.ts";
import { isClick } from "../../url/link.ts";
import { resolveUrl } from "../../url/resolve.ts";
import { type ActionLink, actionLinksOf } from "../rules/actions.ts";

/** Finds links such as "Delete" in a stored page. It searches `links` too, since `body` lacks the links in frames. */
export function storedActionLinks(
  url: string,
  body: Body | null,
  links: ReadonlyArray<Pick<Link, "to" | "kind" | "text">>,
): ActionLink[] {
  const controls = links.filter(({ kind }) => isClick(kind)).map(({ to, text }) => plainLink(to, text ?? ""));
  const byText = actionLinksOf(controls, (href) => (resolveUrl(href) === null ? null : href));
  if (body === null) return byText;
  const { encoding } = body;
  const utf8 = utf8Of(body.bytes, encoding);
  const base = baseOf(scanHtml({ utf8, encoding, isXml: false }, "", new ReferenceList()), url);
  const inBody = outlineOf(utf8).controls;
  const resolve = (href: string): string | null => resolveUrl(href, base, encoding);
  const inMarkup = new Set(inBody.map(({ href }) => resolve(href ?? "")));
  return [...actionLinksOf(inBody, resolve), ...byText.filter((link) => !inMarkup.has(link.url))];
}
