// Formats a change for each webhook service. A site's text is escaped so that it cannot become markup or a mention.
import type { WEBHOOK_FORMATS } from "../options/kinds.ts";
import type { Change } from "../query/diff/compare.ts";
import { clip } from "../util/text.ts";

export type WebhookFormat = (typeof WEBHOOK_FORMATS)[number];

/** A change that `watch` found. If the same change is reported twice, it has the same `id`. */
export type ChangeEvent = { id: string; pass: number } & Change;

interface Shape {
  of(event: ChangeEvent, excerpt: string): Record<string, unknown>;
  fits(message: Record<string, unknown>): boolean;
}

const LEADS = { added: "New page", changed: "Page changed", removed: "Page removed" };
const MAX_URL_LENGTH = 1000;
const MAX_EXCERPT_LENGTH = 8000;
/** The diff in a message is cut to this length after the webhook has refused the full message. */
const SHORT_EXCERPT = 300;
const DISCORD_SUPPRESS_EMBEDS = 4;

const CHAT_SHAPES: Record<Exclude<WebhookFormat, "json">, Shape> = {
  slack: {
    of(event, excerpt) {
      const text = `${headlineOf(event)}${fenced(excerpt, "")}`;
      return {
        text: text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"),
        unfurl_links: false,
      };
    },
    fits: ({ text }) => String(text).length <= 4000,
  },
  discord: {
    of: ({ type, url }, excerpt) => ({
      content: `${LEADS[type]}: <${clip(url, MAX_URL_LENGTH)}>${fenced(excerpt, "diff")}`,
      allowed_mentions: { parse: [] },
      flags: DISCORD_SUPPRESS_EMBEDS,
    }),
    fits: ({ content }) => String(content).length <= 2000,
  },
  teams: {
    of(event, excerpt) {
      // Unlike a TextBlock, a TextRun is not read as Markdown.
      const line = (text: string, style: object): object => ({
        type: "RichTextBlock",
        spacing: "None",
        inlines: [{ type: "TextRun", text, ...style }],
      });
      const lines = excerpt.split("\n").filter(Boolean);
      const content = {
        $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
        type: "AdaptiveCard",
        version: "1.2",
        body: [
          line(headlineOf(event), { weight: "Bolder" }),
          ...lines.map((text) => line(text, { fontType: "Monospace" })),
        ],
        actions: [{ type: "Action.OpenUrl", title: "Open the page", url: clip(event.url, 2 * MAX_URL_LENGTH) }],
      };
      const card = { contentType: "application/vnd.microsoft.card.adaptive", contentUrl: null, content };
      return { type: "message", attachments: [card] };
    },
    // Teams allows 28 KB including its own metadata, so this limit leaves a margin.
    fits: (message) => Buffer.byteLength(JSON.stringify(message)) <= 20_000,
  },
};

export function formatOf({ hostname, pathname }: URL): WebhookFormat {
  if (/^hooks\.slack(-gov)?\.com$/.test(hostname)) return "slack";
  if (/(^|\.)discord(app)?\.com$/.test(hostname)) return pathname.endsWith("/slack") ? "slack" : "discord";
  return /(^|\.)(webhook\.office|outlook\.office(365)?|logic\.azure|powerplatform)\.com$/.test(hostname)
    ? "teams"
    : "json";
}

/** Returns the request body. Set `isShort` after the receiver has refused the full message. */
export function bodyOf(event: ChangeEvent, format: WebhookFormat, isShort: boolean): string {
  if (format === "json") {
    const cut = isShort && event.type === "changed";
    const shortened = cut && { patch: excerptOf(event, SHORT_EXCERPT), fields: undefined, isShortened: true };
    return JSON.stringify({ ...event, ...shortened, text: headlineOf(event) });
  }
  const shape = CHAT_SHAPES[format];
  for (let length = isShort ? SHORT_EXCERPT : MAX_EXCERPT_LENGTH; ; length = Math.floor(0.8 * length)) {
    const message = shape.of(event, excerptOf(event, length));
    if (shape.fits(message) || length === 0) return JSON.stringify(message);
  }
}

function headlineOf({ type, url }: ChangeEvent): string {
  return `${LEADS[type]}: ${clip(url, MAX_URL_LENGTH)}`;
}

/** Returns the changed lines, without the patch's header and context lines. */
function excerptOf(event: ChangeEvent, length: number): string {
  if (event.type !== "changed") return "";
  const lines = event.patch.replace(/^--- .*\n\+\+\+ .*\n/, "").split("\n");
  const text = lines.filter((line) => !/^( |@@ |[-+]?$)/.test(line)).join("\n");
  return text.length <= length ? text : `${clip(text, length)}…`;
}

/** Wraps text in a Markdown code block. A zero-width space after each backtick keeps the text from ending it. */
function fenced(excerpt: string, language: string): string {
  return excerpt === "" ? "" : `\n\`\`\`${language}\n${excerpt.replaceAll("`", "`\u200b")}\n\`\`\``;
}
