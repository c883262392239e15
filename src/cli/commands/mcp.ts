import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { addCrawlTool } from "../../mcp/crawl-tool.ts";
import { DataFolder } from "../../mcp/data-folder.ts";
import { addReadingTools } from "../../mcp/reading-tools.ts";
import { packageVersion } from "../../util/package.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { EXIT } from "../terminal.ts";

export async function mcpCommand({ options, crawlOptions, terminal }: Invocation): Promise<number> {
  const data = new DataFolder(options(COMMANDS.mcp.options).data);
  const server = new McpServer({ name: "sitewalk", version: packageVersion() });
  addCrawlTool(server, data, crawlOptions.allowPrivate ?? false);
  addReadingTools(server, data);
  await server.connect(new StdioServerTransport(terminal.stdin, terminal.stdout));
  let stopListening = (): void => {};
  await new Promise<void>((resolve) => {
    stopListening = terminal.onInterrupt(resolve);
    terminal.stdin.on("end", resolve).on("close", resolve);
  });
  stopListening();
  await server.close(); // This aborts the crawls that are running.
  return EXIT.done;
}
