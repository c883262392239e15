import { messageOf, usageError } from "../../util/errors.ts";
import { lazy, lazyModule } from "../../util/lazy.ts";
import { type Document, type Element, type ParentNode, parseHtml } from "../dom.ts";
import { Mirror, type W3cNode } from "./w3c-tree.ts";

interface NodeSet {
  nodes: W3cNode[];
  size: number;
  tree: unknown;
  members?: Set<W3cNode>;
  add(node: W3cNode): void;
}

// The types are declared here, since the xpath package's declarations would add browser globals to a Node program.
const library = lazyModule<{
  select(expression: string, node: W3cNode): W3cNode[] | string | number | boolean;
  XNodeSet: { prototype: NodeSet };
}>("xpath");

/** Loads the xpath package and replaces its `add`, whose linear search for duplicates is slow on long tables. */
const xpath = lazy(() => {
  library().XNodeSet.prototype.add = function (node): void {
    this.members ??= new Set(this.nodes);
    if (this.members.has(node)) return;
    this.members.add(node);
    this.size = this.nodes.push(node);
    this.tree = null;
  };
  return library();
});

export type XpathResult = Element | { attribute: string; value: string } | string | number | boolean;

const mirrors = new WeakMap<Document, Mirror>();

/** Validates an XPath 1.0 expression, and returns its evaluator. `owner` is the prefix of error messages. */
export function compileXpath(
  expression: string,
  owner: string,
): (scope: ParentNode, document: Document) => XpathResult[] {
  const evaluate = (scope: ParentNode, document: Document): XpathResult[] => {
    const mirror = mirrors.get(document) ?? new Mirror(document);
    mirrors.set(document, mirror);
    let result: ReturnType<ReturnType<typeof xpath>["select"]>;
    try {
      result = xpath().select(expression, mirror.copyOf(scope));
    } catch (error) {
      throw usageError(`${owner}: "${expression}" is not XPath 1.0 (${messageOf(error)}).`);
    }
    if (!Array.isArray(result)) return [result];
    return result.map(({ original, ownerElement, nodeName, nodeValue }) => {
      const value = nodeValue ?? "";
      return original ?? (ownerElement === null ? value : { attribute: nodeName, value });
    });
  };
  const empty = parseHtml("");
  evaluate(empty, empty);
  // Function names are checked separately, since evaluating on an empty page skips calls such as the one in `//a[f()]`.
  const unknown = expression
    .replace(/"[^"]*"|'[^']*'/g, "")
    .match(/[a-z][\w-]*(?=\s*\()/gi)
    ?.find((name) => !FUNCTIONS.test(name));
  if (unknown !== undefined) throw usageError(`${owner}: XPath 1.0 has no function "${unknown}".`);
  return evaluate;
}

const FUNCTIONS =
  /^(and|or|div|mod|text|node|comment|processing-instruction|last|position|count|id|local-name|namespace-uri|name|string|concat|starts-with|contains|substring(-before|-after)?|string-length|normalize-space|translate|boolean|not|true|false|lang|number|sum|floor|ceiling|round)$/;
