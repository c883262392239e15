import { z } from "zod";
import type { Pieces } from "../query/formats.ts";
import { BYTES_PER_TOKEN } from "../util/text.ts";

const NOTE_BYTES = 100;

export const BUDGET_INPUTS = {
  maxTokens: z.number().int().min(200).max(20_000).default(4000).describe("The maximum size of the reply"),
  cursor: z.number().int().min(0).default(0).describe("From the end of an earlier reply, to get the rest"),
};

/** Returns as much text from offset `cursor` as fits in `maxTokens`. If text remains, a note gives the next cursor. */
export async function withinBudget(
  pieces: Pieces,
  { cursor, maxTokens }: { cursor: number; maxTokens: number },
  emptyReply: string,
): Promise<string> {
  const room = maxTokens * BYTES_PER_TOKEN - NOTE_BYTES;
  let [text, toSkip] = ["", cursor];
  for await (const piece of pieces) {
    text += piece.slice(toSkip);
    toSkip = Math.max(0, toSkip - piece.length);
    if (text.length > room) break;
  }
  if (text === "") return cursor === 0 ? emptyReply : "There is no more.";
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(room));
  if (read === text.length) return text;
  const lineEnd = text.lastIndexOf("\n", read - 1) + 1;
  const end = lineEnd > read / 2 ? lineEnd : read;
  return `${text.slice(0, end)}\n[There is more. Call again with cursor: ${cursor + end}]`;
}
