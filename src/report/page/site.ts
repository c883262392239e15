import type { ReportData, ReportPage } from "../data.ts";

export const data = JSON.parse(document.getElementById("data")?.textContent ?? "") as ReportData;

export function pageAt(index: number): ReportPage {
  return data.pages[index] as ReportPage;
}

export const indexByUrl = new Map(data.pages.map(({ url }, index) => [url, index]));

export const linksIn: number[][] = data.pages.map(() => []);
for (const [index, { links }] of data.pages.entries()) for (const target of links) linksIn[target]?.push(index);

/** Returns the pages from a seed to this page, or an empty list if no links lead to it. */
export function clickPath(index: number): number[] {
  const path = [index];
  for (let at = index, { parent } = pageAt(at); parent !== at; at = parent, { parent } = pageAt(at)) {
    if (parent === null) return [];
    path.push(parent);
  }
  return path.reverse();
}

/** The origin of the crawled pages, which differs from the seed's origin if the seed redirects. */
export const home = new URL(data.pages.find(({ health }) => health === "ok")?.url ?? data.site).origin;

export function shortUrl(url: string): string {
  const short = url.startsWith(`${home}/`) ? url.slice(home.length) : url;
  try {
    return decodeURI(short);
  } catch {
    return short;
  }
}

export function count(value: number): string {
  return value.toLocaleString("en-US");
}

export function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 3);
  return `${Number((bytes / 1024 ** power).toPrecision(3))} ${["B", "KB", "MB", "GB"][power]}`;
}

export type Select = (index: number) => void;
