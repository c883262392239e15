import { lazyModule } from "../util/lazy.ts";
import { type Document, findAll, rawText } from "./dom.ts";

const entities = lazyModule<typeof import("entities/decode")>("entities/decode");

export type JsonObject = Record<string, unknown>;

const MAX_DEPTH = 64;
const MAX_VALUES_PER_SCRIPT = 100;

/** Returns every object in a page's JSON-LD, outermost first, with character references decoded. */
export function jsonLdObjects(document: Document): JsonObject[] {
  const scripts = findAll(document, ({ name, attribs }) => name === "script" && /ld\+json/i.test(attribs.type ?? ""));
  return objectsIn(scripts.flatMap((script) => parseLenient(rawText(script))));
}

/** Returns all nested objects, outermost first. Character references in their strings are decoded in place. */
export function objectsIn(values: unknown[]): JsonObject[] {
  const objects: JsonObject[] = [];
  let level = values;
  for (let depth = 0; depth < MAX_DEPTH && level.length > 0; depth++) {
    const containers = level.filter((value): value is JsonObject => typeof value === "object" && value !== null);
    for (const container of containers) {
      if (!Array.isArray(container)) objects.push(container);
      for (const [key, value] of Object.entries(container))
        if (typeof value === "string" && value.includes("&")) container[key] = withoutReferences(value);
    }
    level = containers.flatMap((container) => Object.values(container));
  }
  return objects;
}

/** Decodes HTML entities, even double-escaped ones. The semicolon is required, so "?a=1&copy=2" is unchanged. */
function withoutReferences(text: string): string {
  return entities().decodeHTMLStrict(text.replace(/&amp;(?=#?\w{1,32};)/g, "&"));
}

/** Tests an object's schema.org type, ignoring any prefix such as "https://schema.org/". */
export function hasType(object: JsonObject, type: RegExp): boolean {
  return [object["@type"] ?? object.type].flat().some((name) => type.test(String(name).replace(/^.*[/:]/s, "")));
}

/** Returns a function that resolves a bare `{"@id": …}` reference to the object with that id. */
export function idFollower(objects: readonly JsonObject[]): (value: unknown) => unknown {
  const isReference = (value: JsonObject): boolean =>
    Object.keys(value).every((key) => key === "@id" || key === "@type");
  const byId = new Map(
    objects.toReversed().flatMap((object) => (isReference(object) ? [] : [[object["@id"], object]])),
  );
  return (value) => {
    const id = (value as JsonObject | null)?.["@id"];
    return (id !== undefined && isReference(value as JsonObject) && byId.get(id)) || value;
  };
}

/** Parses JSON despite comments, escaped quotes, line breaks in strings, trailing commas and trailing text. */
function parseLenient(text: string): unknown[] {
  const whole = parseJson(text);
  if (typeof whole === "object" && whole !== null) return [whole];
  if (typeof whole === "string") return parseLenient(whole);
  const start = /[{[]\s*(?:\\n\s*)*(?:"|(&(?:amp;)?(?:quot|#0*34|#x0*22);)|(\\"))/i.exec(text);
  if (start?.[1]) return parseLenient(entities().decodeHTMLStrict(text));
  if (start?.[2]) return parseLenient(text.replace(/\\(["\\/])|\\[nrt]/g, (_escape, character = " ") => character));
  const values: unknown[] = [];
  const opening = /\{|\[\s*\{/g;
  for (
    let match = opening.exec(text);
    match !== null && values.length < MAX_VALUES_PER_SCRIPT;
    match = opening.exec(text)
  ) {
    const piece = jsonAt(text, match.index);
    values.push(parseJson(piece) ?? parseJson(repaired(piece)));
    opening.lastIndex = match.index + piece.length;
  }
  return values;
}

function repaired(json: string): string {
  return json
    .replace(/"(?:[^"\\]|\\[\s\S])*"|\/\*[\s\S]{0,2000}?\*\/|\/\/.*/g, (found) => (found.startsWith('"') ? found : " "))
    .replace(/[\0-\x1f]/g, " ")
    .replace(/\\(["\\/bfnrtu])|\\/g, (found, known) => (known ? found : ""))
    .replace(/,(?= {0,200}[}\]])/g, "");
}

/** Returns the source of the object or array that opens at `start`, up to its closing bracket or the text's end. */
export function jsonAt(text: string, start: number): string {
  let depth = 0;
  for (let at = start, isInString = false; at < text.length; at++) {
    const character = text[at];
    if (character === "\\") at++;
    else if (character === '"') isInString = !isInString;
    else if (isInString) continue;
    else if (character === "{" || character === "[") depth++;
    else if ((character === "}" || character === "]") && --depth === 0) return text.slice(start, at + 1);
  }
  return text.slice(start);
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
