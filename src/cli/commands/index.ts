import type { Invocation } from "../invocation.ts";
import type { CommandName } from "../options/catalogue.ts";

type Run = (invocation: Invocation) => Promise<number>;

export const LOADERS: Record<CommandName, () => Promise<Run>> = {
  crawl: async () => (await import("./crawl.ts")).crawlCommand,
  status: async () => (await import("./status.ts")).statusCommand,
  export: async () => (await import("./export.ts")).exportCommand,
  import: async () => (await import("./import.ts")).importCommand,
  sitemap: async () => (await import("./sitemap.ts")).sitemapCommand,
  graph: async () => (await import("./graph.ts")).graphCommand,
  resources: async () => (await import("./resources.ts")).resourcesCommand,
  path: async () => (await import("./path.ts")).pathCommand,
  explain: async () => (await import("./explain.ts")).explainCommand,
  check: async () => (await import("./check.ts")).checkCommand,
  report: async () => (await import("./report.ts")).reportCommand,
  diff: async () => (await import("./diff.ts")).diffCommand,
  worker: async () => (await import("./worker.ts")).workerCommand,
  pull: async () => (await import("./pull.ts")).pullCommand,
  mcp: async () => (await import("./mcp.ts")).mcpCommand,
  contacts: async () => (await import("./contacts.ts")).contactsCommand,
  scrape: async () => (await import("./scrape.ts")).scrapeCommand,
  markdown: async () => (await import("./markdown.ts")).markdownCommand,
  search: async () => (await import("./search.ts")).searchCommand,
};
