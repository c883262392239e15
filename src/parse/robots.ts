// Parses robots.txt as RFC 9309 defines it, with the common extensions Crawl-delay and Sitemap.
import { normalizeEscapes } from "../url/identity.ts";
import { resolveUrl, targetOf } from "../url/resolve.ts";
import { matchesParts } from "../url/wildcard.ts";
import { asBuffer, decode, encodingOfBom } from "../util/encodings.ts";
import { clip, trimOctets } from "../util/text.ts";

/** Bytes of a robots.txt beyond this limit are ignored. RFC 9309 §2.5 requires reading at least 500 KiB. */
export const MAX_ROBOTS_BYTES = 1024 * 1024;

/** The decision of a robots.txt file about one URL. */
export interface RobotsVerdict {
  /** Whether the agent may fetch the URL. */
  allowed: boolean;
  /** The deciding rule's line number (from 1) and text, or null if no rule matched. */
  line: { number: number; text: string } | null;
}

/** A parsed robots.txt file. Each `agent` is a name such as "sitewalk", or a whole User-Agent header. */
export interface Robots {
  /** Returns whether `agent` may fetch `url`. Only the URL's path and query are compared. */
  allows(url: string, agent: string): boolean;
  /** Returns the same decision as `allows`, together with the line that made it. */
  judge(url: string, agent: string): RobotsVerdict;
  /** Returns the Crawl-delay for `agent` in seconds, or null if there is none. */
  crawlDelay(agent: string): number | null;
  /** The URLs of the Sitemap lines as they are written, so they may be relative. */
  readonly sitemaps: readonly string[];
}

interface Rule {
  allowed: boolean;
  parts: string[];
  anchored: { start: true; end: boolean };
  length: number;
  line: { number: number; text: string };
}

interface Group {
  agents: Set<string>;
  rules: Rule[];
}

interface Contents {
  groups: Group[];
  /** Maps each agent to its delay in seconds. */
  crawlDelays: Map<string, number>;
  sitemaps: string[];
}

/** Returns the name that robots rules use for a crawler: "Mozilla/5.0 (compatible; MyBot/1.0)" gives "mybot". */
export function productToken(userAgent: string): string {
  const name = /compatible;\s*([\w-]+)/i.exec(userAgent)?.[1] ?? /^[\w-]*/.exec(userAgent.trim())?.[0] ?? "";
  return name.toLowerCase();
}

export function parseRobots(content: string | Uint8Array): Robots {
  const { groups, crawlDelays, sitemaps } = readContents(linesOf(content));
  const rulesByAgent = new Map<string, Rule[]>();

  /** Returns the User-agent name whose rules apply: the crawler's own name if the file lists it, or else "*". */
  function nameOf(agent: string): string {
    const token = productToken(agent);
    return groups.some(({ agents }) => agents.has(token)) ? token : "*";
  }

  /** Returns the rules that apply to `agent`, longest first. Allow comes before Disallow in a tie (RFC 9309 §2.2.2). */
  function rulesFor(agent: string): Rule[] {
    let rules = rulesByAgent.get(agent);
    if (rules === undefined) {
      const name = nameOf(agent);
      rules = groups.flatMap((group) => (group.agents.has(name) ? group.rules : []));
      rules.sort((a, b) => b.length - a.length || Number(b.allowed) - Number(a.allowed));
      rulesByAgent.set(agent, rules);
    }
    return rules;
  }

  function judge(url: string, agent: string): RobotsVerdict {
    const rules = rulesFor(agent);
    if (rules.length === 0) return { allowed: true, line: null };
    const target = comparable(targetOf(resolveUrl(url, "http://host/") ?? "http://host/"));
    if (target === "/robots.txt") return { allowed: true, line: null };
    const rule = rules.find(({ parts, anchored }) => matchesParts(target, parts, anchored));
    return { allowed: rule?.allowed ?? true, line: rule?.line ?? null };
  }

  return {
    judge,
    allows: (url, agent) => judge(url, agent).allowed,
    crawlDelay: (agent) => crawlDelays.get(nameOf(agent)) ?? null,
    sitemaps,
  };
}

/** Returns the lines as byte strings (one character for each byte), since rules are compared as octets. */
function linesOf(content: string | Uint8Array): string[] {
  const text = typeof content !== "string" && encodingOfBom(content) ? decode(content, "utf-8") : content;
  const bytes = typeof text === "string" ? Buffer.from(text.replace(/^\ufeff/, "")) : asBuffer(text);
  const lines = bytes.toString("latin1", 0, MAX_ROBOTS_BYTES).split(/\r\n?|\n/);
  // A truncated rule would match more URLs than the complete rule, so the last line is dropped.
  return bytes.length > MAX_ROBOTS_BYTES ? lines.slice(0, -1) : lines;
}

const LINE = /^(user[- ]?agent|allow|diss?all?ow|crawl[- ]?delay|site-?map)(?:[ \t]*:|[ \t])[ \t]*(.*)$/is;

function readContents(lines: string[]): Contents {
  const contents: Contents = { groups: [], crawlDelays: new Map(), sitemaps: [] };
  let group: Group | undefined;
  let lastField = "";
  let hasRuleLine = false;
  // The crawlers named in the latest consecutive User-agent lines. A Crawl-delay line applies only to them.
  let justNamed: string[] = [];
  for (const [index, line] of lines.entries()) {
    const text = trimOctets(line.split("#", 1)[0] ?? "");
    const [, written = "", value = ""] = LINE.exec(text) ?? [];
    const field = written.slice(0, 4).toLowerCase();
    if (field === "user") {
      if (!group || hasRuleLine) {
        group = { agents: new Set(), rules: [] };
        contents.groups.push(group);
      }
      if (lastField !== "user") justNamed = [];
      for (const name of namesIn(value)) {
        group.agents.add(name);
        justNamed.push(name);
      }
      hasRuleLine = false;
    } else if (field === "site") {
      if (value !== "") contents.sitemaps.push(fromOctets(value));
    } else if (field === "craw") {
      const seconds = Number.parseFloat(value.replace(",", "."));
      if (seconds >= 0 && Number.isFinite(seconds))
        for (const name of justNamed.splice(0)) contents.crawlDelays.set(name, seconds);
    } else if (field !== "") {
      if (value !== "")
        group?.rules.push(ruleOf(field === "allo", value, { number: index + 1, text: clip(fromOctets(text), 500) }));
      hasRuleLine = true;
    }
    if (field !== "" && field !== "site") lastField = field;
  }
  return contents;
}

/** Returns the crawler names that a User-agent line matches. "MJ12bot" also matches "mj", its part before a digit. */
function namesIn(value: string): string[] {
  if (/^\*(\s|$)/.test(value)) return ["*"];
  const name = productToken(value);
  return [name, name.replace(/\d.*/, "")].filter(Boolean);
}

function ruleOf(allowed: boolean, pattern: string, line: Rule["line"]): Rule {
  const end = pattern.endsWith("$");
  const parts = (end ? pattern.slice(0, -1) : pattern).split(/\*+/).map(comparable);
  return { allowed, parts, anchored: { start: true, end }, length: parts.join("*").length + Number(end), line };
}

/** Normalizes the percent-escapes in a rule or URL, so that the two can be compared (RFC 9309 §2.2.2). */
function comparable(octets: string): string {
  const escaped = (character: string): string => `%${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return normalizeEscapes(octets.replace(/[\0-\x20\x7f-\xff"$'*<>^`{|}]/g, escaped));
}

function fromOctets(octets: string): string {
  return Buffer.from(octets, "latin1").toString();
}
