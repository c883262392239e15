/** Kinds of reference that a reader follows with a click. */
export const CLICK_KINDS = ["link", "frame"] as const;

/** Kinds of reference to a file that a page loads. */
export const RESOURCE_KINDS = ["image", "script", "style", "media", "icon", "font", "embed", "manifest"] as const;

export type LinkKind =
  | (typeof CLICK_KINDS)[number]
  | (typeof RESOURCE_KINDS)[number]
  | "redirect"
  | "canonical"
  /** From a sitemap or feed to a page that it lists. */
  | "listed"
  /** From a sitemap index to a sitemap. */
  | "sitemap";

export function isClick(kind: LinkKind): boolean {
  return kind === "link" || kind === "frame";
}
