import { usageError } from "../util/errors.ts";
import { lazyModule } from "../util/lazy.ts";

const yaml = lazyModule<typeof import("yaml")>("yaml");

const TAB_WIDTHS = [2, 4, 8] as const;

export const BACKSLASH_HINT =
  "Between double quotes a backslash starts an escape. In a path, write / or two backslashes.";

export interface Structured {
  value: unknown;
  /** Returns `value` with numbers and booleans as their source text. For example, 012345 becomes "012345". */
  asTyped(): unknown;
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
  // YAML reads 1.000 as 1, but the user may mean 1000. Such a number stays a string, so the option parser can check it.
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

/** Removes the comments from JSON, but keeps their line breaks so that line numbers stay correct. */
function withoutJsonComments(text: string): string {
  return text.replace(/"(?:[^"\\\n]|\\.)*"|(?<![:\w])\/\/.*|(?<!\S)\/\*[\s\S]*?\*\//g, (piece) => {
    return piece.startsWith('"') ? piece : piece.replace(/[^\n]/g, "");
  });
}

/** Replaces tabs and no-break spaces in the indentation with ordinary spaces, which YAML requires. */
function untabbed(text: string, tabWidth: number): string {
  return text.replace(/^[ \t\u00a0]+|(?<=[:-])\u00a0/gm, (space) =>
    space.replaceAll("\t", " ".repeat(tabWidth)).replaceAll("\u00a0", " "),
  );
}

/** Guesses the tab width, by choosing the width that gives valid YAML with the fewest empty values. */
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
