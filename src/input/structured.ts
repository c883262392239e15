import { usageError } from "../util/errors.ts";
import { lazyModule } from "../util/lazy.ts";

const yaml = lazyModule<typeof import("yaml")>("yaml");

const TAB_WIDTHS = [2, 4, 8] as const;

export const BACKSLASH_HINT =
  "Between double quotes a backslash starts an escape. In a path, write / or two backslashes.";

export interface Structured {
  value: unknown;
  /** The same with numbers, `true` and `false` as they were typed, for where text is wanted: 012345 keeps its zero. */
  asTyped(): unknown;
  /** The line on which the value at this path of keys and indexes begins. */
  lineOf(path: ReadonlyArray<string | number>): number;
}

/** Reads JSON or YAML. JSON may have comments and trailing commas, as editors allow in settings files. */
export function parseStructured(text: string, name: string): Structured {
  const { parseDocument, LineCounter, isNode, visit } = yaml();
  const lineCounter = new LineCounter();
  const isJson = /^[[{]/.test(withoutJsonComments(text).trimStart());
  const document = parseDocument(isJson ? withoutJsonComments(text) : untabbed(text, tabWidthOf(text)), {
    lineCounter,
    prettyErrors: false,
  });
  const [error] = document.errors;
  if (error !== undefined) {
    // The line's text is not shown, since it may hold a password.
    const { line } = lineCounter.linePos(error.pos[0]);
    const hint = error.code === "BAD_DQ_ESCAPE" ? ` ${BACKSLASH_HINT}` : "";
    throw usageError(`${name}, line ${line}: this is not valid ${isJson ? "JSON" : "YAML"} (${error.message}).${hint}`);
  }
  // To YAML "1.000" is one and to many people a thousand, so it stays text for the option to judge.
  visit(document, {
    Scalar(_key, node) {
      if (!isJson && typeof node.value === "number" && /\.\d{3}$/.test(node.source ?? "")) node.value = node.source;
    },
  });
  return {
    value: toValue(() => document.toJS(), name),
    asTyped() {
      const copy = document.clone();
      visit(copy, {
        Scalar(_key, node) {
          if (typeof node.value === "number" || typeof node.value === "boolean") node.value = node.source;
        },
      });
      return copy.toJS();
    },
    lineOf(path) {
      const node = document.getIn(path, true);
      return lineCounter.linePos(isNode(node) ? (node.range?.[0] ?? 0) : 0).line;
    },
  };
}

function toValue(convert: () => unknown, name: string): unknown {
  try {
    return convert();
  } catch {
    throw usageError(`${name}: a value that begins with * is read as a YAML alias. Put it in quotes.`);
  }
}

/** Keeps strings and line breaks, so that line numbers still hold. */
function withoutJsonComments(text: string): string {
  return text.replace(/"(?:[^"\\\n]|\\.)*"|(?<![:\w])\/\/.*|(?<!\S)\/\*[\s\S]*?\*\//g, (piece) => {
    return piece.startsWith('"') ? piece : piece.replace(/[^\n]/g, "");
  });
}

/** YAML forbids indenting with tabs, and editors and word processors put in tabs and no-break spaces all the same. */
function untabbed(text: string, tabWidth: number): string {
  return text.replace(/^[ \t\u00a0]+|(?<=[:-])\u00a0/gm, (space) =>
    space.replaceAll("\t", " ".repeat(tabWidth)).replaceAll("\u00a0", " "),
  );
}

/** Where tabs and spaces are mixed: the usual width at which the text is valid and leaves the fewest keys empty. */
function tabWidthOf(text: string): number {
  if (!/^ *\t/m.test(text)) return TAB_WIDTHS[0];
  const faultsAt = (width: number): number => {
    const document = yaml().parseDocument(untabbed(text, width));
    let empties = 0;
    yaml().visit(document, {
      Scalar(_key, { source }) {
        if (source === "") empties++;
      },
    });
    return document.errors.length > 0 ? Infinity : empties;
  };
  return TAB_WIDTHS.reduce((best, width) => (faultsAt(width) < faultsAt(best) ? width : best));
}
