// Pages with labels, as JSON Lines in gzip files.
import { hash } from "node:crypto";
import fs from "node:fs";
import zlib from "node:zlib";

export function* readPages(files) {
  for (const file of files)
    for (const line of zlib.gunzipSync(fs.readFileSync(file)).toString().trim().split("\n")) yield JSON.parse(line);
}

const digestOf = (url) => hash("md5", new URL(url).hostname.replace(/^www\./, ""), "buffer");

export const siteNumberOf = (url) => digestOf(url).readUInt32BE(4);

/** A third of the sites, whose pages no rule or weight is made from. */
export const isHeldOut = (url) => digestOf(url)[0] % 3 === 0;

export const wordsOf = (text) => text.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];

/** F1 over the words of two texts, each counted as often as it occurs. */
export function wordF1(found, wanted) {
  const [foundWords, wantedWords] = [wordsOf(found), wordsOf(wanted)];
  const balance = new Map();
  for (const word of wantedWords) balance.set(word, (balance.get(word) ?? 0) - 1);
  for (const word of foundWords) balance.set(word, (balance.get(word) ?? 0) + 1);
  const errors = [...balance.values()].reduce((sum, count) => sum + Math.abs(count), 0);
  return 1 - errors / (foundWords.length + wantedWords.length || 1);
}
