import type { GRAPH_FORMATS } from "../../options/kinds.ts";
import { printable } from "../../util/text.ts";
import { escapeXml, toJson } from "../formats.ts";
import type { GraphNode } from "./graph.ts";

export function formatGraph(nodes: Iterable<GraphNode>, format: (typeof GRAPH_FORMATS)[number]): Generator<string> {
  return { json: asJson, dot: asDot, graphml: asGraphml }[format](nodes);
}

function* asJson(nodes: Iterable<GraphNode>): Generator<string> {
  let separator = "{";
  for (const { url, links, external } of nodes) {
    yield `${separator}\n${toJson(url)}: ${toJson([...links, ...external])}`;
    separator = ",";
  }
  yield separator === "{" ? "{}\n" : "\n}\n";
}

/** Quotes a Graphviz label. "&" is escaped too, because Graphviz decodes HTML entities in labels. */
function dotLabel(text: string): string {
  return dotId(printable(text).replaceAll("&", "&amp;"));
}

function dotId(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

function* unseen(external: readonly string[], seen: Set<string>): Generator<string> {
  for (const url of external) if (seen.size < seen.add(url).size) yield url;
}

function* asDot(nodes: Iterable<GraphNode>): Generator<string> {
  const seen = new Set<string>();
  yield 'digraph site {\n  graph [rankdir=LR, overlap=false];\n  node [shape=box, style=rounded, fontname="Helvetica"];\n';
  for (const { url, title, status, redirectTo, links, external } of nodes) {
    const colour = status === null || status >= 400 ? ", color=red" : "";
    yield `  ${dotId(url)} [label=${dotLabel(url.replace(/^https?:\/\//, ""))}, tooltip=${dotLabel(title ?? url)}${colour}];\n`;
    for (const other of unseen(external, seen))
      yield `  ${dotId(other)} [label=${dotLabel(other)}, color=gray, fontcolor=gray];\n`;
    for (const target of [...links, ...external]) {
      yield `  ${dotId(url)} -> ${dotId(target)}${target === redirectTo ? " [style=dashed]" : ""};\n`;
    }
  }
  yield "}\n";
}

const GRAPHML_HEAD = `<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="label" for="node" attr.name="label" attr.type="string"/>
  <key id="status" for="node" attr.name="status" attr.type="int"/>
  <key id="external" for="node" attr.name="external" attr.type="boolean"><default>false</default></key>
  <key id="redirect" for="edge" attr.name="redirect" attr.type="boolean"><default>false</default></key>
  <graph id="site" edgedefault="directed">
`;

function* asGraphml(nodes: Iterable<GraphNode>): Generator<string> {
  const seen = new Set<string>();
  const data = (key: string, value: unknown): string =>
    value ? `<data key="${key}">${escapeXml(String(value))}</data>` : "";
  yield GRAPHML_HEAD;
  for (const { url, title, status, redirectTo, links, external } of nodes) {
    yield `    <node id="${escapeXml(url)}">${data("label", title)}${data("status", status)}</node>\n`;
    for (const other of unseen(external, seen))
      yield `    <node id="${escapeXml(other)}">${data("external", true)}</node>\n`;
    for (const target of [...links, ...external]) {
      yield `    <edge source="${escapeXml(url)}" target="${escapeXml(target)}">${data("redirect", target === redirectTo)}</edge>\n`;
    }
  }
  yield "  </graph>\n</graphml>\n";
}
