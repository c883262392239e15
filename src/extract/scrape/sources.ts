import { usageError } from "../../util/errors.ts";
import { compileCss } from "../css.ts";
import { type Element, findAll, isElement, named, type ParentNode } from "../dom.ts";
import { idFollower } from "../json-ld.ts";
import type { Page } from "../page.ts";
import { compileXpath } from "./xpath.ts";

/** An element or value that a selector found. `isForMachines` marks metadata, in which "." is the decimal point. */
export type Match = { element: Element } | { value: unknown; isForMachines?: boolean };

export type Source = (scope: ParentNode, page: Page) => Match[];

const URL_ATTRIBUTE = /^(href|src|poster|action|cite|data|data-(lazy-)?(src|href|url|original))$/;

/** Compiles a CSS, `xpath:`, `jsonld:` or `og:` selector. `owner` is the prefix of error messages. */
export function compileSource(written: string, owner: string): Source {
  const [, kind, rest = ""] = /^(xpath|jsonld|og):(.*)/s.exec(written.trim()) ?? [];
  if (kind === "xpath") return xpathSource(rest, owner);
  if (kind === "jsonld") return jsonLdSource(rest.trim(), owner);
  return kind === "og" ? metaSource(rest.trim()) : cssSource(written.trim(), owner);
}

function attributeMatch(name: string, value: string | undefined, page: Page): Match[] {
  if (value === undefined) return [];
  return [
    {
      value: URL_ATTRIBUTE.test(name) && value.trim() !== "" ? page.resolve(value) : value,
      isForMachines: name === "content",
    },
  ];
}

function cssSource(written: string, owner: string): Source {
  const [, selector = written, attribute] = /^(.*?)\s*(?<!\\)@([\w:-]+)$/s.exec(written) ?? [];
  const isSelf = selector === "." || selector === ":scope" || (selector === "" && attribute !== undefined);
  const select = isSelf
    ? (scope: ParentNode): Element[] => (isElement(scope) ? [scope] : [])
    : compileCss(selector, owner);
  if (attribute === undefined) return (scope) => select(scope).map((element) => ({ element }));
  const name = attribute.toLowerCase();
  return (scope, page) => select(scope).flatMap(({ attribs }) => attributeMatch(name, attribs[name], page));
}

function xpathSource(expression: string, owner: string): Source {
  const evaluate = compileXpath(expression, owner);
  return (scope, page) =>
    evaluate(scope, page.document).flatMap((result): Match[] => {
      if (typeof result !== "object") return Number.isNaN(result) ? [] : [{ value: result }];
      return "attribute" in result ? attributeMatch(result.attribute, result.value, page) : [{ element: result }];
    });
}

function metaSource(property: string): Source {
  return (_scope, page) => {
    const tags = findAll(page.document, named("meta"));
    const valuesOf = (name: string): string[] =>
      tags.flatMap(({ attribs }) => ((attribs.property ?? attribs.name) === name ? (attribs.content ?? []) : []));
    const values = [`og:${property}`, property].map(valuesOf).find(({ length }) => length > 0) ?? [];
    const isUrl = /(^|:)(url|image|video|audio)$/.test(property);
    return values.map((value) => ({ value: isUrl ? page.resolve(value) : value, isForMachines: true }));
  };
}

/** Compiles a path such as "Product.offers.0.price". Arrays are flattened, and `@id` references are followed. */
function jsonLdSource(path: string, owner: string): Source {
  const [type = "", ...keys] = path.split(/[.[\]]+/).filter(Boolean);
  if (keys.length === 0) throw usageError(`${owner}: "${path}" must be a type and a property, such as Product.name.`);
  return (_scope, page) => {
    const objects = page.jsonLd();
    const follow = idFollower(objects);
    let values: unknown[] = objects.filter((object) =>
      [object["@type"]].flat().some((name) => String(name).replace(/^.*[/:]/s, "") === type),
    );
    for (const key of keys) {
      if (/^\d+$/.test(key)) values = values.slice(Number(key), Number(key) + 1);
      else
        values = values.flatMap((value) =>
          Object.hasOwn(Object(value), key) ? ((value as Record<string, unknown>)[key] ?? []) : [],
        );
      values = values.filter((value) => value !== null).map(follow);
    }
    return values.map((value) => ({ value, isForMachines: true }));
  };
}
