import { randomUUID } from "node:crypto";
import { digestOf } from "./digest.ts";

export type Fields = Record<string, string | undefined>;

export function newRecordId(): string {
  return `<urn:uuid:${randomUUID()}>`;
}

export function warcDate(time: number): string {
  return new Date(time).toISOString();
}

export function fieldLines(fields: Fields): string {
  return Object.entries(fields)
    .map(([name, value]) => (value === undefined ? "" : `${name}: ${value.replace(/[\0-\x1f\x7f]/g, " ")}\r\n`))
    .join("");
}

export function recordOf(fields: Fields, ...block: Uint8Array[]): Buffer {
  const length = String(block.reduce((sum, part) => sum + part.length, 0));
  const header = fieldLines({ ...fields, "WARC-Block-Digest": digestOf(...block), "Content-Length": length });
  return Buffer.concat([Buffer.from(`WARC/1.1\r\n${header}\r\n`), ...block, Buffer.from("\r\n\r\n")]);
}
