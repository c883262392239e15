import { splitWords } from "../../parse/page-text.ts";
import { clip } from "../../util/text.ts";
import { HEADINGS, lineOf, parseHtml } from "../dom.ts";
import type { ShownPage } from "../shown-page.ts";
import { isNotShown } from "../visibility.ts";
import type { Evidence } from "./evidence.ts";

const MAX_LENGTH = 5000;
/** A description must have this many words that are not in the name or title, which rules out "Buy X online". */
const MIN_OWN_WORDS = 3;
const NAMES_DESCRIPTION = /descri[pcz]|beschreibung|omschrijving|\bdesc\b/;

export function descriptionOf(evidence: Evidence, name: string): string | null {
  const { data, headline, shown } = evidence;
  const stated = [evidence.text("description"), ...data.allMeta("og:description", "description")].flatMap((text) =>
    text ? (/<\/?[a-z]/i.test(text) ? lineOf(parseHtml(text)) : text) : [],
  );
  const known = new Set(splitWords(`${name} ${headline.titles}`));
  const saysMore = (text: string): boolean =>
    splitWords(text).filter((word) => !known.has(word)).length >= MIN_OWN_WORDS;
  const description = stated.find(saysMore) ?? shownDescriptions(shown).find(saysMore) ?? stated[0];
  return description === undefined ? null : clip(description, MAX_LENGTH);
}

function shownDescriptions(shown: ShownPage): string[] {
  return shown.places
    .filter(
      (place) => NAMES_DESCRIPTION.test(place.names) && !place.isAside && !place.isInLink && place.common !== place,
    )
    .sort((a, b) => shown.distanceOf(a) - shown.distanceOf(b))
    .slice(0, 10)
    .map(({ element }) => lineOf(element, (inner) => HEADINGS.has(inner.name) || isNotShown(inner)));
}
