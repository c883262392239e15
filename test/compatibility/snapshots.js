import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";

/** Holds a set of lines to a snapshot. `vitest -u` adds new lines to it, and still fails if one is missing. */
export async function expectToGrow(name, lines) {
  const file = fileURLToPath(new URL(name, import.meta.url));
  const current = new Set(lines);
  const stored = fs.readFileSync(file, "utf8").split("\n").filter(Boolean);
  expect(
    // A type that was only used may be exported later.
    stored.filter((line) => !current.has(line) && !current.has(`export ${line}`)),
    `what is in ${name} may not be removed`,
  ).toEqual([]);
  await expect(
    [...current]
      .sort()
      .map((line) => `${line}\n`)
      .join(""),
  ).toMatchFileSnapshot(file);
}

/** A declaration file as one line for each member, base type and alternative of a union, so that an addition changes no line. */
export function signaturesIn(declarations) {
  const lines = declarations.replace(/\/\*\*[\s\S]*?\*\//g, "").split("\n");
  let owner = "";
  return lines.flatMap((written) => {
    const line = written.trim();
    const [, head, rest] = /^((?:export )?declare \w+ \w+)(.*)/.exec(written) ?? [];
    owner = head ?? owner;
    if (!/\w/.test(line) || line === "export { }") return [];
    const bases = /^ extends (.*) \{$/.exec(rest)?.[1].split(/, (?![^<]*>)/);
    if (bases) return [owner, ...bases.map((base) => `${owner} extends ${base}`)];
    const [, name, union] = /^([^"]*)("[\w-]+"(?: \| "[\w-]+")+);$/.exec(rest ?? line) ?? [];
    const parts = union ? union.split(" | ").map((word) => name + word) : [rest ?? line];
    return parts.map((part) => `${owner} ${part.trim()}`.replace(/ \{$/, ""));
  });
}
