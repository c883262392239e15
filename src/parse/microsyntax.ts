export interface Refresh {
  seconds: number;
  href: string;
}

/** Reads a `Refresh` header or meta tag (HTML Standard §4.2.5.3). An empty `href` reloads the page. */
export function parseRefresh(value: string): Refresh | null {
  const [lead, seconds = ""] =
    /^\s*(?=[\d.])(\d*)(?:\.[\d.]*)?(?=[\s;,]|$)\s*(?:[;,]\s*)?(?:url\s*=\s*)?/i.exec(value) ?? [];
  if (lead === undefined) return null;
  const rest = value.slice(lead.length);
  const quote = rest[0] === '"' || rest[0] === "'" ? rest[0] : null;
  const href = (quote === null ? rest : (rest.split(quote, 2)[1] ?? "")).trim();
  return { seconds: Number(seconds), href };
}

/** Returns the URLs in a `srcset` (HTML Standard §4.8.4.3.10). A URL may contain commas. */
export function parseSrcset(value: string): string[] {
  const urls: string[] = [];
  const candidate = /[^\s,]\S*/g;
  for (let match = candidate.exec(value); match; match = candidate.exec(value)) {
    const [url] = match;
    let end = url.length;
    while (url[end - 1] === ",") end--;
    urls.push(url.slice(0, end));
    if (end === url.length) candidate.lastIndex = value.indexOf(",", candidate.lastIndex) + 1 || value.length;
  }
  return urls;
}

const DIRECTIVES_WITH_VALUES = /^(max-snippet|max-image-preview|max-video-preview|unavailable_after)$/;

/** Returns the directives of an `X-Robots-Tag` header that apply to `agent`, skipping those for other bots. */
export function robotsTagDirectives(header: string, agent: string): string[] {
  const directives: string[] = [];
  let addressee = agent;
  for (const item of header.toLowerCase().split(",")) {
    const [, name = "", rest = ""] = /^([\w*-]+)\s*:(.*)/s.exec(item.trim()) ?? [];
    const namesAgent = name !== "" && !DIRECTIVES_WITH_VALUES.test(name);
    if (namesAgent) addressee = name;
    if (addressee === agent || addressee === "*") directives.push((namesAgent ? rest : item).trim());
  }
  return directives.filter(Boolean);
}

/** Whether the lower-case content of a robots meta tag or header includes `wanted`, or "none", which implies it. */
export function hasDirective(directives: string | null, wanted: "nofollow" | "noindex"): boolean {
  return directives?.split(/[\s,;]+/).some((word) => word === wanted || word === "none") ?? false;
}
