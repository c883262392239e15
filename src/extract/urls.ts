import { baseOf, scanHtml } from "../parse/html-scan.ts";
import { ReferenceList } from "../parse/references.ts";
import { isClick } from "../url/link.ts";
import { resolveUrl } from "../url/resolve.ts";

export function findUrls(html: string, baseUrl?: string): string[] {
  const references = new ReferenceList();
  const scan = scanHtml({ utf8: Buffer.from(html), encoding: "utf-8", isXml: false }, "", references);
  const base = baseOf(scan, baseUrl ?? "about:blank");
  const links = references.items.filter(({ kind }) => isClick(kind));
  return [...new Set(links.flatMap((link) => resolveUrl(references.hrefOf(link), base) ?? []))];
}
