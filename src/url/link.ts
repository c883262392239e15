/** Kinds of reference to a file that a page loads. */
const RESOURCE_KINDS = ["image", "script", "style", "media", "icon", "font", "embed", "manifest"] as const;

export type LinkKind =
  | "link"
  | "frame"
  | ResourceKind
  | "redirect"
  | "canonical"
  /** From a sitemap or feed to a page that it lists. */
  | "listed"
  /** From a sitemap index to a sitemap. */
  | "sitemap";

export function isClick(kind: LinkKind): boolean {
  return kind === "link" || kind === "frame";
}

export type ResourceKind = (typeof RESOURCE_KINDS)[number];

export function isResource(kind: LinkKind): kind is ResourceKind {
  return (RESOURCE_KINDS as readonly string[]).includes(kind);
}

/** The files that `--assets` downloads. Media and embedded objects may be of any size. */
export function isAsset(kind: LinkKind): boolean {
  return isResource(kind) && kind !== "media" && kind !== "embed";
}
