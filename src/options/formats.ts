// The formats that the command and the library both take, each list with its default first.

export const EXPORT_FORMATS = ["jsonl", "json", "csv", "urls"] as const;
export const SITEMAP_FORMATS = ["tree", "links", "xml"] as const;
export const GRAPH_FORMATS = ["json", "dot", "graphml"] as const;
export const PRESETS = ["product", "article"] as const;
export const WEBHOOK_FORMATS = ["json", "slack", "discord", "teams"] as const;
