// Lists the text that is omitted when a page is converted to Markdown, with the reason for each omission.
import type { Omission } from "../../extract/content/select.ts";
import type { StoredPages } from "./stored-pages.ts";

export interface LeftOutText {
  /** Why the text was omitted. Later versions may add reasons. */
  reason: Omission | "hidden";
  /** The reason as a readable sentence. */
  rule: string;
  /** The omitted text, one line per block. For hidden text, only the beginning is given. */
  text: string;
}

const RULES: Record<LeftOutText["reason"], string> = {
  template: "it belongs to the site's template",
  navigation: "it is navigation",
  control: "it is the label of a control",
  comment: "it is a reader's comment, which search and diff still read",
  outside: "it stands outside the main content, and diff still reads it",
  unlikely: "the site gives no evidence, and the model takes it for boilerplate; diff still reads it",
  hidden: "the page hides it",
};

export function leftOutTextOf(pages: StoredPages, id: number): LeftOutText[] {
  const page = pages.get(id);
  const reading = page?.reading();
  if (!page || !reading) return [];
  const omissions = pages.omissionsIn(reading, page.url);
  const parts: LeftOutText[] = [];
  let last: LeftOutText | undefined;
  for (const [index, { text }] of reading.blocks.entries()) {
    const reason = omissions[index];
    if (!reason) last = undefined;
    if (!reason || text === "") continue;
    if (last?.reason === reason) {
      last.text += `\n${text}`;
    } else {
      last = { reason, rule: RULES[reason], text };
      parts.push(last);
    }
  }
  return [...parts, ...reading.hidden.map((text): LeftOutText => ({ reason: "hidden", rule: RULES.hidden, text }))];
}
