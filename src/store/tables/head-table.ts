/**
 * Stores each response's head: its status line, and a line for each header field.
 *
 * A host sends nearly the same head with every page, so one head is stored in full as a template. Each response stores
 * the template's id and its `changes`, with one line per template line. A line of `changes` is empty if the response
 * matches the template there. Otherwise it holds the text after the field's name.
 */
import { BoundedMap } from "../../util/bounded-map.ts";
import type { Database, Statement } from "../sqlite/driver.ts";

export class HeadTable {
  readonly #insert: Statement<[string]>;
  readonly #templates = new BoundedMap<string, { id: number; lines: string[] }>(2000);

  constructor(db: Database) {
    this.#insert = db.prepare("INSERT INTO head_templates (head) VALUES (?)");
  }

  pack(head: string, host: string): [id: number, changes: string] {
    const lines = head.split("\n");
    let key = `${host} ${lines[0]}`;
    for (let index = 1; index < lines.length; index++) key += ` ${nameIn(lines[index] as string)}`;
    let template = this.#templates.get(key);
    if (template === undefined) {
      template = { id: Number(this.#insert.run(head).lastInsertRowid), lines };
      this.#templates.set(key, template);
    }
    const usual = template.lines;
    const changes = lines.map((line, index) => (line === usual[index] ? "" : line.slice(line.indexOf(":"))));
    return [template.id, changes.join("\n")];
  }
}

export function unpackHead(template: string, changes: string): string {
  const changed = changes.split("\n");
  return template
    .split("\n")
    .map((line, index) => (changed[index] ? nameIn(line) + changed[index] : line))
    .filter((line) => !line.startsWith(":")) // Version 1.1.0 stored HTTP/2's ":status" as a field.
    .join("\n");
}

function nameIn(line: string): string {
  return line.slice(0, line.indexOf(":"));
}
