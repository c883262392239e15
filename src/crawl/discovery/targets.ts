import { type Outcome, type Spelling, skipped, type UrlRow } from "../../store/rows/url-row.ts";
import type { SeenUrl } from "../../store/tables/seen-cache.ts";
import type { Identify } from "../../url/identity.ts";
import { type Bytes, findByte, withWords } from "../../util/byte-writer.ts";
import { asBuffer } from "../../util/encodings.ts";
import type { PackedLinks } from "../content/link-packer.ts";
import { MAX_HOPS, TOO_MANY_HOPS } from "../request.ts";
import { changesNothing, type IncomingLink, redirectFrom } from "./incoming-link.ts";
import type { Interpretation } from "./interpretation.ts";

/** Stores the URLs that links lead to. A `Target` is the URL's id, or a placeholder if it has no id yet. */
export interface TargetStore<Target> {
  identify: Identify;
  findCached(keys: Bytes, start: number, end: number): SeenUrl | undefined;
  follow(spelling: Spelling, link: IncomingLink, from: UrlRow): Target;
  followRedirect(spelling: Spelling, link: IncomingLink, from: UrlRow): Target;
  mention(spelling: Spelling, outcome: Outcome): Target;
}

const LINE_FEED = 0x0a;
const BEYOND_LAST_HOP = skipped("redirect-loop", TOO_MANY_HOPS);
const RESOURCE = skipped("resource", "files that a page loads are recorded, not fetched");
const CANONICAL_ONLY = skipped("not-linked", "named as a canonical URL, but no link leads to it");
const NOFOLLOW = skipped("nofollow", "linked only from pages that say nofollow");

/** Stores each link's URL and returns the ids. For speed, a known and unchanged URL is never decoded to a string. */
export function targetsOf<Target>(
  row: UrlRow,
  links: PackedLinks,
  linkTo: Interpretation["linkTo"],
  store: TargetStore<Target>,
): Array<number | Target> {
  const { spellings, clicks, redirect } = links;
  const keys = withWords(asBuffer(links.keys));
  // The redirect is handled first, so that its target is not queued as an ordinary link.
  const redirected = redirect && redirectTargetOf(row, redirect.url, store);
  const targets: Array<number | Target> = [];
  for (let start = 0, end = 0; start < keys.bytes.length; start = end + 1) {
    end = findByte(keys, LINE_FEED, start, keys.bytes.length);
    const index = targets.length;
    const link = index < clicks ? linkTo(index) : null;
    const seen = store.findCached(keys, start, end);
    if (index === redirect?.index) {
      targets.push(redirected as Target);
    } else if (seen !== undefined && (link === null || changesNothing(seen, link))) {
      targets.push(seen.id);
    } else {
      const key = keys.bytes.toString("latin1", start, end);
      const spelling = { key, url: spellings?.get(index) ?? key };
      targets.push(link ? store.follow(spelling, link, row) : store.mention(spelling, unfollowedOutcome(links, index)));
    }
  }
  return targets;
}

function redirectTargetOf<Target>(row: UrlRow, url: string, store: TargetStore<Target>): Target {
  const spelling = { key: store.identify(url), url };
  if (row.hops >= MAX_HOPS) return store.mention(spelling, BEYOND_LAST_HOP);
  return store.followRedirect(spelling, redirectFrom(row), row);
}

function unfollowedOutcome({ clicks, canonical }: PackedLinks, index: number): Outcome {
  return index < clicks ? NOFOLLOW : index === canonical?.index ? CANONICAL_ONLY : RESOURCE;
}
