import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";
import { messageOf, SitewalkError } from "../util/errors.ts";
import { clip } from "../util/text.ts";

/** Error messages are cut to this length, because they may quote a very long URL. */
const MAX_ERROR_LENGTH = 250;

export async function replying(answer: () => Promise<string>): Promise<CallToolResult> {
  try {
    return { content: [{ type: "text", text: await answer() }] };
  } catch (error) {
    const isLocked = error instanceof SitewalkError && error.code === "locked";
    const text = isLocked
      ? "That crawl is running. Read it with the other tools, or call again later."
      : messageOf(error);
    return { content: [{ type: "text", text: clip(text, MAX_ERROR_LENGTH) }], isError: true };
  }
}
