/** These kinds of link refer to a file that a page loads. */
const RESOURCE_KINDS = ["image", "script", "style", "media", "icon", "font", "embed", "manifest"] as const;

export type LinkKind =
  | "link"
  | "frame"
  | ResourceKind
  | "redirect"
  | "canonical"
  /** A sitemap or feed lists the page. */
  | "listed"
  /** A sitemap index lists the sitemap. */
  | "sitemap";

export function isClick(kind: LinkKind): boolean {
  return kind === "link" || kind === "frame";
}

export type ResourceKind = (typeof RESOURCE_KINDS)[number];

export function isResource(kind: LinkKind): kind is ResourceKind {
  return (RESOURCE_KINDS as readonly string[]).includes(kind);
}

/** Whether `--assets` downloads this kind. Media and embedded objects are left out, since they can be huge. */
export function isAsset(kind: LinkKind): boolean {
  return isResource(kind) && kind !== "media" && kind !== "embed";
}
