import { lazyModule } from "../../util/lazy.ts";

const tldts = lazyModule<typeof import("tldts")>("tldts");

// RFC 5321 §4.5.3.1 limits the part before the "@" to this length, which also bounds the search from each "@".
const MAX_LOCAL_PART_LENGTH = 64;
const LOCAL_CHARACTER = /[\p{L}\p{N}._%+'-]/u;
const UNSPACED_SCRIPT = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u;
const DOMAIN =
  /^(?:[\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\d][\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\d-]{0,62}\.){1,10}[\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}][\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\d-]{1,62}/u;
/** Matches the top-level domains reserved for examples and private networks, which the public suffix list omits. */
const RESERVED_ENDING = /\.(test|example|invalid|local|internal)$/;
/** Matches what follows the "@" in file names and versions, such as "logo@2x.zip" and "package@1.2.app". */
const NOT_A_HOST = /^\d+(\.\d+)?x[._-]|^v?\d+\.\d/;

export function findEmails(text: string): string[] {
  const plain = text.replace(/[\u00ad\u200b-\u200d\u2060]/g, "").replace(/[\u2010\u2011]/g, "-");
  const found = new Map<string, string>();
  for (let at = plain.indexOf("@"); at >= 0; at = plain.indexOf("@", at + 1)) {
    const local = localBefore(plain, at);
    const domain = local === null ? null : domainAfter(plain, at);
    const key = `${local}@${domain}`.toLowerCase();
    if (domain !== null && !found.has(key)) found.set(key, `${local}@${domain}`);
  }
  return [...found.values()];
}

function localBefore(text: string, at: number): string | null {
  let start = at;
  for (; start > 0 && at - start <= MAX_LOCAL_PART_LENGTH; start--) {
    const character = text[start - 1] as string;
    if (!LOCAL_CHARACTER.test(character) || UNSPACED_SCRIPT.test(character)) break;
  }
  // The "@" is not in an email address if it is part of a URL, or of a handle such as @name@social.example.
  const isEmbedded = /(@|:\/\/(\S{1,40}:)?|https?:\/\/\S{1,80}\/)$/.test(text.slice(Math.max(0, start - 96), start));
  const local = text.slice(start, at).replace(/^.*\.\.|^['.+-]+/, "");
  return isEmbedded || at - start > MAX_LOCAL_PART_LENGTH || local === "" || local.endsWith(".") ? null : local;
}

function domainAfter(text: string, at: number): string | null {
  const rest = text.slice(at + 1, at + 260);
  const written = DOMAIN.exec(rest)?.[0];
  // A host that is followed by a path is an SSH location, as in git@host.example:project.
  if (written === undefined || /^(:[\w~/]|@|_)/.test(rest.slice(written.length))) return null;
  // The second candidate drops a sentence that follows without a space, as in "a@example.com.Thanks".
  for (const candidate of [written, written.replace(/\.\p{Lu}\p{Ll}+$|--.*|-$/u, "")]) {
    const domain = candidate.toLowerCase();
    if (!domain.includes(".") || NOT_A_HOST.test(domain)) continue;
    if (RESERVED_ENDING.test(domain) || tldts().parse(domain).isIcann) return domain;
  }
  return null;
}
