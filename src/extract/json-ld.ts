import { type Document, findAll, rawText } from "./dom.ts";

const DEEPEST = 64;

/** Every object in a page's JSON-LD, nested ones included, outermost first. */
export function jsonLdObjects(document: Document): Array<Record<string, unknown>> {
  const scripts = findAll(document, ({ name, attribs }) => name === "script" && /ld\+json/i.test(attribs.type ?? ""));
  const objects: Array<Record<string, unknown>> = [];
  let level = scripts.map((script) => parseUntidy(rawText(script)));
  for (let depth = 0; depth < DEEPEST && level.length > 0; depth++) {
    const containers = level.filter(
      (value): value is Record<string, unknown> => typeof value === "object" && value !== null,
    );
    for (const container of containers) if (!Array.isArray(container)) objects.push(container);
    level = containers.flatMap((container) => Object.values(container));
  }
  return objects;
}

/** Sites wrap it in comments, break lines inside strings and leave commas behind. */
function parseUntidy(text: string): unknown {
  const bare = text.slice(
    text.search(/\{|\[\s*\{/),
    Math.max(text.lastIndexOf("}"), /\}\s*\]\s*$/.test(text.slice(-64)) ? text.lastIndexOf("]") : 0) + 1,
  );
  for (const candidate of [text, bare.replace(/[\0-\x1f]/g, " ").replace(/,(?= {0,200}[}\]])/g, "")]) {
    try {
      return JSON.parse(candidate);
    } catch {
      // The next way of repairing it may work.
    }
  }
  return null;
}
